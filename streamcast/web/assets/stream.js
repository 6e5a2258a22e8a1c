const LEAST_WEIGHT_SHOWN = 0.005;
const ACRONYMS = { apis: "APIS", abppms: "ABPPMS" };

function limitTile({ time_to_limit: outlook }) {
  return outlook && tile(`Time to limit ${figure(outlook.limit, 6)}`, duration(outlook.seconds),
    `${duration(outlook.earliest)} to ${duration(outlook.latest)}`, "warning");
}

function liveTiles(stream, now) {
  const digits = digitsFor(stream.value, stream.delta / 10);
  return [
    tile("Reading", figure(stream.value, digits), stream.last_seen && `${duration(now - stream.last_seen)} ago`),
    tile("Next forecast", figure(stream.next, digits), `by ${stream.method}`),
    tile("Score", stream.score.toFixed(2), "1 is the alert level", stream.score >= 1 ? "warning" : ""),
    limitTile(stream),
    stream.warmup < 1
      ? tile("Warm-up", percent(stream.warmup), "not armed yet")
      : tile("Learned", percent(stream.learned), "of the history that shows wear"),
  ];
}

const reportTiles = ({ errors, coverage, method }) => [
  tile("Error against naive", againstNaive(errors.relative), `by ${method}`),
  tile("Mean absolute error", figure(errors.mae, 3), `naive ${figure(errors.naive_mae, 3)}`),
  tile("Root mean square error", figure(errors.rmse, 3), `naive ${figure(errors.naive_rmse, 3)}`),
  tile("Within the band", percent(errors.within_band, 1), `${figure(100 * coverage)}% intended`),
];

function legend({ coverage }) {
  const entries = { value: "reading", forecast: "forecast", band: `${figure(100 * coverage)}% band`, reselection: "reselection", episode: "alert, from its onset" };
  return html("div", { class: "legend" }, Object.entries(entries).map(([kind, label]) => html("span", {}, html("i", { class: kind }), label)));
}

const CHECKS = {
  change: ["Spikes, shifts, noise", "after about 100 readings"],
  cycle: ["A break in its cycle", "no cycle found"],
  relation: ["Its mode and other sensors", "none explains it"],
  wear: ["Slow wear", "after 16 days"],
};

const watchingCard = ({ watching, status }) =>
  status !== "muted" && card("Watched for", facts(
    ...Object.entries(CHECKS).map(([check, [label, otherwise]]) => [label, watching.includes(check) ? "yes" : otherwise])));

const modelCard = (stream) =>
  card(report ? "Model at the end" : "Model", facts(
    ["Method", stream.method],
    ["H-rank", figure(stream.rank)],
    ["Bernstein degree", figure(stream.degree)],
    ["δ", figure(stream.delta, 3)],
    ["Reselections", figure(stream.reselections)],
    ["Readings", figure(stream.readings)]));

function weightsCard({ weights }) {
  const shown = Object.entries(weights).filter(([name, weight]) => weight >= LEAST_WEIGHT_SHOWN || name in ACRONYMS);
  return shown.length > 0 && card("Weights in the blend", shown.map(([name, weight]) =>
    html("div", { class: "weight" }, html("span", {}, ACRONYMS[name] ?? name.replaceAll("_", " ")), bar(weight), html("span", {}, percent(weight)))));
}

function siblingLinks({ stream, asset, siblings }) {
  const short = (name) => (name.startsWith(`${asset}/`) ? name.slice(asset.length + 1) : name);
  return html("nav", { class: "chips" },
    html("a", { href: "#" }, "← All streams"),
    siblings.length > 1 && siblings.map((name) => html("a", { href: streamLink(name), ...(name === stream && { "aria-current": "page" }) }, short(name))));
}

function chartCard(stream, width, zoom, onZoom) {
  const hint = `${stream.thinned ? "Only the highest and lowest of each few readings are drawn. " : ""}Drag across the chart to zoom.`;
  const reset = zoom && html("button", { type: "button", "data-live": "yes" }, "Show all");
  if (reset) reset.onclick = () => onZoom(null);
  return html("section", { class: "card" },
    html("div", { class: "heading" }, html("h2", {}, "Readings and forecasts ", note(stream.alert_readings ? "by number" : "UTC")), reset, legend(stream)),
    forecastChart(stream, width, zoom, onZoom),
    onZoom && note(hint));
}

function showStream(name, stream, now, zoom, onZoom) {
  const view = byId("stream-view");
  if (!stream) return show(view, siblingLinks({ siblings: [] }), empty(`There is no stream named “${name}”.`));
  const width = view.clientWidth - (innerWidth <= 620 ? 26 : 34);
  const longer = !report && stream.ranges.time[0] < stream.series.time[0];
  show(view,
    siblingLinks(stream),
    html("div", { class: "heading title" }, html("h1", {}, stream.stream), statusPill(stream)),
    html("dl", { class: "tiles" }, report ? reportTiles(stream) : liveTiles(stream, now)),
    chartCard(stream, width, zoom, onZoom),
    longer && card("Longer view, lowest to highest", rangeChart(stream, width)),
    html("div", { class: "cards" }, card("Alerts", html("div", { class: "listed" }, alertList(stream.alerts))), watchingCard(stream), modelCard(stream), weightsCard(stream)),
    report && analysisCards(stream, view.clientWidth));
}
