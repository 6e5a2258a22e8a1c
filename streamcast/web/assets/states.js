// Run states and modes, as named strips under a chart.

const STRIP = 22;
const STATE_COLOURS = 6;
const SEVERAL = "several";

const isLabelled = (sensor) => Boolean(sensor.labels);

function stateName({ labels, running_above: level }, value) {
  if (!labels) return value > level ? "running" : "stopped";
  return labels.find(([number]) => number === value)?.[1] ?? figure(value, 15);
}

// Stretches of one name. A point that sums up several states has no one name, and a gap has no stretch.
function stateStretches(sensor, past, range) {
  const [stretches, followsGap, { time, low, high }] = [[], gapsOf(past), past];
  for (const i of pointsIn(past, range)[0]) {
    const [least, most] = [low[i], high[i]].map((each) => stateName(sensor, each));
    const [name, last] = [least === most ? least : SEVERAL, stretches.at(-1)];
    const end = i + 1 < time.length && !followsGap(i + 1) ? time[i + 1] : endOf(past, i);
    if (last?.name === name && last.end === time[i]) last.end = end;
    else stretches.push({ name, value: low[i], start: time[i], end });
  }
  return stretches;
}

// A name keeps its colour from chart to chart.
function stateTone({ labels }, { name, value }) {
  if (name === SEVERAL || (!labels && name === "stopped")) return "mixed";
  const place = labels ? labels.findIndex(([number]) => number === value) : 0;
  return `state-${(place < 0 ? Math.abs(Math.round(value)) : place) % STATE_COLOURS}`;
}

function stateStrip({ x, left, right }, sensor, stretches, top) {
  const block = (stretch) => {
    const [from, to] = [Math.max(x(stretch.start), left), Math.min(x(stretch.end), right)];
    return to >= from && svg("g", { class: stateTone(sensor, stretch) },
      svg("rect", { x: from, y: top, width: Math.max(to - from, 1), height: STRIP - 4 }),
      to - from > 7.5 * stretch.name.length + 6 && svg("text", { x: (from + to) / 2, y: top + 13, "text-anchor": "middle" }, stretch.name));
  };
  return svg("g", { class: "states" }, stretches.map(block));
}

// `states` are sensors, each with its `past`. It gives the strips, a key to them, and the names at a time.
function stateStrips(frame, states, range) {
  const drawn = states.filter(({ past }) => past).map((each) => [each, stateStretches(each, each.past, range)]).filter(([, found]) => found.length);
  const key = ([sensor, stretches]) => html("div", { class: "legend states" }, html("b", {}, sensorName(sensor, sensor.asset)),
    [...new Map(stretches.map((each) => [each.name, each])).values()].slice(0, 2 * STATE_COLOURS)
      .map((each) => html("span", {}, html("i", { class: stateTone(sensor, each) }), each.name)));
  return {
    strips: drawn.length > 0 && svg("svg", { width: frame.width, height: STRIP * drawn.length, role: "img", "aria-label": "States" },
      drawn.map(([sensor, stretches], i) => stateStrip(frame, sensor, stretches, STRIP * i + 2))),
    keys: drawn.map(key),
    namesAt: (time) => drawn.flatMap(([sensor, stretches]) =>
      stretches.filter((each) => each.start <= time && time <= each.end).slice(-1).map((each) => `${sensorName(sensor, sensor.asset)}: ${each.name}`)),
  };
}

// A label's number is no quantity, so its own chart is only its strip.
function labelChart(id, sensor, past, { range, width, numbered, indices }) {
  const frame = chartFrame({ stream: sensor.stream, display_name: sensor.display_name }, { width, height: 26, times: range, numbered });
  const { strips, keys, namesAt } = stateStrips(frame, [{ ...sensor, past }], range);
  return chartWithTooltip(id, { frame, time: past.time, indices, describe: (i) => namesAt(past.time[i]), zooms: true }, strips, keys);
}

async function readStates(states, period, width) {
  const [pasts] = await readPasts(states, period, width);
  return states.map((each, i) => ({ ...each, past: pasts[i] }));
}
