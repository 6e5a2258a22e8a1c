// Lists of alerts, and the view of one alert.

const MOST_ALERTS_LISTED = 500;
const MOST_NAMED = 8;
const KINDS = {
  spike: "Spike", shift: "Change of level", drift: "Drift", relation: "Out of step", noise: "More noise",
  pattern: "Broken pattern", stuck: "Stuck sensor", sister: "Unlike its sisters", limit: "Limit", silence: "No readings",
};
const ROLES = { involved: "unusual too", explains: "helps to say what is normal", nearby: "on the same machine" };
const OUTCOMES = { recovered: "recovered", accepted: "accepted as the new normal", relearned: "relearned", closed: "closed, not recovered" };
const VERDICT_NAMES = { normal: "called normal", fault: "called a fault" };

const kindName = ({ kind }) => KINDS[kind] ?? kind;
const isPlantWide = (alert) => alert.asset === "#";
const nameIn = ({ display_names: names, asset }, stream) => sensorName({ stream, display_name: lookUp(names, stream) }, asset);
const alertTitle = (alert) => (isPlantWide(alert) ? kindName(alert) : `${kindName(alert)}: ${nameIn(alert, alert.stream)}`);
const alertMachine = (alert) => (isPlantWide(alert) ? "The plant" : (alert.asset_display_name ?? alert.asset));
const alertTone = (alert) => (alert.resolved && !report ? (alert.acknowledged ? "ended" : "unanswered") : alert.severity);

// A sentence that has a stream's full name gets the short one that the page uses.
function alertSentence(alert, sentence = alert.message) {
  const isDisplayed = (stream) => lookUp(alert.display_names, stream) && sentence.includes(alert.display_names[stream]);
  // The longest name first, since one may begin another.
  const streams = alert.streams.slice(0, MOST_NAMED).filter((each) => !isDisplayed(each)).sort((a, b) => b.length - a.length);
  const anyName = new RegExp(`(^| )(${streams.map((each) => each.replace(/[^\w ]/g, "\\$&")).join("|") || "(?!)"})(?=[ ,.;]|$)`);
  return sentence.split(anyName).map((part, i) => (i % 3 === 2 ? nameIn(alert, part) : inShownZone(part, seconds(alert.onset)))).join("");
}

function alertPills(alert) {
  const state = alert.resolved ? pill("ended", OUTCOMES[alert.outcome]) : pill(alert.severity, report ? "open at the end" : "open");
  const answer = alert.acknowledged ? pill("answered", VERDICT_NAMES[alert.verdict] ?? "acknowledged") : alert.resolved && pill("unanswered", "not acknowledged");
  return [alert.severity === "critical" && pill("critical", "critical"), state, !report && answer];
}

const alertSubject = (alert) => ({ id: alert.id, about: `${alertMachine(alert)} · ${alertTitle(alert)}` });
const ackButton = (alert, kind) => !report && !alert.acknowledged && button("Acknowledge", "ack", alertSubject(alert), kind);

function ackAllButton(alerts) {
  const ids = alerts.filter((each) => !each.acknowledged).map((each) => each.id);
  return !report && ids.length > 1 && button(`Acknowledge all ${ids.length}`, "ackAll", { ids: ids.join(" ") });
}

const began = (alert) => (alert.readings ? `reading ${figure(alert.readings[0])}` : dateAndTime(seconds(alert.onset)));

// An alert's sentence has the reading at which it was raised, so the present one is shown beside it.
const showsPresent = (alert) => alert.present && alert.kind !== "silence";

function ownership({ assignee, work_order: order, work_order_url: url }) {
  const orderWords = order && ["Work order ", url ? fill(link(url, order), { target: "_blank", rel: "noopener noreferrer" }, []) : html("b", {}, order)];
  return (assignee || order) && html("p", { class: "owner" }, assignee && ["Given to ", html("b", {}, assignee)], assignee && order && " · ", orderWords);
}

function alertEntry(alert, withMachine) {
  const lasted = alert.resolved && !alert.readings ? `, for ${duration(seconds(alert.resolved) - seconds(alert.onset))}` : "";
  return html("div", { class: `alert ${alertTone(alert)}` },
    html("div", {}, html("a", { href: linkTo("alert", alert.id) },
      html("div", { class: "line" }, html("b", {}, withMachine && `${alertMachine(alert)} · `, alertTitle(alert)), alertPills(alert), note(`from ${began(alert)}${lasted}`)),
      html("p", {}, alertSentence(alert), showsPresent(alert) && [" ", html("span", { class: "present" }, "Now: ", html("b", {}, readingWords(alert.present)))]),
      alert.note && html("p", { class: "said" }, `${alert.author}: ${alert.note}`)),
    ownership(alert)),
    ackButton(alert));
}

function alertList(alerts, withMachine, none) {
  if (!alerts.length) return empty(none);
  return [
    alerts.slice(0, MOST_ALERTS_LISTED).map((each) => alertEntry(each, withMachine)),
    alerts.length >= MOST_ALERTS_LISTED && empty("Pick a period to see earlier alerts."),
  ];
}

function verdictTile({ fault, normal }) {
  const remark = fault + normal ? `${percent(fault / (fault + normal))} of the verdicts say fault` : "no verdicts yet";
  return tile("Alerts called true · false", `${figure(fault)} · ${figure(normal)}`, remark);
}

