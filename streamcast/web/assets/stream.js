// One sensor.

const CHECKS = {
  change: ["Spikes, shifts, noise", "after about 100 readings"],
  cycle: ["A break in its cycle", "no cycle found"],
  relation: ["Its mode and other sensors", "none explains it"],
  wear: ["Slow wear", `after ${WEAR_DAYS} days`],
};

function watchWords({ watching, wear_hindrance: hindrance }, check) {
  const isWatched = watching.includes(check);
  if (check === "wear" && hindrance) return `${isWatched ? "yes, but" : "no:"} ${hindrance}`;
  return isWatched ? "yes" : CHECKS[check][1];
}

const watchingCard = (stream) =>
  card("Watched for", stream.status === "muted"
    ? empty("It is muted, or only explains other sensors.")
    : facts(...Object.entries(CHECKS).map(([check, [label]]) => [label, watchWords(stream, check)])));

function liveTiles(stream) {
  const left = stream.time_to_limit;
  const age = stream.last_seen && `${duration(view.now - stream.last_seen)} ago`;
  if (isLabelled(stream)) return html("dl", { class: "tiles" }, tile("State", stream.label ?? MISSING, age && `last sent ${age}`));
  return html("dl", { class: "tiles" },
    tile("Reading", withUnit(figure(stream.value, digitsFor(stream.value, stream.delta / 10)), stream.unit), age),
    tile("How unusual", stream.score.toFixed(2), "1 is the alert level", stream.score >= 1 ? "warning" : ""),
    left && tile(`Time to the limit of ${figure(left.limit, 6)}`, duration(left.seconds), leftBetween(left), "warning"),
    stream.warmup < 1
      ? tile("Learning", percent(stream.warmup), "not armed yet")
      : tile("Learned", percent(stream.learned), "of the history that shows wear"));
}

const historyCard = (stream, past, period, asked, marks) => section(
  heading(["History ", stream.unit && note(stream.unit)], !isLabelled(stream) && historyLegend([past]), exportLink("history", { name: stream.stream }, asked.range, "Export CSV")),
  periodBar(period, { usual: (report || !stream.asset) && "All", numbered: stream.numbered }),
  historyChart("history-chart", stream, past, { range: period.range, width: chartWidth(), height: innerWidth <= NARROW ? 230 : 320, ...marks, numbered: stream.numbered }),
  note(`${stream.thinned ? "Only the highest and lowest of each few readings are drawn. " : ""}Drag across the chart to zoom.`));

async function forgottenView(name) {
  const [sensor, asked] = [{ stream: name }, chosenPeriod(view.now, null)];
  const [[past], period] = await readPasts([sensor], asked, chartWidth());
  const content = past
    ? [html("div", { class: "heading title" }, html("h1", {}, name), pill("ended", "no longer watched")), historyCard(sensor, past, period, asked, {})]
    : empty(`There is no stream named “${name}”.`);
  return { title: name, content: [crumbs(), content] };
}

async function streamView(name) {
  const stream = await source.stream(name);
  if (!stream) return forgottenView(name);
  const { asset } = stream;
  const asked = chosenPeriod(stream.now, usualLength([stream]));
  const [[[past], period], states, ofMachine, { actions }, outlook] = await Promise.all([
    readPasts([stream], asked, chartWidth()), readStates(stream.states, asked, chartWidth()), source.alerts(asset, asked.range), source.actions(asset), outlookCard(stream)]);
  const [title, alerts] = [sensorName(stream, asset), ofMachine.filter((each) => each.streams.includes(name))];
  const stretches = [...alertStretches(alerts), ...maintenanceStretches(actions)];
  return {
    title,
    content: [
      crumbs(link(linkTo("machine", asset), stream.asset_display_name ?? asset)),
      html("div", { class: "heading title" }, html("h1", {}, title), statusPill(stream), stream.display_name && note(name), stream.formula && note(`= ${stream.formula}`),
        controls(!report && !isLabelled(stream) && button("Relearn this sensor", "relearn", { asset, stream: name, about: title }))),
      !report && liveTiles(stream),
      historyCard(stream, past, period, asked, { stretches, states }),
      outlook,
      wearCard(stream, alertStretches(stream.alerts)),
      sistersCard(stream),
      html("div", { class: "pairs" }, card("Alerts in this period", html("div", { class: "listed" }, alertList(alerts, false, "None."))), watchingCard(stream)),
      !isLabelled(stream) && modelDetails(stream),
    ],
  };
}
