// Routing, polling and the header.

const POLL_MS = 2000;
// Each view gives its `content` and `title`, and may say how many rows `matched` and that it is polled every `pollMs`.
const VIEWS = { alert: alertView, machine: machineView, stream: streamView, alerts: alertsView, sensors: fleetView, calendar: calendarView, week: weekView, log: logView };
const LIVE_ONLY = ["calendar", "week", "log"];
const TABS = { "": "Machines", alerts: "Alerts", sensors: "Sensors", ...(!report && { calendar: "Calendar", week: "Week", log: "Log" }) };
const view = { subject: null, machineList: "#", details: false, latestRequest: 0, timer: 0, now: Date.now() / 1000, answered: false, knowsOperator: false };

function showBanner(problem, stale) {
  Object.assign(byId("banner"), { hidden: !problem, textContent: problem ?? "" });
  byId("view").classList.toggle("stale", stale);
}

function drawTabs(name) {
  const tab = name in TABS ? name : "";
  show(byId("tabs"), Object.entries(TABS).map(([key, label]) => html("a", { href: `#${key}`, "aria-current": key === tab && "page" }, label)));
}

function drawZone() {
  const other = otherZone();
  Object.assign(byId("zone"), {
    hidden: Boolean(report?.streams.every((each) => each.numbered)),
    disabled: zoneName(zones[other]) === zoneName(shownZone),
    textContent: zoneName(shownZone),
    title: `Times are in ${zoneName(shownZone)}. Switch to the ${other}’s zone, ${zoneName(zones[other])}.`,
  });
}

function draw({ content, title }, status) {
  const isNew = !byId("view").hasChildNodes();
  show(byId("view"), content);
  if (isNew) scrollTo(0, history.state?.scroll ?? 0);
  document.title = `${status?.open_alerts ? `(${status.open_alerts}) ` : ""}${title ? `${title} · ` : ""}streamcast`;
  const [origin, more] = report ? ["Replay", ` of ${report.files.join(", ")}`] : ["Live", ` · ${clockOf(view.now, true)}`];
  byId("origin").replaceChildren(origin, html("span", { class: "wide" }, more));
  drawZone();
  drawOperator();
  showBanner(status?.problem && !status.starting ? `Needs attention: ${status.problem}` : null, false);
}

function drawFailure(error) {
  const isLost = error.name === "TimeoutError" || (error instanceof TypeError && /fetch|load|network/i.test(error.message));
  if (!(isLost || error instanceof ApiError)) throw error;
  const since = view.answered ? ` What you see is from ${dateAndTime(view.now)}.` : "";
  byId("origin").textContent = "Disconnected";
  showBanner(`${isLost ? "streamcast is not answering" : `Cannot update: ${error.message}`}.${since} Trying again…`, true);
}

const startingView = () => ({
  title: "Starting",
  content: empty("streamcast is starting, and reading what it had saved. The first start after an install takes about a minute."),
});

async function refresh() {
  const [request, name] = [++view.latestRequest, Object.keys(VIEWS).find((each) => addressParams().has(each) && !(report && LIVE_ONLY.includes(each))) ?? ""];
  const subject = `${name}=${addressParams().get(name)}`;
  clearTimeout(view.timer);
  if (!name) view.machineList = location.hash || "#";
  if (subject !== view.subject) {
    // People come and go while the page is open.
    view.knowsOperator = false;
    view.subject = subject;
    byId("view").replaceChildren();
  }
  drawTabs(name);
  let pollMs = POLL_MS;
  try {
    const status = report ? null : await getJson("status");
    if (status && (!view.knowsOperator || operator.token !== operatorToken())) await checkOperator();
    if (request !== view.latestRequest) return;
    if (status) Object.assign(view, { now: status.time, answered: true, knowsOperator: true });
    applyZone((status ?? report).zone);
    const shown = await (status?.starting ? startingView : (VIEWS[name] ?? machinesView))(addressParams().get(name));
    if (request !== view.latestRequest) return;
    if (listOffset() > 0 && listOffset() >= shown.matched) return commands.turnPage({ offset: 0 });
    draw(shown, status);
    pollMs = shown.pollMs ?? POLL_MS;
  } catch (error) {
    if (request === view.latestRequest) drawFailure(error);
  } finally {
    if (request === view.latestRequest && !report && !document.hidden) view.timer = setTimeout(refresh, pollMs);
  }
}

commands.zone = () => {
  stored("zone", otherZone());
  refresh();
};

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme(chosen) {
  const theme = stored("theme", chosen) ?? (prefersDark.matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
}

async function onAddressChange() {
  hideTooltip();
  await signInByLink();
  refresh();
}

commands.theme = () => applyTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
prefersDark.onchange = () => applyTheme();
addEventListener("click", (event) => {
  if (event.target.closest("a[href^='#']")) history.replaceState({ scroll: scrollY }, "");
  const control = event.target.closest("[data-do]");
  if (!control) return;
  event.preventDefault();
  commands[control.dataset.do](control.dataset);
});
addEventListener("input", ({ target }) => commands[target.dataset.change]?.(target.dataset, target));
addEventListener("hashchange", onAddressChange);
addEventListener("resize", refresh);
addEventListener("storage", refresh);
document.addEventListener("visibilitychange", refresh);
applyTheme();
onAddressChange();
