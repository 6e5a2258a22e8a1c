// What was normal against what happened, and the choice of a period. The period is part of the address.

const LENGTHS = { "1 h": 3600, "24 h": DAY, "7 d": 7 * DAY, "30 d": 30 * DAY, "1 y": 366 * DAY };
const LATEST_TIME = 253402300799;
const FEWEST_READINGS_SHOWN = 20;
const STEPS_IN_A_GAP = 4;

// `range` is null for all time. One that is `open` ends now, and shrinks to the history that there is.
function chosenPeriod(now, otherwise) {
  const [from, to, last] = ["from", "to", "last"].map((name) => parseFloat(addressParams().get(name)));
  if (from < to && Math.max(-from, to) < LATEST_TIME) return { range: [from, to], chosen: true, now };
  const length = last > 0 && last < now ? last : otherwise;
  if (typeof length === "number") return { range: [now - length, now], open: true, length, chosen: length === last, now };
  return { range: otherwise, now };
}

// A day, unless the sensors are too slow to draw one.
function usualLength(sensors) {
  const needed = Math.max(FEWEST_READINGS_SHOWN * extent(sensors.map((each) => each.cadence))[0], DAY);
  return report ? null : (Object.values(LENGTHS).find((each) => each >= needed) ?? LENGTHS["1 y"]);
}

function choosePeriod([from, to], how) {
  if (to - from > 0.01) setAddress({ from: from.toFixed(3), to: to.toFixed(3), last: null }, how);
}

commands.last = ({ length }) => setAddress({ from: null, to: null, last: length });
commands.period = ({ from, to }) => choosePeriod([Number(from), Number(to)]);

// Each key that is typed makes another valid day, so one visit to the field is one step for Back.
let isTypingDay = false;
addEventListener("focusout", () => (isTypingDay = false));
addEventListener("popstate", () => (isTypingDay = false));

commands.day = (_, input) => {
  const wall = seconds(`${input.value}T00:00Z`);
  // A year passes through 0002 while it is typed.
  if (!(wall >= 0) || input.validity.rangeOverflow) return;
  choosePeriod([wall, wall + DAY].map(fromWall), { replace: isTypingDay });
  isTypingDay = true;
};

function periodBar({ range, open, length, chosen, now }, { usual, numbered } = {}) {
  const [[from, to], latest] = [range ?? [], now ?? LATEST_TIME];
  const move = (label, hint, start, end, disabled = false) => {
    const early = Math.max(end - Math.max(latest, to), 0);
    return fill(button(label, "period", { from: start - early, to: end - early }), { "aria-label": hint, title: hint, disabled }, []);
  };
  const option = (label, data, pressed) => fill(button(label, "last", data), { "aria-pressed": String(pressed) }, []);
  const day = range && chosen && !open && !numbered && to - from < 1.1 * DAY ? wallDate(from / 2 + to / 2).toISOString().slice(0, 10) : "";
  const [first, last] = range ? range.map((time) => (numbered ? figure(Math.round(time)) : dateAndTime(time))) : [];
  return html("div", { class: "period" },
    html("div", { class: "joined" },
      usual && option(usual, {}, !chosen),
      !report && Object.entries(LENGTHS).map(([label, each]) => option(label, { length: each }, each === length))),
    !numbered && html("input", { type: "date", "aria-label": "Pick a day", "data-change": "day", value: day, max: Boolean(now) && toField(now).slice(0, 10) }),
    range && html("div", { class: "joined" },
      move("‹", "Earlier", 2 * from - to, from), move("−", "Zoom out", 1.5 * from - to / 2, 1.5 * to - from / 2),
      move("+", "Zoom in", 0.75 * from + to / 4, 0.75 * to + from / 4), move("›", "Later", to, 2 * to - from, Boolean(open) || latest - to < (to - from) / 100)),
    range && note(`${first} to ${open ? "now" : last}`));
}

// What is sent only on change holds until the next reading, so it has no gaps.
const held = (past, now) => ({ ...past, gaps: new Set(), until: past.time.map((time, i) => past.time[i + 1] ?? Math.max(now, time)) });

// Each sensor's history (its `past`), and the period as it is drawn.
async function readPasts(sensors, period, width) {
  const pasts = await Promise.all(sensors.map(async ({ stream, on_change: holds }) => {
    const past = await source.history(stream, period.range, Math.min(Math.max(width, 300), 1000));
    return past && holds ? held(past, period.now ?? report?.end) : past;
  }));
  const times = pasts.flatMap((past) => (past?.time.length ? [past.time[0], endOf(past, past.time.length - 1)] : []));
  if (!times.length) return [pasts, period];
  const [[first, last], now] = [extent(times), period.now ?? extent(times)[1]];
  if (period.range && !period.open) return [pasts, { ...period, now }];
  return [pasts, { ...period, now, range: widened(period.range ? [Math.max(period.range[0], first), Math.max(period.range[1], last)] : [first, last]) }];
}

// With enough digits to tell an alert's reading from its normal.
const levelFormat = ({ observed, normal }, unit) => (value) => withUnit(figureTo(Math.abs(observed - normal) / 10)(value), unit);

