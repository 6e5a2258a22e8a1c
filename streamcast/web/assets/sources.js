// Where the views get their data: from the daemon's API, or from a report's own JSON.

const TIMEOUT_MS = 8000;
const LONGEST_CACHED_SECONDS = 30;

// Built from the origin, because fetch refuses an address that has a password in it.
const apiAddress = (route, query = {}) => new URL(`api/${route}?${new URLSearchParams(query)}`, location.origin + ROOT).href;
const between = (range) => (range ? { from: range[0], to: range[1] } : {});

class ApiError extends Error {}

// An ApiError has a `status` only if it is the daemon's own. Any other comes from a proxy or a login on the way.
async function readResponse(response) {
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  if (body?.error) throw Object.assign(new ApiError(body.error), { status: response.status });
  const hint = response.ok || response.status === 401 ? "reload the page to log in again" : "check the proxy in front of streamcast";
  throw new ApiError(`${new URL(response.url).pathname} gave no answer from streamcast (HTTP status ${response.status}); ${hint}`);
}

async function getJson(route, query, headers = {}) {
  const response = await fetch(apiAddress(route, query), { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
  return readResponse(response).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
}

// A stream's history is fetched again only once its chart could have moved.
const historyCache = new Map();

async function getHistory(name, range, points) {
  const key = JSON.stringify([name, location.hash, points]);
  for (const [old, { until }] of historyCache) if (until < Date.now()) historyCache.delete(old);
  if (historyCache.has(key)) return historyCache.get(key).past;
  const past = await getJson("history", { name, ...between(range), points });
  const span = past?.time.length ? past.time.at(-1) - past.time[0] : 0;
  historyCache.set(key, { past, until: Date.now() + 1000 * Math.min(span / points, LONGEST_CACHED_SECONDS) });
  return past;
}

const ofAsset = (asset) => (asset === null ? {} : { asset });

const daemonSource = {
  assets: (search, offset, limit) => getJson("assets", { search, offset, limit, match: addressParams().get("match") ?? "", ...ownerQuery() }),
  asset: (name, offset, limit) => getJson("asset", { name, offset, limit }),
  fleet: (search, offset, limit) => getJson("fleet", { search, offset, limit }),
  stream: (name) => getJson("stream", { name }),
  alert: (id) => getJson("alert", { id }),
  alerts: async (asset, range, owner) => (await getJson("alerts", { ...ofAsset(asset), ...owner, ...between(range) })).alerts,
  actions: (asset, range) => getJson("actions", { ...ofAsset(asset), ...between(range) }),
  history: getHistory,
};

function searched(rows, search, offset, limit, names) {
  const words = search.toLowerCase().split(/\s+/);
  const matched = rows.filter((row) => words.every((word) => names(row).join(" ").toLowerCase().includes(word)));
  return [matched.length, matched.slice(offset, offset + limit)];
}

function overlapsRange(alert, range) {
  const [{ onset, end }] = alertStretches([alert]);
  return !range || (onset <= range[1] && (end ?? Infinity) >= range[0]);
}

const reportSource = {
  assets(search, offset, limit) {
    const [matched, rows] = searched(report.assets, search, offset, limit, (each) => [each.asset, each.display_name]);
    const assets = rows.map((each) => ({ ...each, alerts: this.alerts(each.asset).sort((a, b) => (b.severity === "critical") - (a.severity === "critical")) }));
    return { matched, assets, machines: report.assets.length, hints: report.hints, other_alerts: [] };
  },
  asset(name, offset, limit) {
    const found = report.assets.find((each) => each.asset === name);
    return found && { ...found, sensors: report.streams.filter((each) => each.asset === name).slice(offset, offset + limit) };
  },
  fleet(search, offset, limit) {
    const [matched, rows] = searched(report.streams, search, offset, limit, (each) => [each.stream, each.asset, each.display_name, each.asset_display_name]);
    return { matched, rows, streams: report.streams.length, forgotten: [] };
  },
  stream: (name) => report.streams.find((each) => each.stream === name),
  alert: (id) => report.alerts.find((each) => each.id === id),
  alerts: (asset, range) => report.alerts.filter((each) => [null, each.asset].includes(asset) && overlapsRange(each, range)),
  actions: () => ({ actions: [], alerts: [] }),
  history(name) {
    const { series, normal, gaps } = this.stream(name) ?? {};
    const value = series?.value;
    return series && { gaps: new Set(gaps), time: series.time, mean: value, low: value, high: value, normal_low: normal.low, normal_high: normal.high };
  },
};

const source = report ? reportSource : daemonSource;
