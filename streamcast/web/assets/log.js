// What people have done.

function actionWords(action) {
  const words = {
    ack: () => "acknowledged",
    verdict: () => ({ normal: "called it normal", fault: "called it a fault" })[action.verdict] ?? "took the verdict back",
    maintenance: () => action.until > action.time
      ? `began maintenance until ${dateAndTime(action.until)}${action.relearn ? ", with relearning afterwards" : ""}`
      : "ended maintenance",
    relearn: () => (action.stream ? `relearned ${sensorName(action, action.asset)}` : "relearned the machine"),
  };
  return words[action.type]?.() ?? action.type;
}

function actionList(actions, alerts, withSubject) {
  const byItsId = new Map(alerts.map((each) => [each.id, each]));
  const subject = ({ asset, alert: id }) => {
    const alert = byItsId.get(id);
    return alert ? link(linkTo("alert", id), alertSubject(alert).about) : asset && link(linkTo("machine", asset), asset);
  };
  return html("ol", { class: "log" }, actions.map((action) => html("li", {},
    note(dateAndTime(action.time)),
    html("div", {}, html("b", {}, action.author || "streamcast"), ` ${actionWords(action)}`, withSubject && [" · ", subject(action)],
      action.note && html("p", { class: "said" }, action.note)))));
}

// A chart's stretches of maintenance, from one machine's actions. Each is cut short by the next.
function maintenancePlaces(actions) {
  const changes = actions.filter((each) => each.type === "maintenance");
  return changes
    .map((each, i) => ({ title: "Maintenance", tone: "maintenance", onset: each.time, end: Math.min(each.until, changes[i - 1]?.time ?? Infinity) }))
    .filter(({ onset, end }) => end > onset)
    .concat(actions.filter((each) => each.type === "relearn").map(({ time }) => ({ title: "Relearned", tone: "learning", onset: time, end: time })));
}

async function logView() {
  const period = chosenPeriod(view.now, null);
  const { actions, alerts } = await source.actions(null, period.range);
  return {
    title: "Log",
    content: section(heading("What people have done"), periodBar(period, { usual: "All" }),
      actions.length ? actionList(actions, alerts, true) : empty("Acknowledgements, verdicts, maintenance and relearning are listed here.")),
  };
}
