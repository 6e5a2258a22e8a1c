const MISSING = "–";

function figure(value, digits = 4) {
  if (value === null || value === undefined) return MISSING;
  const size = Math.abs(value);
  if (size !== 0 && (size >= 1e12 || size < 1e-4)) return value.toExponential(Math.max(digits - 2, 1));
  const whole = Math.floor(Math.log10(size || 1)) + 1;
  return value.toLocaleString("en", { maximumSignificantDigits: Math.min(Math.max(digits, whole), 15) });
}

// Enough digits to show a change of `step` in `value`.
const digitsFor = (value, step, least = 4) =>
  step > 0 && value ? Math.min(Math.max(Math.ceil(Math.log10(Math.abs(value) / step)) + 1, least), 15) : least;

const figureTo = (step) => (value) => figure(value, digitsFor(value, step, 3));

const percent = (share, decimals = 0) => (share === null ? MISSING : `${(100 * share).toFixed(decimals)}%`);
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const seconds = (timestamp) => Date.parse(timestamp) / 1000;

function duration(length) {
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([size]) => length >= 2 * size) ?? [1, "s"];
  return `${Math.max(Math.round(length / size), 0)}\u00a0${unit}`;
}

const withUnit = (text, unit) => (unit && text !== MISSING ? `${text} ${unit}` : text);

// A reading that is no longer fresh is never shown without its age.
function readingWords({ value, label, unit, last_seen: heard, silent, cadence, on_change: holds }, digits) {
  const isOld = heard && !holds && (silent || view.now - heard > Math.max(5 * cadence, 60));
  return [label ?? withUnit(figure(value, digits), unit), isOld && [" ", note(`${duration(view.now - heard)} ago`)]];
}

// A name such as `constructor` must not find what every object has.
const lookUp = (table, name) => (Object.hasOwn(table, name) ? table[name] : null);
const machineName = (machine) => machine.display_name ?? machine.asset;

function sensorName({ stream, display_name: name }, asset) {
  return name ?? (stream.startsWith(`${asset}/`) ? stream.slice(asset.length + 1) : stream);
}
