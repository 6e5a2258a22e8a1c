const MOST_ALERTS_LISTED = 500;

function alertEntry(alert) {
  const onset = seconds(alert.onset);
  const outcome = alert.resolved ? `${alert.reason} after ${duration(seconds(alert.resolved) - onset)}` : "firing";
  return html("a", { class: `alert ${alert.resolved && !report ? "ended" : alert.severity}`, href: streamLink(alert.stream) },
    html("b", {}, alert.kind), ` · ${alert.asset} · ${outcome}`,
    html("p", {}, alert.message),
    note(`onset ${dateAndTime(onset)} UTC`));
}

function alertList(alerts) {
  if (!alerts.length) return empty(report ? "No alerts." : "No alerts so far.");
  const more = alerts.length - MOST_ALERTS_LISTED;
  return [...alerts.slice(0, MOST_ALERTS_LISTED).map(alertEntry), more > 0 && empty(`${figure(more)} earlier alerts are not listed.`)];
}
