// A chart's frame has the axes, the limits and the alerts; its callers draw the data.

const NARROWEST = 260;
const NARROW = 620;
const ONE_COLUMN = 980;

// The width inside a card, if a wide screen has this many cards side by side.
function chartWidth(columns = 1) {
  const [narrow, all] = [innerWidth <= NARROW, byId("view").clientWidth];
  const room = Math.max(all, NARROWEST) - (narrow ? 20 : 32);
  return Math.floor(columns > 1 && innerWidth > ONE_COLUMN ? (room - 14) / 2 : room) - (narrow ? 26 : 34);
}

// The stretches of a chart to shade. Where readings have no times, the axis counts readings.
function alertStretches(alerts) {
  const placed = (alert) => {
    const [onset, fired, end] = alert.readings
      ? [alert.readings[0], ...alert.readings]
      : [alert.onset, alert.fired, alert.resolved].map((time) => time && seconds(time));
    return { title: kindName(alert), tone: alert.verdict === "normal" ? "ended" : alert.severity, onset, fired, end };
  };
  return alerts.map(placed);
}

function chartFrame(sensor, { width, height, times, values, numbered, stretches = [] }) {
  const ticks = values ? valueTicks(values, height / 55) : [];
  const left = 14 + 7 * Math.max(4, ...ticks.map(([, label]) => label.length));
  const [right, top, bottom] = [width - 6, values ? 18 : 0, height - 22];
  const [x, y] = [scale(times, left, right), scale(values ?? [0, 1], bottom, top)];
  const rule = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  const label = (text, x, y, anchor, kind = "") => svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

  let labelledUpTo = -Infinity;
  const stretchMarks = (each) => {
    const [onset, end] = [x(each.onset), each.end ? x(each.end) : right];
    if (onset > right || end < left) return null;
    const [from, fired] = [Math.max(onset, left), each.fired ? x(each.fired) : NaN];
    const box = { x: from, y: top, width: Math.max(Math.min(end, right) - from, 2) };
    const labelAt = Math.min(from, right - 7 * each.title.length);
    const labelled = labelAt > labelledUpTo;
    if (labelled) labelledUpTo = labelAt + 7 * each.title.length;
    return svg("g", { class: each.tone },
      svg("rect", { class: "stretch", ...box, height: bottom - top }),
      svg("rect", { class: "toned", ...box, height: 3 }),
      onset >= left && rule("onset", onset, top, onset, bottom),
      fired >= left && fired <= right && rule("fired", fired, top, fired, bottom),
      labelled && label(each.title, labelAt, top - 5, "start", "toned"));
  };
  const limitMark = (limit, tone, name, at) =>
    Number.isFinite(limit) && limit > values[0] && limit < values[1] &&
    svg("g", { class: tone },
      rule("limit", left, y(limit), right, y(limit)),
      label(`${name} ${withUnit(figure(limit, 6), sensor.unit)}`, at, y(limit) + (y(limit) - top < 20 ? 13 : -5), "start", "toned"));

  const area = [left, top, right - left + 2, bottom - top];
  const plot = svg("svg", { x: left, y: top, width: area[2], height: area[3], viewBox: area.join(" ") });
  const picture = svg("svg", { width, height, role: "img", "aria-label": `Chart of ${sensor.display_name ?? sensor.stream}` },
    ticks.map(([value, text]) => [rule("grid", left, y(value), right, y(value)), label(text, left - 8, y(value) + 4, "end")]),
    (numbered ? valueTicks : timeTicks)(times, (right - left) / 80)
      .filter(([time]) => x(time) < right - 26 && x(time) >= left)
      .map(([time, text]) => [rule("grid", x(time), bottom, x(time), bottom + 5), label(text, x(time), height - 4, "middle")]),
    [...stretches].sort((a, b) => a.onset - b.onset).map(stretchMarks),
    [sensor.lower_limit, sensor.upper_limit].map((each) => limitMark(each, "critical", "limit", left + 6)),
    [sensor.lower_warning, sensor.upper_warning].map((each) => limitMark(each, "unusual", "warning", left + 130)),
    plot);
  const timeAt = (pixel) => times[0] + ((pixel - left) / (right - left)) * (times[1] - times[0]);
  const moment = (time) => (numbered ? `number ${figure(time)}` : dateAndTime(time, times[1] - times[0] < DAY));
  return { picture, plot, x, y, width, left, right, top, bottom, timeAt, moment };
}

