// What is expected of a sensor.

const leftBetween = ({ earliest, latest }) => `${duration(earliest)} to ${duration(latest)}`;
const limitPill = ({ time_to_limit: left }) => left && pill("warning", `limit in about ${duration(left.seconds)}`);

function timeLeft({ time_to_limit: left, unit }) {
  return left && html("p", { class: "left" },
    `As of the latest reading, it reaches its limit of ${withUnit(figure(left.limit, 6), unit)} in about `, html("b", {}, duration(left.seconds)),
    ` (${leftBetween(left)}).`);
}

async function outlookCard(stream) {
  const { outlook, unit } = stream;
  if (!outlook) return stream.time_to_limit && card("Outlook", timeLeft(stream));
  const { expected, lower, upper } = outlook;
  const time = expected.map((_, i) => seconds(outlook.time) + 3600 * (i + 1));
  const times = [seconds(outlook.time) - DAY, time.at(-1)];
  const past = await source.history(stream.stream, times, 200);
  const [before, ahead] = [past ? indicesIn(past.time, times) : [], [...time.keys()]];
  const values = valueRange([...before.map((i) => past.mean[i]), ...lower, ...upper], limitsOf(stream));
  const frame = chartFrame(stream, { width: chartWidth(), height: 200, times, values });
  const [x, y] = [(column) => (i) => frame.x(column[i]), (column) => (i) => frame.y(column[i])];
  frame.plot.append(
    svg("path", { class: "value", d: past ? linePath(unbrokenRuns(before, past.time, () => true, gapsOf(past)), x(past.time), y(past.mean)) : "" }),
    svg("path", { class: "band", d: areaPath([ahead], x(time), y(lower), y(upper)) }),
    svg("path", { class: "forecast", d: linePath([ahead], x(time), y(expected)) }));
  const describe = (i) => {
    const format = figureTo((upper[i] - lower[i]) / 10);
    return `expected ${withUnit(format(expected[i]), unit)} (${format(lower[i])} to ${format(upper[i])})`;
  };
  return section(
    heading("The next 24 hours", legend({ value: "the last day", forecast: "expected", band: `${percent(outlook.coverage)} likely` })),
    timeLeft(stream), chartWithTooltip("outlook-chart", { frame, time, indices: ahead, describe }));
}
