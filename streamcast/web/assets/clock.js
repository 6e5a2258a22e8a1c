// Local time: the plant's, or at the reader's wish the browser's.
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

const zones = { browser: zoneFormat(), plant: zoneFormat(report?.zone) };
const zoneName = (zone) => zone.resolvedOptions().timeZone;
let shownZone = zones.plant;

// A daemon that was told no zone has UTC, which says nothing of where its plant is.
function applyZone(plantZone) {
  zones.plant = zoneFormat(plantZone);
  shownZone = zones[stored("zone")] ?? (plantZone === "UTC" && !report ? zones.browser : zones.plant);
}

const otherZone = () => (shownZone === zones.plant ? "browser" : "plant");

function offsetAt(time, zone = shownZone) {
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

// To and from the value of a datetime-local input.
const toField = (time) => wallDate(time).toISOString().slice(0, 16);
const fromField = (text) => fromWall(seconds(`${text}Z`));

// An alert's sentence gives its onset in the plant's zone, or in UTC if the plant had none then.
const inShownZone = (sentence, onset) =>
  sentence.replace(/(\d{4}-\d\d-\d\d )?(\d\d:\d\d) ([A-Z][A-Za-z]{2,4}|[+-]\d{2,4})\b/g, (whole, date, clock, zone) => {
    const written = new Date(1000 * (onset + (zone === "UTC" ? 0 : offsetAt(onset, zones.plant))));
    if (written.toISOString().slice(11, 16) !== clock) return whole;
    return date ? dateAndTime(onset) : clockOf(onset);
  });
