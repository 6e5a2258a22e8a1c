// Local time: the browser's, or in a report the zone that the recording was read in.
// A wall time is the epoch seconds that UTC would have when it shows the same clock.

const DAY = 86400;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function zoneFormat(timeZone) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return zoneFormat("UTC");
  }
}

const zone = zoneFormat(report?.zone);
const zoneName = zone.resolvedOptions().timeZone;

function offsetAt(time) {
  const [, sign, hours, minutes] = /GMT([+−-])(\d+):(\d+)/.exec(zone.format(time * 1000)) ?? ["", "+", 0, 0];
  return (sign === "+" ? 1 : -1) * (3600 * hours + 60 * minutes);
}

const toWall = (time) => time + offsetAt(time);
const fromWall = (wall) => wall - offsetAt(wall - offsetAt(wall));
const wallDate = (time) => new Date(toWall(time) * 1000);
const clockOf = (time, exact) => wallDate(time).toISOString().slice(11, exact ? 19 : 16);

function dayOf(time) {
  const date = wallDate(time);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

function dateAndTime(time, exact) {
  const year = wallDate(time).getUTCFullYear();
  return `${dayOf(time)}${report || year !== new Date().getFullYear() ? ` ${year}` : ""}, ${clockOf(time, exact)}`;
}

// An alert's sentence gives times in UTC, unless the plant has a zone. One without a date lies in the day before `written`.
const inLocalTime = (sentence, written) =>
  sentence.replace(/(?:(\d{4}-\d\d-\d\d) )?(\d\d:\d\d) UTC/g, (whole, date, clock) => {
    const time = seconds(`${date ?? new Date(written * 1000).toISOString().slice(0, 10)}T${clock}Z`);
    if (Number.isNaN(time)) return whole;
    return date ? dateAndTime(time) : clockOf(time > written ? time - DAY : time);
  });
