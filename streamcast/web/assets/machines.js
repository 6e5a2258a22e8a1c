// The list of machines, and one machine.

const MACHINES_A_PAGE = 25;
const CHARTS_A_PAGE = 12;
const ALERTS_A_ROW = 3;
const WEAR_DAYS = 16;
const FAR_FROM_NORMAL = 1.5;

function statePill({ state, warmup, maintenance_until: until, last_seen: heard }) {
  if (state === "silent") return pill("warning", report ? state : `silent for ${duration(view.now - heard)}`);
  if (state === "maintenance") return pill(state, report ? "in maintenance" : `in maintenance until ${until - view.now < DAY / 2 ? clockOf(until) : dateAndTime(until)}`);
  return pill(state, state === "learning" ? `learning ${percent(warmup)}` : state);
}

// A bar for each stretch of time: the taller, the farther a sensor was from normal.
function healthTrend({ trend, numbered }) {
  if (!trend?.distance.some((each) => each !== null)) return html("div", { class: "trend" }, note("no trend yet"));
  const bars = trend.distance.map((distance, i) => {
    const height = distance === null ? 1.5 : 3 + (23 * Math.min(distance, 2.5)) / 2.5;
    const tone = distance === null ? "ended" : distance >= FAR_FROM_NORMAL ? "warning" : distance > 1 ? "unusual" : "normal";
    return svg("rect", { class: tone, x: i + 0.12, width: 0.76, y: 26 - height, height });
  });
  return html("div", { class: "trend", title: "How far the least healthy sensor was from normal. Green is within its normal range." },
    svg("svg", { viewBox: `0 0 ${bars.length} 26`, preserveAspectRatio: "none", role: "img", "aria-label": "Health trend" }, bars),
    note(numbered ? "all" : duration(trend.end - trend.start)));
}

const machineSubject = (machine) => ({ asset: machine.asset, about: machineName(machine) });

const relearnOffer = (machine) => !report && machine.relearn_offered &&
  html("div", { class: "alert offer maintenance" },
    html("p", {}, html("b", {}, "Maintenance has ended. "), "If the work changed how the machine runs, relearn it."),
    controls(button("Relearn", "relearn", machineSubject(machine)), button("Dismiss", "declineRelearn", machineSubject(machine))));

const relearnPill = (machine) => machine.relearn_pending && pill("relearn", "relearn pending");

const relearnNotice = (machine) => machine.relearn_pending &&
  html("div", { class: "alert maintenance" },
    html("p", {}, html("b", {}, "A relearn is pending. "), `It begins with the first readings ${machine.state === "maintenance" ? "after maintenance" : "that come while it runs"}.`),
    button("Call it off", "declineRelearn", machineSubject(machine)));

const learnedWords = ({ warmup, learned, numbered }) => warmup === 1 && learned < 1 && !numbered && `wear check ready in ${counted(Math.round((1 - learned) * (WEAR_DAYS - 1)), "day")}`;

function machineRow(machine) {
  const more = (report ? machine.alerts.length : machine.open_alerts + machine.unanswered_alerts) - ALERTS_A_ROW;
  const facts = [machine.display_name && machine.asset, counted(machine.streams, "sensor"), learnedWords(machine)];
  return html("div", { class: `machine ${machine.attention}` },
    html("a", { class: "summary", href: linkTo("machine", machine.asset) },
      html("div", {}, html("span", { class: "name" }, machineName(machine)), note(nonEmpty(facts).join(" · "))),
      html("div", { class: "line" }, machine.attention === "unusual" && pill("unusual", "unusual"), limitPill(machine), relearnPill(machine), statePill(machine)),
      healthTrend(machine)),
    machine.alerts.slice(0, ALERTS_A_ROW).map((each) => alertEntry(each, false)),
    more > 0 && html("p", { class: "more" }, link(linkTo("machine", machine.asset), `and ${figure(more)} more`)),
    relearnOffer(machine));
}

const liveTotals = (page) => [
  tile("Need attention", figure(page.needing_attention), `of ${counted(page.machines, "machine")}`, page.needing_attention ? "warning" : ""),
  tile("Open alerts", figure(page.open_alerts), page.unanswered_alerts ? `and ${figure(page.unanswered_alerts)} ended unacknowledged` : "", page.open_alerts ? "warning" : ""),
  tile("In maintenance", figure(page.in_maintenance), "", page.in_maintenance ? "maintenance" : ""),
  verdictTile(page.verdicts),
];

const reportTotals = () => [
  tile("Alerts", figure(report.alerts.length), "", report.alerts.length ? "warning" : ""),
  tile("Machines", figure(report.assets.length)),
  tile("Sensors", figure(report.streams.length)),
  tile("Readings", figure(report.readings), skippedWords(report)),
];

const hiddenHints = () => JSON.parse(stored("hidden-hints") ?? "[]");

commands.hideHint = ({ hint }) => {
  stored("hidden-hints", JSON.stringify([hint, ...hiddenHints()].slice(0, 100)));
  refresh();
};

commands.showHints = () => {
  stored("hidden-hints", "[]");
  refresh();
};

