// The list of all sensors.

const SENSORS_A_PAGE = 50;

function statusPill({ status, warmup, alerts, silent, labels }) {
  if (labels && status === "muted") return pill(status, "state");
  if (silent && !["critical", "stopped"].includes(status)) return pill("warning", "silent");
  const now = status === "learning" ? `learning ${percent(warmup)}` : status;
  return pill(status, report && alerts.length ? counted(alerts.length, "alert") : now);
}

const againstNaive = (ratio) => (ratio === null ? MISSING : ratio.toFixed(2));
const skippedWords = ({ skipped }) => Object.entries(skipped).map(([reason, count]) => `skipped ${figure(count)}: ${reason}`).join("; ");
const cell = (text) => html("span", { class: "figure" }, text);

function fleetRow(row) {
  const title = row.display_name ? `${row.asset_display_name ?? row.asset} · ${row.display_name}` : row.stream;
  return html("a", { class: `row ${row.status}`, href: linkTo("stream", row.stream) },
    statusPill(row),
    html("span", { class: "name" }, title, row.display_name ? [" ", note(row.stream)] : row.asset_display_name && [" ", note(row.asset_display_name)]),
    sparkline(isLabelled(row) ? [] : row.recent),
    cell(readingWords(row, 5)),
    report ? cell(againstNaive(row.errors.relative)) : bar(row.score, "A full bar is the alert level"));
}

const forgottenCard = (names) => names.length > 0 &&
  card("No longer watched, with their history kept", html("div", { class: "names", id: "forgotten" }, names.map((name) => link(linkTo("stream", name), name))));

async function fleetView() {
  const fleet = await source.fleet(searchText(), listOffset(), SENSORS_A_PAGE);
  const labels = report
    ? [note("Recording"), cell(note("Last reading")), cell(note("Against naive"))]
    : [note("Lately"), cell(note("Reading")), note("How unusual")];
  const lately = nonEmpty([`${figure(fleet.readings)} since the last start`, !report && skippedWords(fleet)]).join("; ");
  const totals = report
    ? tile("Forecast error against naive", againstNaive(report.relative_error), "below 1 beats repeating the last value")
    : [tile("Still learning", figure(fleet.learning)), tile("Watched for wear", figure(fleet.watched_for_wear)), tile("Readings", figure(fleet.readings_learned), lately)];
  return {
    title: "Sensors",
    matched: fleet.matched,
    content: [
      html("dl", { class: "tiles" }, tile("Sensors", figure(fleet.streams)), totals),
      section(heading("Sensors, worst first", searchBox("Search sensors")),
        html("div", { id: "rows" }, fleet.rows.length
          ? [html("div", { class: "row labels" }, note("Status"), note("Sensor"), labels), fleet.rows.map(fleetRow)]
          : nothingListed(fleet.streams, "watched sensor")),
        pager(fleet.matched, SENSORS_A_PAGE)),
      forgottenCard(fleet.forgotten),
    ],
  };
}
