// A chart's frame has the axes, the limits and the alerts; its callers draw the data.

// Where readings have no times, the axis counts them, and an alert is marked from the reading that fired it.
function alertPlaces({ alerts, alert_readings: readings }) {
  const place = (alert) => {
    const [onset, fired, end] = readings
      ? [readings[alert.id][0], ...readings[alert.id]]
      : [alert.onset, alert.fired, alert.resolved].map((time) => time && seconds(time));
    return { ...alert, onset, fired, end };
  };
  return alerts.map(place).sort((a, b) => a.onset - b.onset);
}

function chartFrame(stream, width, height, times, values, numbered) {
  const ticks = valueTicks(values, height / 55);
  const left = 14 + 7 * Math.max(2, ...ticks.map(([, label]) => label.length));
  const [right, top, bottom] = [width - 6, 18, height - 22];
  const [x, y] = [scale(times, left, right), scale(values, bottom, top)];
  const rule = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  const label = (text, x, y, anchor, kind = "") => svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

  let labelledUpTo = -Infinity;
  const alertMarks = (alert) => {
    const [onset, end] = [x(alert.onset), alert.end ? x(alert.end) : right];
    if (onset > right || end < left) return null;
    const [from, fired] = [Math.max(onset, left), alert.fired && x(alert.fired)];
    const stretch = { x: from, y: top, width: Math.max(Math.min(end, right) - from, 2) };
    const labelled = from > labelledUpTo;
    if (labelled) labelledUpTo = from + 8 * alert.kind.length;
    return svg("g", { class: alert.severity },
      svg("rect", { class: "episode", ...stretch, height: bottom - top }),
      svg("rect", { class: "toned", ...stretch, height: 3 }),
      onset >= left && rule("onset", onset, top, onset, bottom),
      fired >= left && fired <= right && rule("fired", fired, top, fired, bottom),
      labelled && label(alert.kind, Math.min(from, right - 7 * alert.kind.length), top - 5, "start", "toned"));
  };
  const limitMark = (limit) =>
    limit !== null && limit > values[0] && limit < values[1] &&
    svg("g", { class: "critical" },
      rule("limit", left, y(limit), right, y(limit)),
      label(`limit ${figure(limit, 6)}`, left + 6, y(limit) - 5, "start", "toned"));

  const area = [left, top, right - left + 2, bottom - top];
  const plot = svg("svg", { x: left, y: top, width: area[2], height: area[3], viewBox: area.join(" ") });
  const picture = svg("svg", { width, height, role: "img", "aria-label": `Chart of ${stream.stream}` },
    ticks.map(([value, text]) => [rule("grid", left, y(value), right, y(value)), label(text, left - 8, y(value) + 4, "end")]),
    (numbered ? valueTicks : timeTicks)(times, (right - left) / 95)
      .filter(([time]) => x(time) < right - 30 && x(time) > 34)
      .map(([time, text]) => [rule("grid", x(time), bottom, x(time), bottom + 5), label(text, x(time), height - 4, "middle")]),
    alertPlaces(stream).map(alertMarks),
    [stream.lower_limit, stream.upper_limit].map(limitMark),
    plot);
  const timeAt = (pixel) => times[0] + ((pixel - left) / (right - left)) * (times[1] - times[0]);
  const moment = (time) => (numbered ? `number ${figure(time)}` : `${dateAndTime(time)} UTC`);
  return { picture, plot, x, y, top, bottom, timeAt, moment };
}

const spread = ([first, last]) => (first < last ? [first, last] : [first - 1, last + 1]);

// The band and the limits widen the axis, but never so far that the readings go flat.
function valueRange(readings, others) {
  const [low, high] = extent(readings);
  const [least, most] = low < high ? padded([low, high], 1) : [-Infinity, Infinity];
  return padded(extent([low, high].concat(others.filter((value) => value !== null && value > least && value < most))), 0.06);
}

