// The same three questions, answered by the daemon or by a report's own data.

const TIMEOUT_MS = 8000;

async function ask(route, query = {}) {
  // Built from the origin, because fetch refuses an address that has a password in it.
  const address = new URL(`api/${route}?${new URLSearchParams(query)}`, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.status === 404 && route === "stream") return null;
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response.json();
}

const daemonSource = {
  fleet: (search, offset, limit) => ask("fleet", { search, offset, limit }),
  stream: (name) => ask("stream", { name }),
  alerts: async () => (await ask("alerts")).alerts,
};

const reportSource = (report) => ({
  fleet(search, offset, limit) {
    const words = search.toLowerCase().split(/\s+/);
    const matched = report.streams.filter(({ stream, asset }) => words.every((word) => `${stream} ${asset}`.toLowerCase().includes(word)));
    return { matched: matched.length, streams: report.streams.length, rows: matched.slice(offset, offset + limit) };
  },
  stream: (name) => report.streams.find((each) => each.stream === name) ?? null,
  alerts: () => report.alerts,
});

const report = JSON.parse(byId("report").textContent);
const source = report ? reportSource(report) : daemonSource;
