// The "Model details" of a sensor: how it is forecast.

const LEAST_WEIGHT_SHOWN = 0.005;
const ACRONYMS = { apis: "APIS", abppms: "ABPPMS" };

function forecastChart(stream) {
  const { series, numbered } = stream;
  const { time, value, expected, half_width: halfWidth } = series;
  const times = (report && chosenPeriod(stream.now, null).range) || widened(extent(time));
  const indices = indicesIn(time, times);
  if (!indices.length) return empty("No readings to show.");
  const [lower, upper] = [(i) => expected[i] - halfWidth[i], (i) => expected[i] + halfWidth[i]];
  const banded = (i) => expected[i] !== null && halfWidth[i] !== null;
  const values = valueRange(indices.map((i) => value[i]), indices.filter(banded).flatMap((i) => [lower(i), upper(i)]));
  const frame = chartFrame(stream, { width: chartWidth(), height: 240, times, values, numbered, stretches: alertStretches(stream.alerts) });
  const [x, y] = [(i) => frame.x(time[i]), frame.y];
  const runs = (known) => unbrokenRuns(indices, time, known, gapsOf({ time, step: stream.cadence ?? Infinity, gaps: stream.gaps && new Set(stream.gaps) }));
  const marked = new Set(series.reselections.filter((each) => each >= times[0] && each <= times[1]).map((each) => Math.round(frame.x(each))));
  frame.plot.append(
    svg("path", { class: "band", d: areaPath(runs(banded), x, (i) => y(lower(i)), (i) => y(upper(i))) }),
    svg("path", { class: "value", d: linePath(runs(() => true), x, (i) => y(value[i])) }),
    svg("path", { class: "forecast", d: linePath(runs((i) => expected[i] !== null), x, (i) => y(expected[i])) }),
    ...[...marked].map((at) => svg("path", { class: "reselection", d: `M${at},${frame.bottom - 8}l4.5,8h-9z` })));
  const describe = (i) => {
    const digits = digitsFor(value[i], halfWidth[i] / 10);
    return [`reading ${figure(value[i], digits)}`, `forecast ${figure(expected[i], digits)}${halfWidth[i] === null ? "" : ` ± ${figure(halfWidth[i], 2)}`}`];
  };
  return chartWithTooltip("forecast-chart", { frame, time, indices, describe, zooms: Boolean(report) });
}

const errorTiles = ({ errors, coverage, method }) => html("dl", { class: "tiles" },
  tile("Error against naive", againstNaive(errors.relative), `by ${method}`),
  tile("Mean absolute error", figure(errors.mae, 3), `naive ${figure(errors.naive_mae, 3)}`),
  tile("Root mean square error", figure(errors.rmse, 3), `naive ${figure(errors.naive_rmse, 3)}`),
  tile("Within the band", percent(errors.within_band, 1), `${figure(100 * coverage)}% intended`));

const modelCard = (stream) =>
  card(report ? "Model at the end" : "Model", facts(
    ["Stream", stream.stream],
    ["Method", stream.method],
    ["Next forecast", figure(stream.next, digitsFor(stream.next, stream.delta / 10))],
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

function methodPill({ relative, share }, weights) {
  if (share > 0 && share >= Math.max(...Object.values(weights))) return pill("normal", "leads the blend");
  return relative !== null && (relative < 1 ? pill("normal", "beats naive") : pill("ended", "no better than naive"));
}

const algebraicCard = ({ method, relative, share, average, bound }, weights) =>
  section(heading(method.toUpperCase(), methodPill({ relative, share }, weights)), facts(
    relative !== null && ["Recent error against naive", againstNaive(relative)],
    share !== null && ["Share of the blend", percent(share)],
    ["Averages over", counted(average, "reading")],
    ["Largest correction", `${percent(bound)} of the range`]));

commands.details = () => {
  view.details = !view.details;
  refresh();
};

const modelDetails = (stream) =>
  html("details", { id: "model", open: view.details },
    html("summary", { "data-do": "details" }, "Model details"),
    view.details && html("div", { class: "stack" },
      report && errorTiles(stream),
      section(
        heading("Each reading and its forecast", legend({ value: "reading", forecast: "forecast", band: `${figure(100 * stream.coverage)}% band`, reselection: "reselection" })),
        forecastChart(stream)),
      html("div", { class: "pairs" }, modelCard(stream), weightsCard(stream), stream.algebraic.map((each) => algebraicCard(each, stream.weights))),
      report && analysisCards(stream)));