function hintsCard(hints) {
  const shown = hints.filter((each) => !hiddenHints().includes(each));
  return [
    shown.length > 0 && html("section", { class: "card", id: "hints" }, shown.map((hint) =>
      html("div", {}, html("p", {}, html("b", {}, "Check the setup: "), hint.replaceAll("`", ""), "."), button("Hide", "hideHint", { hint }, "quiet")))),
    shown.length < hints.length && html("div", { class: "aside" }, button(`Show ${counted(hints.length - shown.length, "hidden hint")}`, "showHints", {}, "quiet")),
  ];
}

async function machinesView() {
  const page = await source.assets(searchText(), listOffset(), MACHINES_A_PAGE);
  const rows = page.assets.length ? page.assets.map(machineRow) : !searchText() && noAlertsForOwner() ? empty(noAlertsForOwner()) : nothingListed(page.machines, "machine");
  const patterns = !report && addressParams().get("match");
  return {
    matched: page.matched,
    content: [
      html("dl", { class: "tiles", id: "totals" }, report ? reportTotals() : liveTotals(page)),
      page.other_alerts.length > 0 && html("section", { class: "card", id: "other-alerts" }, page.other_alerts.map((each) => alertEntry(each, true))),
      hintsCard(page.hints),
      section(heading(report ? "Machines, most alerts first" : "Machines, by need of attention", ownerFilter(page.assets.flatMap((each) => each.alerts)), searchBox("Search machines")),
        patterns && html("p", { class: "said" }, `Only those that match ${patterns}. `, link("#", "Show all")),
        page.assets.length > 0 && html("div", { class: "summary labels" }, note("Machine"), note("State"), note("Health: taller is farther from normal")),
        html("div", { id: "machines" }, rows), pager(page.matched, MACHINES_A_PAGE)),
    ],
  };
}

function machineButtons(machine) {
  const [subject, canEnd] = [machineSubject(machine), machine.state === "maintenance" && !machine.maintenance_scheduled];
  return !report && controls(
    ackAllButton(machine.alerts),
    canEnd && button("End maintenance", "resume", subject),
    button(canEnd ? "Change its end" : "Maintenance", "maintenance", { ...subject, until: canEnd ? machine.maintenance_until : "", pending: machine.relearn_pending || "" }),
    button("Relearn", "relearn", subject));
}

const sensorTitle = (sensor, asset) =>
  [link(linkTo("stream", sensor.stream), sensorName(sensor, asset)), sensor.unit && [" ", note(sensor.unit)]];

const STATE_NOTICES = {
  maintenance: "It raises no alerts and learns nothing until maintenance ends.",
  learning: "It is still learning what is normal. Limits and silence are watched already.",
};

async function machineView(name) {
  const machine = await source.asset(name, listOffset(), CHARTS_A_PAGE);
  if (!machine) return { title: name, content: [crumbs(), empty(`There is no machine named “${name}”.`)] };
  const [asked, columns] = [chosenPeriod(machine.now, usualLength(machine.sensors)), Math.min(machine.streams, 2)];
  const [[pasts, period], states, alerts, log] = await Promise.all([
    readPasts(machine.sensors, asked, chartWidth(columns)), readStates(machine.states, asked, chartWidth(columns)), source.alerts(name, asked.range), source.actions(name)]);
  const { numbered, state } = machine;
  const chart = (sensor, i) => section(
    heading(sensorTitle(sensor, name), limitPill(sensor), !report && [["critical", "warning", "unusual"].includes(sensor.status) && statusPill(sensor), html("b", {}, readingWords(sensor))]),
    historyChart(`sensor-chart-${i}`, sensor, pasts[i], {
      range: period.range, width: chartWidth(columns), height: 170, numbered, states,
      stretches: [...alertStretches(alerts.filter((each) => each.streams.includes(sensor.stream))), ...maintenanceStretches(log.actions)],
    }));
  const notice = !report && STATE_NOTICES[state] && html("div", { class: `alert ${state}` }, html("p", {}, STATE_NOTICES[state], machine.maintenance_scheduled && [" The config schedules it, or the ", link("#calendar", "calendar"), "."]));
  const pressing = nonEmpty([notice, relearnNotice(machine), relearnOffer(machine), machine.alerts.map((each) => alertEntry(each, false))]);
  return {
    title: machineName(machine),
    matched: machine.streams,
    content: [
      crumbs(),
      html("div", { class: "heading title" }, html("h1", {}, machineName(machine)), statePill(machine), note(learnedWords(machine)), machineButtons(machine)),
      pressing.length > 0 && html("section", { class: "card", id: "pressing" }, pressing),
      html("div", { class: "heading title" }, periodBar(period, { usual: report && "All", numbered }), historyLegend(pasts)),
      html("div", { class: columns > 1 ? "pairs" : "" }, machine.sensors.map(chart)),
      pager(machine.streams, CHARTS_A_PAGE),
      html("div", { class: report ? "" : "pairs" },
        section(heading("Alerts in this period", exportLink("alerts", { asset: name }, asked.range, "Export CSV")),
          html("div", { class: "listed" }, alertList(alerts, false, "None."))),
        !report && section(heading("Log"), html("div", { class: "listed" }, log.actions.length ? actionList(log, true) : empty("Nothing has been done yet.")))),
    ],
  };
}