async function alertsView() {
  const period = chosenPeriod(view.now, null);
  const alerts = await source.alerts(null, period.range, ownerQuery());
  return {
    title: "Alerts",
    content: section(
      heading("Alerts", ownerFilter(alerts), ackAllButton(alerts), exportLink("alerts", ownerQuery(), period.range, "Export CSV")),
      periodBar(period, { usual: "All", numbered: alerts[0]?.readings }),
      html("div", { id: "alerts" }, alertList(alerts, true, noAlertsForOwner() ?? (period.range ? "No alerts in this period." : "No alerts so far.")))),
  };
}

function answerCard(alert, log) {
  const [subject, kind] = [alertSubject(alert), alert.stream === "#" ? "outage" : alert.kind];
  const verdict = (label, said) => button(label, "verdict", { ...subject, kind, verdict: said, seen: alert.verdict ?? "" });
  const machine = { asset: alert.asset, about: alertMachine(alert) };
  return section(
    heading("Your answer", ownership(alert)),
    controls(ackButton(alert, "primary"),
      alert.verdict ? verdict("Take the verdict back", "none") : [verdict("That was normal", "normal"), verdict("That was a fault", "fault")],
      button("Assign", "assign", { ...subject, assignee: alert.assignee ?? "", order: alert.work_order ?? "" }),
      button("Add a note", "note", subject),
      alert.verdict === "fault" && !isPlantWide(alert) && [button("Maintenance", "maintenance", machine), button("Repaired: relearn", "relearn", machine)]),
    log.actions.length ? actionList(log, false) : note("A verdict teaches streamcast what matters here, and can be taken back."));
}

const hasLevels = ({ kind, observed, normal }) => ["spike", "shift", "drift", "relation"].includes(kind) && observed !== null && normal !== null;

// The two figures of the alert's sentence, to be marked where it was raised.
const alertLevels = (alert) => hasLevels(alert) && !isWearAlert(alert) && { time: alertStretches([alert])[0].fired, observed: alert.observed, normal: alert.normal };

function alertFacts(alert, { unit }) {
  const format = levelFormat(alert, unit);
  const when = (time) => dateAndTime(seconds(time));
  return html("dl", { class: "inline" },
    hasLevels(alert) && [tile("When raised", format(alert.observed)), tile("Normal", format(alert.normal))],
    showsPresent(alert) && tile("Now", readingWords(alert.present)),
    !alert.readings && [tile("Began", when(alert.onset)), alert.fired && tile("Raised", when(alert.fired)), alert.resolved && tile("Ended", when(alert.resolved))]);
}

async function alertView(id) {
  const alert = await source.alert(id);
  if (!alert) return { title: "Alert", content: [crumbs(), empty("There is no such alert. Without a state folder, alerts are forgotten at a restart. In a cluster, look on the other workers’ pages.")] };
  const asked = chosenPeriod(alert.now, alert.period);
  const [[pasts, period], states, log, stream] = await Promise.all([
    readPasts(alert.sensors, asked, chartWidth()), readStates(alert.states, asked, chartWidth()), source.actions(alert.asset), source.stream(alert.stream)]);
  const [lead, ...others] = alert.sensors;
  if (!period.chosen && pasts[0]?.time[0] < period.range[1]) period.range = [Math.max(period.range[0], pasts[0].time[0]), period.range[1]];
  const shape = { range: period.range, numbered: Boolean(alert.readings), stretches: [...alertStretches([alert]), ...maintenanceStretches(log.actions)] };
  return {
    title: alertTitle(alert),
    content: [
      crumbs(!isPlantWide(alert) && link(linkTo("machine", alert.asset), alertMachine(alert))),
      html("div", { class: "heading title" }, html("h1", {}, alertTitle(alert)), alertPills(alert)),
      html("div", { class: report ? "" : "pairs" },
        html("section", { class: `card verdict ${alertTone(alert)}` },
          html("p", { class: "lead" }, alertSentence(alert)), alertFacts(alert, lead),
          alert.ending && html("p", {}, alertSentence(alert, alert.ending)),
          !alert.resolved && stream && timeLeft(stream),
          html("p", { id: "advice" }, html("b", {}, "What to check. "), alert.advice)),
        !report && answerCard(alert, { ...log, alerts: [alert], actions: log.actions.filter((each) => each.alert === alert.id) })),
      stream && alert.kind === "sister" && sistersCard(stream),
      stream && isWearAlert(alert) && wearCard(stream, shape.stretches, [alert.period[0] - 7 * DAY, alert.period[1]]),
      pasts[0] && section(
        heading(sensorTitle(lead, alert.asset), historyLegend(pasts)),
        periodBar(period, { usual: "The alert", numbered: shape.numbered }),
        historyChart("history-chart", lead, pasts[0], { ...shape, states, levels: alertLevels(alert), width: chartWidth(), height: innerWidth <= NARROW ? 230 : 300 })),
      others.length > 0 && html("div", { class: "pairs" }, others.map((sensor, i) => section(
        heading(sensorTitle(sensor, alert.asset), note(alert.kind === "silence" && sensor.role === "involved" ? "silent too" : ROLES[sensor.role])),
        historyChart(`sensor-chart-${i}`, sensor, pasts[i + 1], { ...shape, width: chartWidth(2), height: 150 })))),
      stream && modelDetails(stream),
    ],
  };
}
