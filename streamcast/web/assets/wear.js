// Slow wear, which shows between days and not between readings.

// An alert that took this long to raise was found by comparing days.
const isWearAlert = (alert) => !alert.readings && seconds(alert.fired ?? alert.onset) - seconds(alert.onset) >= DAY / 2;

const dayRuns = (indices, time) => unbrokenRuns(indices, time, () => true, longerThan(time, 2.5 * DAY));

function wearCard(stream, stretches, [from, to] = [-Infinity, Infinity]) {
  const { time, offset, usual, against } = stream.departure ?? { time: [] };
  const indices = [...time.keys()].filter((i) => time[i] >= from && time[i] <= to);
  if (indices.length < 3) return null;
  const times = [time[indices[0]] - DAY / 2, time[indices.at(-1)] + DAY / 2];
  const values = padded(extent([...indices.map((i) => offset[i]), -2 * usual, 2 * usual, 0]), 0.08);
  const frame = chartFrame({ stream: stream.stream }, { width: chartWidth(), height: 220, times, values, stretches });
  const [x, y] = [(i) => frame.x(time[i]), (i) => frame.y(offset[i])];
  const isOut = (i) => usual !== null && Math.abs(offset[i]) > usual;
  frame.plot.append(
    svg("rect", { class: "usual", x: 0, width: chartWidth(), y: frame.y(usual ?? 0), height: frame.y(-usual) - frame.y(usual ?? 0) }),
    svg("path", { class: "value", d: linePath(dayRuns(indices, time), x, y) }),
    ...indices.map((i) => svg("circle", { class: isOut(i) ? "day out" : "day", cx: x(i), cy: y(i), r: 3 })));
  const describe = (i) => `${withUnit(figure(Math.abs(offset[i]), 2), stream.unit)} ${offset[i] < 0 ? "below" : "above"} normal`;
  return section(
    heading(["Day by day, against normal ", stream.unit && note(stream.unit)], legend({ value: "above or below normal", usual: "healthy days" })),
    chartWithTooltip("wear-chart", { frame: { ...frame, moment: dayOf }, time, indices, describe }),
    note(against === "sensors"
      ? `Zero is what this sensor should read, given ${stream.drivers.join(", ") || "its load"}.`
      : "Zero is what this sensor reads on its healthy days."));
}

function sistersCard({ stream, unit, sisters = [] }) {
  if (!sisters.length) return null;
  const [own, ...others] = sisters;
  const [from, to] = extent(sisters.flatMap((each) => each.time));
  const values = padded(extent(sisters.flatMap((each) => each.value)), 0.15);
  const frame = chartFrame({ stream }, { width: chartWidth(), height: 220, times: [from - DAY / 2, to + DAY / 2], values });
  const line = (kind, { time, value }) => svg("path", { class: kind, d: linePath(dayRuns([...time.keys()], time), (i) => frame.x(time[i]), (i) => frame.y(value[i])) });
  frame.plot.append(...others.map((each) => line("value sister", each)), line("value", own));
  const describe = (i) => sisters
    .map((each) => [each.display_name ?? each.asset, each.value[each.time.indexOf(own.time[i])]])
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${withUnit(figure(value, 3), unit)}`).join("\n");
  return section(
    heading(["Beside its sisters ", unit && note(unit)], legend({ value: "this machine", sister: counted(others.length, "sister") })),
    chartWithTooltip("sisters-chart", { frame: { ...frame, moment: dayOf }, time: own.time, indices: [...own.time.keys()], describe }),
    note("Each day is shown as it would have been at this machine’s usual load."));
}
