// What was normal against what happened, and the choice of a period. The period is part of the address.

const LENGTHS = { "1 h": 3600, "24 h": DAY, "7 d": 7 * DAY, "30 d": 30 * DAY, "1 y": 366 * DAY };
const LATEST_TIME = 253402300799;
const FEWEST_READINGS_SHOWN = 20;
const STEPS_IN_A_GAP = 4;

// `range` is null for all time. One that is `open` ends now, and shrinks to the history that there is.
function chosenPeriod(now, otherwise) {
  const [from, to, last] = ["from", "to", "last"].map((name) => parseFloat(place().get(name)));
  if (from < to && Math.max(-from, to) < LATEST_TIME) return { range: [from, to], chosen: true };
  const length = last > 0 && last < now ? last : otherwise;
  if (typeof length === "number") return { range: [now - length, now], open: true, length, chosen: length === last };
  return { range: otherwise };
}

// A day, unless the sensors are too slow to draw one.
function usualLength(sensors) {
  const needed = Math.max(FEWEST_READINGS_SHOWN * extent(sensors.map((each) => each.cadence))[0], DAY);
  return report ? null : (Object.values(LENGTHS).find((each) => each >= needed) ?? LENGTHS["1 y"]);
}

function setPeriod(parameters) {
  const kept = location.hash.slice(1).split("&").filter((part) => !/^(from|to|last)=/.test(part));
  location.hash = [...kept, ...Object.entries(parameters).map((pair) => pair.join("="))].join("&");
}

function choosePeriod([from, to]) {
  if (to - from > 0.01) setPeriod({ from: from.toFixed(3), to: to.toFixed(3) });
}

commands.last = ({ length }) => setPeriod(length ? { last: length } : {});
commands.period = ({ from, to }) => choosePeriod([Number(from), Number(to)]);
commands.day = (_, input) => {
  const wall = seconds(`${input.value}T00:00Z`);
  // A year passes through 0002 while it is typed.
  if (wall >= 0) choosePeriod([wall, wall + DAY].map(fromWall));
};

function periodBar({ range, open, length, chosen }, { usual, numbered } = {}) {
  const [from, to] = range ?? [];
  const move = (label, hint, start, end) => fill(button(label, "period", { from: start, to: end }), { "aria-label": hint, title: hint }, []);
  const option = (label, data, pressed) => fill(button(label, "last", data), { "aria-pressed": String(pressed) }, []);
  const day = range && chosen && !open && !numbered && to - from < 1.1 * DAY ? wallDate(from / 2 + to / 2).toISOString().slice(0, 10) : "";
  const [first, last] = range ? range.map((time) => (numbered ? figure(Math.round(time)) : dateAndTime(time))) : [];
  return html("div", { class: "period" },
    html("div", { class: "joined" },
      usual && option(usual, {}, !chosen),
      !report && Object.entries(LENGTHS).map(([label, each]) => option(label, { length: each }, each === length))),
    !numbered && html("input", { type: "date", "aria-label": "Pick a day", "data-change": "day", value: day }),
    range && html("div", { class: "joined" },
      move("‹", "Earlier", 2 * from - to, from), move("−", "Zoom out", 1.5 * from - to / 2, 1.5 * to - from / 2),
      move("+", "Zoom in", 0.75 * from + to / 4, 0.75 * to + from / 4), move("›", "Later", to, 2 * to - from)),
    range && note(`${first} to ${open ? "now" : last}`));
}

// The sensors' pasts, and the period as it is drawn.
async function readPasts(sensors, period, width) {
  const pasts = await Promise.all(sensors.map(({ stream }) => source.history(stream, period.range, Math.min(Math.max(width, 300), 1000))));
  if (period.range && !period.open) return [pasts, period];
  const times = pasts.flatMap((past) => (past?.time.length ? extent(past.time) : []));
  if (!times.length) return [pasts, period];
  const [first, last] = extent(times);
  return [pasts, { ...period, range: spread(period.range ? [Math.max(period.range[0], first), Math.max(period.range[1], last)] : [first, last]) }];
}

function claimMark({ x, y }, { time, observed, normal }, unit, width) {
  const [at, anchor] = x(time) > width / 2 ? [x(time) - 9, "end"] : [x(time) + 9, "start"];
  const mark = (kind, value, text) => [
    svg("circle", { class: kind, cx: x(time), cy: y(value), r: 4 }),
    Math.abs(y(observed) - y(normal)) > 14 && svg("text", { class: "claim", x: at, y: y(value) + 4, "text-anchor": anchor }, text),
  ];
  const told = (value) => withUnit(figure(value, digitsFor(value, Math.abs(observed - normal) / 10, 3)), unit);
  return svg("g", {}, mark("day expected", normal, `normal: ${told(normal)}`), mark("day out", observed, told(observed)));
}

function historyChart(id, sensor, past, { range, width, height, stretches, numbered, claim }) {
  const indices = past && range ? indicesIn(past.time, range) : [];
  if (!indices.length) return html("p", { class: "empty" }, "No readings in this period.");
  const { time, mean, low, high, normal_low: least, normal_high: most } = past;
  const banded = (i) => least[i] !== null && most[i] !== null;
  const outside = (i) => banded(i) && (mean[i] < least[i] || mean[i] > most[i]);
  const edges = extent(indices.filter(banded).flatMap((i) => [least[i], most[i]]));
  const happened = indices.flatMap((i) => [low[i], high[i]]);
  const shown = indices.some(banded) ? valueRange(happened, edges, 10) : padded(extent(happened), 0.06);
  const frame = chartFrame(sensor, { width, height, times: range, numbered, stretches, values: valueRange(shown, levelsOf(sensor), 0.6) });
  const [x, y] = [(i) => frame.x(time[i]), (values) => (i) => frame.y(values[i])];
  const runs = (known) => unbrokenRuns(indices, time, known, STEPS_IN_A_GAP * past.step);
  frame.plot.append(
    svg("path", { class: "usual", d: areaPath(runs(banded), x, y(least), y(most)) }),
    svg("path", { class: "scatter", d: low === high ? "" : areaPath(runs(() => true), x, y(low), y(high)) }),
    svg("path", { class: "value", d: linePath(runs(() => true), x, y(mean)) }),
    svg("path", { class: "outside", d: linePath(runs(outside), x, y(mean)) }));
  // A total is judged by its rate, which has no place on this axis.
  if (claim?.time && claim.observed >= shown[0] && claim.observed <= shown[1]) frame.plot.append(claimMark(frame, claim, sensor.unit, width));
  const describe = (i) => {
    const told = (value) => figure(value, digitsFor(value, (shown[1] - shown[0]) / 100, 3));
    return [
      withUnit(told(mean[i]), sensor.unit) + (low[i] < high[i] ? ` (${told(low[i])} to ${told(high[i])})` : ""),
      banded(i) ? `normal: ${told(least[i])} to ${told(most[i])}` : "normal is not known here",
    ];
  };
  return probedChart(id, { frame, time, indices, describe, zooms: true });
}

const historyLegend = () => legend({ value: "what happened", usual: "what was normal", outside: "outside normal", episode: "alert" });
const exportLink = (route, query, range, label) => !report && fill(link(apiAddress(route, { ...query, ...between(range), format: "csv" }), label), { download: "" }, []);