function followPointer(chart, frame, series, indices, onZoom) {
  const { top, bottom, x } = frame;
  const cursor = svg("line", { class: "cursor", y1: top, y2: bottom });
  const selection = svg("rect", { class: "selection", y: top, height: bottom - top });
  const tip = html("div", { class: "tip" });
  const pixel = (event) => event.clientX - chart.getBoundingClientRect().left;
  let dragFrom = null;

  const describe = (event) => {
    const at = pixel(event);
    const distance = (i) => Math.abs(x(series.time[i]) - at);
    const i = indices.reduce((best, each) => (distance(each) < distance(best) ? each : best));
    const [value, expected, width] = [series.value[i], series.expected[i], series.half_width[i]];
    const digits = digitsFor(value, width / 10);
    tip.textContent = `${frame.moment(series.time[i])}\nreading ${figure(value, digits)}\n` +
      `forecast ${figure(expected, digits)}${width === null ? "" : ` ± ${figure(width, 2)}`}`;
    chart.append(tip);
    tip.style.left = `${Math.max(at > chart.clientWidth / 2 ? at - tip.offsetWidth - 14 : at + 14, 0)}px`;
    frame.plot.append(fill(cursor, { x1: x(series.time[i]), x2: x(series.time[i]) }, []));
    if (dragFrom !== null) frame.plot.append(fill(selection, { x: Math.min(at, dragFrom), width: Math.abs(at - dragFrom) }, []));
  };
  chart.onpointermove = describe;
  chart.onpointerdown = (event) => {
    dragFrom = onZoom ? pixel(event) : null;
    chart.setPointerCapture(event.pointerId);
    describe(event);
  };
  chart.onpointerup = (event) => {
    if (dragFrom !== null && Math.abs(pixel(event) - dragFrom) > 8) onZoom(extent([dragFrom, pixel(event)].map(frame.timeAt)));
    dragFrom = null;
    selection.remove();
  };
  chart.onpointerleave = () => [tip, cursor, selection].forEach((node) => node.remove());
}

// `zoom` is the range of times to show, or null for all; `onZoom` is told of a range that the user drags out.
function forecastChart(stream, width, zoom, onZoom) {
  const { series } = stream;
  const { time, value, expected, half_width: halfWidth } = series;
  const times = zoom ?? spread(extent(time));
  const inView = (i) => time[i] >= times[0] && time[i] <= times[1];
  const indices = [...time.keys()].filter((i) => inView(i - 1) || inView(i) || inView(i + 1));
  if (!indices.length) return empty("No readings to show.");
  const [lower, upper] = [(i) => expected[i] - halfWidth[i], (i) => expected[i] + halfWidth[i]];
  const banded = (i) => expected[i] !== null && halfWidth[i] !== null;
  const edges = indices.filter(banded).flatMap((i) => [lower(i), upper(i)]);
  const values = valueRange(indices.map((i) => value[i]), [stream.lower_limit, stream.upper_limit].concat(edges));
  const frame = chartFrame(stream, width, width < 600 ? 240 : 330, times, values, Boolean(stream.alert_readings));
  const [x, y] = [(i) => frame.x(time[i]), frame.y];
  const runs = (known) => unbrokenRuns(indices, time, known);
  const marked = new Set(series.reselections.filter((each) => each >= times[0] && each <= times[1]).map((each) => Math.round(frame.x(each))));
  frame.plot.append(
    svg("path", { class: "band", d: areaPath(runs(banded), x, (i) => y(lower(i)), (i) => y(upper(i))) }),
    svg("path", { class: "value", d: linePath(runs(() => true), x, (i) => y(value[i])) }),
    svg("path", { class: "forecast", d: linePath(runs((i) => expected[i] !== null), x, (i) => y(expected[i])) }),
    ...[...marked].map((at) => svg("path", { class: "reselection", d: `M${at},${frame.bottom - 8}l4.5,8h-9z` })));
  const chart = html("div", { class: "chart", id: "forecast-chart", "data-live": "yes" }, frame.picture);
  followPointer(chart, frame, series, indices, onZoom);
  return chart;
}

function rangeChart(stream, width) {
  // The newest range lasts until the newest reading.
  const time = [...stream.ranges.time, stream.series.time.at(-1)];
  const [low, high] = [stream.ranges.low, stream.ranges.high].map((edge) => [...edge, edge.at(-1)]);
  const values = valueRange([...low, ...high], [stream.lower_limit, stream.upper_limit]);
  const { picture, plot, x, y } = chartFrame(stream, width, 150, spread(extent(time)), values);
  const runs = unbrokenRuns(time.keys(), time, () => true);
  plot.append(svg("path", { class: "range", d: areaPath(runs, (i) => x(time[i]), (i) => y(low[i]), (i) => y(high[i])) }));
  return html("div", { class: "chart", id: "range-chart" }, picture);
}

function sparkline(values) {
  const [x, y] = [scale([0, Math.max(values.length - 1, 1)], 0, 100), scale(padded(extent(values), 0.1), 26, 0)];
  const path = values.length ? linePath([[...values.keys()]], x, (i) => y(values[i])) : "";
  return svg("svg", { class: "spark", viewBox: "0 0 100 26", preserveAspectRatio: "none", "aria-hidden": "true" }, svg("path", { d: path }));
}
