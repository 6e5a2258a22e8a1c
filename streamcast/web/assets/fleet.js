const PAGE_ROWS = 50;

function liveTotals(fleet) {
  return [
    tile("Open alerts", figure(fleet.open_alerts), "", fleet.open_alerts ? "warning" : ""),
    tile("Streams", figure(fleet.streams)),
    tile("Assets", figure(fleet.assets)),
    tile("Still learning", figure(fleet.learning), `${figure(fleet.watched_for_wear)} watched for wear`),
    tile("Readings", figure(fleet.readings)),
  ];
}

function reportTotals() {
  const skipped = Object.entries(report.skipped);
  return [
    tile("Alerts", figure(report.alerts.length), "", report.alerts.length ? "warning" : ""),
    tile("Streams", figure(report.streams.length)),
    tile("Readings", figure(report.readings), skipped.map(([reason, count]) => `skipped ${figure(count)}: ${reason}`).join("; ")),
    tile("Error against naive", againstNaive(report.relative_error), "below 1 beats repeating the last value"),
  ];
}

const againstNaive = (ratio) => (ratio === null ? MISSING : ratio.toFixed(2));
const cell = (text) => html("span", { class: "figure" }, text);

function fleetRow(row) {
  return html("a", { class: `row ${row.status}`, href: streamLink(row.stream) },
    statusPill(row),
    html("span", { class: "name" }, row.stream),
    sparkline(row.recent),
    report
      ? [cell(againstNaive(row.errors.relative)), cell(percent(row.errors.within_band, 1))]
      : [cell(figure(row.value, 5)), bar(row.score, "A full bar is the alert level")]);
}

function fleetRows(fleet, search) {
  if (!fleet.streams) {
    return empty("No readings yet. Streams appear here as their first messages arrive. If none do, ",
      html("code", {}, "streamcast check"), " with the same flags says what is being skipped, and why.");
  }
  if (!fleet.matched) return empty(`No stream matches “${search}”.`);
  const labels = report
    ? [note("Recording"), cell(note("Against naive")), cell(note("Within band"))]
    : [note("Lately"), cell(note("Reading")), note("Score")];
  return [html("div", { class: "row labels" }, note("Status"), note("Stream"), labels), ...fleet.rows.map(fleetRow)];
}

function showFleet(fleet, alerts, search, offset) {
  show(byId("totals"), report ? reportTotals() : liveTotals(fleet));
  show(byId("rows"), fleetRows(fleet, search));
  show(byId("alerts"), alertList(alerts));
  byId("pager").hidden = fleet.matched <= PAGE_ROWS;
  byId("position").textContent = `${figure(offset + 1)}–${figure(offset + fleet.rows.length)} of ${figure(fleet.matched)}`;
  byId("previous").disabled = offset === 0;
  byId("next").disabled = offset + PAGE_ROWS >= fleet.matched;
}
