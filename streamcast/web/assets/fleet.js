// The list of all sensors.

const SENSORS_A_PAGE = 50;

function statusPill({ status, warmup, alerts }) {
  const now = status === "learning" ? `learning ${percent(warmup)}` : status;
  return pill(status, report && alerts.length ? counted(alerts.length, "alert") : now);
}

const againstNaive = (ratio) => (ratio === null ? MISSING : ratio.toFixed(2));
const skippedWords = ({ skipped }) => Object.entries(skipped).map(([reason, count]) => `skipped ${figure(count)}: ${reason}`).join("; ");
const cell = (text) => html("span", { class: "figure" }, text);

function fleetRow(row) {
  return html("a", { class: `row ${row.status}`, href: linkTo("stream", row.stream) },
    statusPill(row),
    html("span", { class: "name" }, row.stream, row.display_name && [" ", note(row.display_name)]),
    sparkline(row.recent),
    report
      ? [cell(againstNaive(row.errors.relative)), cell(percent(row.errors.within_band, 1))]
      : [cell(withUnit(figure(row.value, 5), row.unit)), bar(row.score, "A full bar is the alert level")]);
}

async function fleetView() {
  const fleet = await source.fleet(view.search, view.offset, SENSORS_A_PAGE);
  const labels = report
    ? [note("Recording"), cell(note("Against naive")), cell(note("Within band"))]
    : [note("Lately"), cell(note("Reading")), note("How unusual")];
  const totals = report
    ? tile("Forecast error against naive", againstNaive(report.relative_error), "below 1 beats repeating the last value")
    : [tile("Still learning", figure(fleet.learning)), tile("Watched for wear", figure(fleet.watched_for_wear)), tile("Readings", figure(fleet.readings), skippedWords(fleet))];
  return {
    title: "Sensors",
    status: fleet,
    matched: fleet.matched,
    content: [
      html("dl", { class: "tiles" }, tile("Sensors", figure(fleet.streams)), totals),
      section(heading("Sensors, worst first", searchBox("Search sensors")),
        html("div", { id: "rows" }, fleet.rows.length
          ? [html("div", { class: "row labels" }, note("Status"), note("Sensor"), labels), fleet.rows.map(fleetRow)]
          : nothingListed(fleet.streams, "sensor")),
        pager(fleet.matched, SENSORS_A_PAGE)),
    ],
  };
}
