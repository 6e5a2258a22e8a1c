// What people have done.

const SHARED = " (shared token)";

function assignmentWords({ assignee, work_order: order }) {
  return nonEmpty([
    assignee !== null && (assignee ? `gave it to ${assignee}` : "left it with nobody"),
    order !== null && (order ? `set work order ${order}` : "removed the work order"),
  ]).join(" and ");
}

function actionWords(action, { actions, display_names: names }) {
  const planWords = (plan) => (plan ? ` for ${plan.match.join(", ")}, ${planDates(plan)}` : "");
  const words = {
    ack: () => "acknowledged",
    note: () => "added a note",
    assign: () => assignmentWords(action),
    verdict: () => ({ normal: "called it normal", fault: "called it a fault" })[action.verdict] ?? "took the verdict back",
    maintenance: () => action.until > action.time
      ? `began maintenance until ${dateAndTime(action.until)}${action.relearn ? ", with relearning afterwards" : ""}`
      : "ended maintenance",
    relearn: () => `relearned ${action.stream ? sensorName({ ...action, display_name: lookUp(names, action.stream) }, action.asset) : "the machine"}`,
    decline_relearn: () => "chose not to relearn",
    plan: () => `planned maintenance${planWords(action)}`,
    cancel_plan: () => `cancelled planned maintenance${planWords(actions.find((each) => each.type === "plan" && each.id === action.id))}`,
  };
  return words[action.type]?.() ?? action.type;
}

// `log` is the daemon's answer: the actions, the alerts that they are about, and display names.
function actionList(log, withSubject) {
  const alertsById = new Map(log.alerts.map((each) => [each.id, each]));
  const subject = ({ asset, alert: id }) => {
    const alert = alertsById.get(id);
    return alert ? link(linkTo("alert", id), alertSubject(alert).about) : asset && link(linkTo("machine", asset), lookUp(log.asset_display_names, asset) ?? asset);
  };
  const isOverruled = ({ verdict, alert }) => verdict && alertsById.has(alert) && alertsById.get(alert).verdict !== verdict;
  return html("ol", { class: "log" }, log.actions.map((action) => html("li", {},
    note(dateAndTime(action.time)),
    html("div", {}, html("b", {}, action.author || "streamcast"), " ", html(isOverruled(action) ? "s" : "span", {}, actionWords(action, log)),
      withSubject && subject(action) && [" · ", subject(action)],
      isOverruled(action) && note(" (no longer stands)"), action.author && !action.signed_in && !action.author.endsWith(SHARED) && note(SHARED),
      action.note && html("p", { class: "said" }, action.note)))));
}

// A chart's stretches of maintenance, from one machine's actions. Each is cut short by the next.
function maintenanceStretches(actions) {
  const changes = actions.filter((each) => each.type === "maintenance");
  return changes
    .map((each, i) => ({ title: "Maintenance", tone: "maintenance", onset: each.time, end: Math.min(each.until, changes[i - 1]?.time ?? Infinity) }))
    .filter(({ onset, end }) => end > onset)
    .concat(actions.filter((each) => each.type === "relearn").map(({ time }) => ({ title: "Relearned", tone: "learning", onset: time, end: time })));
}

async function logView() {
  const period = chosenPeriod(view.now, null);
  const log = await source.actions(null, period.range);
  return {
    title: "Log",
    content: section(heading("What people have done"), periodBar(period, { usual: "All" }),
      log.actions.length ? actionList(log, true) : empty("Answers, assignments, maintenance and relearning are listed here.")),
  };
}