// Marks the reading and the normal value that an alert's sentence gives.
function levelMarks({ x, y }, { time, observed, normal }, unit, width) {
  const [at, anchor] = x(time) > width / 2 ? [x(time) - 9, "end"] : [x(time) + 9, "start"];
  const mark = (kind, value, text) => [
    svg("circle", { class: kind, cx: x(time), cy: y(value), r: 4 }),
    Math.abs(y(observed) - y(normal)) > 14 && svg("text", { class: "level", x: at, y: y(value) + 4, "text-anchor": anchor }, text),
  ];
  const format = levelFormat({ observed, normal }, unit);
  return svg("g", {}, mark("day expected", normal, `normal: ${format(normal)}`), mark("day out", observed, format(observed)));
}

const endOf = (past, i) => past.until?.[i] ?? past.time[i] + (past.span?.[i] ?? 0);
const isMean = (past, i) => past.count?.[i] > 1;

// A report lists its gaps. The daemon's history has one wherever steps are left out.
const gapsOf = (past) => (past.gaps ? (i) => past.gaps.has(i) : longerThan(past.time, STEPS_IN_A_GAP * past.step));

// A mean that covers a good part of the chart is drawn level, across all the time that it stands for.
function pointsIn(past, [from, to]) {
  const overlaps = (i) => past.time[i] <= to && endOf(past, i) >= from;
  const isWide = (i) => past.until || past.span?.[i] > (to - from) / 60;
  const shown = [...past.time.keys()].filter((i) => overlaps(i - 1) || overlaps(i) || overlaps(i + 1));
  const corners = (i) => (isWide(i) ? [past.time[i], endOf(past, i)] : [past.time[i]]).map((at) => ({ i, at }));
  return [shown, (known) => unbrokenRuns(shown, past.time, known, gapsOf(past)).map((run) => run.flatMap(corners))];
}

function historyChart(id, sensor, past, { range, width, height, stretches, numbered, levels, states = [] }) {
  const [indices, runs] = past && range ? pointsIn(past, range) : [[]];
  if (!indices.length) return empty("No readings in this period.");
  if (isLabelled(sensor)) return labelChart(id, sensor, past, { range, width, numbered, indices });
  const { time, mean, low, high, normal_low: least, normal_high: most } = past;
  const banded = (i) => least[i] !== null && most[i] !== null;
  // A mean across a start or a stop has the normal of one side only.
  const spansStates = (i) => states.length > 0 && low[i] <= most[i] && high[i] >= least[i];
  const outside = (i) => banded(i) && !spansStates(i) && (mean[i] < least[i] || mean[i] > most[i]);
  const edges = extent(indices.filter(banded).flatMap((i) => [least[i], most[i]]));
  const happened = indices.flatMap((i) => [low[i], high[i]]);
  const shown = indices.some(banded) ? valueRange(happened, edges, 10) : padded(extent(happened), 0.06);
  const frame = chartFrame(sensor, { width, height, times: range, numbered, stretches, values: valueRange(shown, limitsOf(sensor), 0.6) });
  const [x, y] = [({ at }) => frame.x(at), (values) => ({ i }) => frame.y(values[i])];
  frame.plot.append(
    svg("path", { class: "usual", d: areaPath(runs(banded), x, y(least), y(most)) }),
    svg("path", { class: "scatter", d: low === high ? "" : areaPath(runs(() => true), x, y(low), y(high)) }),
    svg("path", { class: "value", d: linePath(runs(() => true), x, y(mean)) }),
    svg("path", { class: "outside", d: linePath(runs(outside), x, y(mean)) }));
  // A total is judged by its rate, which has no place on this axis.
  if (levels?.time && levels.observed >= shown[0] && levels.observed <= shown[1]) frame.plot.append(levelMarks(frame, levels, sensor.unit, width));
  const { strips, keys, namesAt } = stateStrips(frame, states, range);
  const describe = (i) => {
    const format = figureTo((shown[1] - shown[0]) / 100);
    return [
      isMean(past, i)
        ? [`mean of ${counted(past.count[i], "reading")} over ${duration(past.span[i])}: ${withUnit(format(mean[i]), sensor.unit)}`, `lowest ${format(low[i])}, highest ${format(high[i])}`]
        : withUnit(format(mean[i]), sensor.unit),
      banded(i) ? `normal: ${format(least[i])} to ${format(most[i])}` : "normal is not known here",
      namesAt(time[i]),
    ];
  };
  return chartWithTooltip(id, { frame, time, indices, describe, zooms: true }, strips, keys);
}

function historyLegend(pasts) {
  const hasMeans = pasts.some((past) => past?.time.some((_, i) => isMean(past, i)));
  return legend({ value: hasMeans ? "mean of readings" : "what happened", scatter: hasMeans && "lowest to highest", usual: "what was normal", outside: "outside normal", stretch: "alert" });
}

const exportLink = (route, query, range, label) => !report && fill(link(apiAddress(route, { ...query, ...between(range), format: "csv" }), label), { download: "" }, []);