const limitsOf = (sensor) => [sensor.lower_limit, sensor.lower_warning, sensor.upper_warning, sensor.upper_limit];
const widened = ([first, last]) => (first < last ? [first, last] : [first - 1, last + 1]);

// Bands and limits widen the axis, but never so far that the readings go flat.
function valueRange(readings, others, reach = 1) {
  const [low, high] = extent(readings);
  const [least, most] = low < high ? padded([low, high], reach) : [-Infinity, Infinity];
  return padded(extent([low, high].concat(others.filter((value) => Number.isFinite(value) && value > least && value < most))), 0.06);
}

// The indices of the times in a range, and of one beyond each end.
function indicesIn(time, [from, to]) {
  const inView = (i) => time[i] >= from && time[i] <= to;
  return [...time.keys()].filter((i) => inView(i - 1) || inView(i) || inView(i + 1));
}

// By each chart's id: its frame, its points, a function that describes a point, and whether it zooms.
const tooltipCharts = new Map();

function chartWithTooltip(id, tooltip, ...below) {
  tooltipCharts.set(id, tooltip);
  return html("div", { class: `chart${tooltip.zooms ? " zooms" : ""}`, id }, tooltip.frame.picture, below);
}

let drag = null;

function showTooltip(event) {
  const chart = drag?.chart ?? event.target.closest?.(".chart[id]");
  const tooltip = tooltipCharts.get(chart?.id);
  byId("tip").hidden = byId("cursor").hidden = !tooltip?.indices.length;
  if (byId("tip").hidden) return;
  const { frame, time, indices, describe } = tooltip;
  const box = chart.getBoundingClientRect();
  const at = event.clientX - box.left;
  const i = indices.reduce((best, each) => (Math.abs(frame.x(time[each]) - at) < Math.abs(frame.x(time[best]) - at) ? each : best));
  const [tip, top] = [byId("tip"), box.top + scrollY + frame.top];
  tip.textContent = nonEmpty([frame.moment(time[i]), describe(i)]).join("\n");
  tip.style.left = "0";
  const beside = at > box.width / 2 ? event.clientX - tip.offsetWidth - 14 : event.clientX + 14;
  Object.assign(tip.style, { top: `${top + 6}px`, left: `${Math.max(Math.min(beside, box.right - tip.offsetWidth), 0)}px` });
  const [from, to] = extent((drag ? [at, drag.from] : [frame.x(time[i])]).map((each) => Math.min(Math.max(each, 0), box.width)));
  Object.assign(byId("cursor").style, { top: `${top}px`, height: `${frame.bottom - frame.top}px`, left: `${box.left + from}px`, width: `${to - from + 1}px` });
}

function hideTooltip() {
  drag = null;
  byId("tip").hidden = byId("cursor").hidden = true;
}

addEventListener("pointermove", showTooltip);
addEventListener("pointercancel", hideTooltip);
addEventListener("pointerdown", (event) => {
  const chart = event.button === 0 && event.target.closest?.(".chart.zooms");
  showTooltip(event);
  drag = chart ? { chart, from: event.clientX - chart.getBoundingClientRect().left } : null;
});
addEventListener("pointerup", (event) => {
  const [ended, to] = [drag, drag && event.clientX - drag.chart.getBoundingClientRect().left];
  drag = null;
  if (ended && Math.abs(to - ended.from) > 8) choosePeriod(extent([ended.from, to].map(tooltipCharts.get(ended.chart.id).frame.timeAt)));
});

function sparkline(values) {
  const [x, y] = [scale([0, Math.max(values.length - 1, 1)], 0, 100), scale(padded(extent(values), 0.1), 26, 0)];
  const path = values.length ? linePath([[...values.keys()]], x, (i) => y(values[i])) : "";
  return svg("svg", { class: "spark", viewBox: "0 0 100 26", preserveAspectRatio: "none", "aria-hidden": "true" }, svg("path", { d: path }));
}

const legend = (entries) =>
  html("div", { class: "legend" }, Object.entries(entries).map(([kind, label]) => label && html("span", {}, html("i", { class: kind }), label)));
