// The arithmetic of axes and paths.

// Halved, so that the widest range of doubles does not overflow.
const scale = ([low, high], from, to) => (value) => from + ((value / 2 - low / 2) / (high / 2 - low / 2)) * (to - from);

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low <= high ? [low, high] : [0, 0];
}

function padded([low, high], share) {
  const room = (high * share - low * share) || Math.abs(high) * 0.01 || 1;
  return [Math.max(low - room, -Number.MAX_VALUE), Math.min(high + room, Number.MAX_VALUE)];
}

function multiples(step, [low, high]) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 40) }, (_, i) => (first + i) * step + 0);
}

function valueTicks(range, wanted) {
  const rough = range[1] / wanted - range[0] / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 1.3 >= rough);
  return multiples(step, range).map((value) => [value, figureTo(step)(value)]);
}

const TIME_STEPS = [0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200]
  .concat([1, 2, 7, 14].map((days) => days * DAY));
const MONTH = 30.44 * DAY;

function monthTicks(range, months) {
  const [first, last] = range.map((time) => 12 * wallDate(time).getUTCFullYear() + wallDate(time).getUTCMonth());
  return multiples(months, [first + 1, last]).map((month) =>
    [fromWall(Date.UTC(Math.floor(month / 12), month % 12) / 1000), month % 12 ? MONTHS[month % 12] : String(month / 12)]);
}

function timeTicks(range, wanted) {
  const rough = (range[1] - range[0]) / wanted;
  const step = TIME_STEPS.find((each) => each >= rough);
  if (!step) return monthTicks(range, [1, 2, 3, 6].find((each) => each * MONTH >= rough) ?? 12 * Math.ceil(rough / MONTH / 12));
  const label = (time, wall) => {
    if (step >= 60 && wall % DAY === 0) return step > 2 * DAY ? dayOf(time).slice(4) : dayOf(time);
    return wallDate(time + 1e-4).toISOString().slice(step < 1 ? 14 : 11, step < 1 ? 23 : step < 60 ? 19 : 16);
  };
  return multiples(step, range.map(toWall)).map((wall) => [fromWall(wall), label(fromWall(wall), wall)]);
}

const longerThan = (times, gap) => (i) => times[i] - times[i - 1] > gap;

// Splits indices where a value is missing, the clock went back, or a gap comes before one.
function unbrokenRuns(indices, times, known, followsGap) {
  const runs = [[]];
  for (const i of indices) {
    if (!known(i) || times[i] < times[i - 1] || followsGap(i)) runs.push([]);
    if (known(i)) runs.at(-1).push(i);
  }
  return runs.filter((run) => run.length);
}

const FAR = 1e5;
const point = (x, y) => [x, y].map((each) => Math.min(Math.max(each, -FAR), FAR).toFixed(1)).join(",");

// The closing h0 makes a lone reading a dot.
const linePath = (runs, x, y) => runs.map((run) => `M${run.map((i) => point(x(i), y(i))).join("L")}h0`).join("");

const areaPath = (runs, x, low, high) =>
  runs
    .map((run) => [...run.map((i) => point(x(i), high(i))), ...[...run].reverse().map((i) => point(x(i), low(i)))])
    .map((outline) => `M${outline.join("L")}Z`)
    .join("");
