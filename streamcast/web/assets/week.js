// The weekly report, which is also meant for paper.

const WEEK_POLL_MS = 30000;
const WEEK = 7 * DAY;

commands.print = () => print();
commands.week = ({ to }) => setAddress({ to });

const weekBefore = (previous, words) => previous && `the week before: ${words(previous)}`;
const remarks = (...parts) => nonEmpty(parts).map((each) => html("span", {}, each));
const waited = ({ median_seconds: median }) => (median === null ? MISSING : duration(median));

const weekTiles = ({ alerts, previous, worse, machines }) => html("dl", { class: "tiles remarked", id: "week-totals" },
  tile("Machines that got worse", figure(worse.length), `of ${figure(machines)}`, worse.length ? "warning" : ""),
  tile("Alerts", figure(alerts.fired), remarks(`${figure(alerts.critical)} critical`, weekBefore(previous, (each) => figure(each.fired)))),
  tile("Median time to answer", waited(alerts), remarks(
    `${figure(alerts.answered)} answered, ${figure(alerts.unanswered)} not`,
    alerts.answered > 1 && `slowest: ${duration(alerts.slowest_seconds)}`, weekBefore(previous, waited))),
  tile("Called real", percent(alerts.real_share), remarks(
    `${figure(alerts.real)} of ${figure(alerts.real + alerts.normal)} with a verdict`, weekBefore(previous, (each) => percent(each.real_share)))));

function weekEntry(alert, urls) {
  return html("div", { class: `alert ${alert.ended ? "ended" : alert.severity}` },
    html("div", {},
      html("a", { class: "line", href: linkTo("alert", alert.id) },
        html("b", {}, `${alert.machine} · ${kindName(alert)}`), alert.severity === "critical" && pill("critical", "critical"),
        alert.verdict && pill("answered", VERDICT_NAMES[alert.verdict]), note(`raised ${dateAndTime(alert.time)}`)),
      html("p", {}, inShownZone(alert.message, alert.onset)),
      html("p", { class: "said" }, alert.ended && `Ended ${dateAndTime(alert.ended)}: `, alert.outcome),
      ownership({ ...alert, work_order_url: lookUp(urls, alert.work_order) })));
}

const sensorLink = (sensor) => link(linkTo("stream", sensor.stream), sensor.full_name);

const noisyTable = (sensors) => html("table", {},
  html("tr", {}, ["Sensor", "Alerts", "Called normal"].map((each) => html("th", { scope: "col" }, each))),
  sensors.map((each) => html("tr", {}, [sensorLink(each), figure(each.alerts), figure(each.normal)].map((content) => html("td", {}, content)))));

const unwatchedGroup = ({ reason, count, sensors }) => html("div", { class: "group" },
  html("p", {}, html("b", {}, counted(count, "sensor")), `: ${reason}`),
  html("div", { class: "names" }, sensors.map(sensorLink), count > sensors.length && note(`and ${figure(count - sensors.length)} more`)));

async function weekView() {
  const to = parseFloat(addressParams().get("to"));
  const week = await getJson("week", to > 0 && to < view.now ? { to } : {});
  const part = (id, title, content, none) => fill(card(title, nonEmpty([content]).length ? content : note(none)), { id }, []);
  const entries = (alerts) => alerts.map((each) => weekEntry(each, week.work_order_urls));
  const step = (label, end, disabled) => fill(button(label, "week", { to: end < view.now - DAY / 2 ? end : "" }), { disabled }, []);
  return {
    title: `Week to ${dayOf(week.end)}`,
    pollMs: WEEK_POLL_MS,
    content: [
      html("div", { class: "heading title" }, html("h1", {}, "Weekly report"),
        note(`${dateAndTime(week.start)} to ${dateAndTime(week.end)}, ${zoneName(shownZone)} · ${counted(week.machines, "machine")}, ${counted(week.sensors, "sensor")}`),
        controls(step("‹ Earlier", week.start, week.start < WEEK), step("Later ›", fromWall(toWall(week.end) + WEEK), week.end >= view.now), button("Print", "print"))),
      week.caveats.length > 0 && html("div", { class: "alert unusual" }, html("p", {}, week.caveats.join(" "))),
      weekTiles(week),
      part("worse", "Machines that got worse", entries(week.worse), "None."),
      part("faults", "Alerts confirmed as faults", entries(week.faults), "None."),
      part("noisiest", "The noisiest sensors", week.noisiest.length > 0 && noisyTable(week.noisiest), "None stands out."),
      part("unwatched", "Sensors that are not fully watched, as of now", week.unwatched.map(unwatchedGroup), "Every sensor is watched."),
    ],
  };
}
