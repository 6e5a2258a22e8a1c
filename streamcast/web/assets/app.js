// Routing, polling and the theme.

const POLL_MS = 2000;
// Each view gives its `content` and `title`, and may give the daemon's `status` and how many rows `matched`.
const VIEWS = { alert: alertView, machine: machineView, stream: streamView, alerts: alertsView, sensors: fleetView, log: logView };
const TABS = { "": "Machines", alerts: "Alerts", sensors: "Sensors", ...(!report && { log: "Log" }) };
const view = { subject: null, search: "", offset: 0, details: false, turn: 0, timer: 0, now: Date.now() / 1000, answered: false };

function announce(problem, stale) {
  Object.assign(byId("banner"), { hidden: !problem, textContent: problem ?? "" });
  byId("view").classList.toggle("stale", stale);
}

function drawHeader(name) {
  const tab = name in TABS ? name : "";
  show(byId("tabs"), Object.entries(TABS).map(([key, label]) => html("a", { href: `#${key}`, "aria-current": key === tab && "page" }, label)));
  Object.assign(byId("operator"), { hidden: Boolean(report), textContent: operatorToken() ? "Sign out" : "Sign in" });
  byId("operator").dataset.do = operatorToken() ? "signOut" : "signIn";
}

function draw({ content, title }, status) {
  show(byId("view"), content);
  document.title = `${status?.open_alerts ? `(${status.open_alerts}) ` : ""}${title ? `${title} · ` : ""}streamcast`;
  const [origin, more] = report ? ["Replay", ` of ${report.files.join(", ")}`] : ["Live", ` · ${clockOf(view.now, true)}`];
  byId("origin").replaceChildren(origin, html("span", { class: "wide" }, `${more} · ${zoneName}`));
  announce(status?.problem && `Needs attention: ${status.problem}`, false);
}

function drawFailure(error) {
  const isLost = error.name === "TimeoutError" || (error instanceof TypeError && /fetch|load|network/i.test(error.message));
  if (!(isLost || error instanceof Refusal)) throw error;
  const since = view.answered ? ` What you see is from ${dateAndTime(view.now)}.` : "";
  byId("origin").textContent = "Disconnected";
  announce(`${isLost ? "streamcast is not answering" : `streamcast says: ${error.message}`}.${since} Trying again…`, true);
}

async function refresh() {
  const [turn, name] = [++view.turn, Object.keys(VIEWS).find((each) => place().has(each)) ?? ""];
  const subject = `${name}=${place().get(name)}`;
  clearTimeout(view.timer);
  if (subject !== view.subject) {
    Object.assign(view, { subject, search: "", offset: 0 });
    byId("view").replaceChildren();
    scrollTo(0, 0);
  }
  drawHeader(name);
  try {
    const shown = await (VIEWS[name] ?? machinesView)(place().get(name));
    const status = report ? null : (shown.status ?? (await ask("status")));
    if (turn !== view.turn) return;
    if (status) Object.assign(view, { now: status.time, answered: true });
    if (view.offset > 0 && view.offset >= shown.matched) return commands.turn({ offset: 0 });
    draw(shown, status);
  } catch (error) {
    if (turn === view.turn) drawFailure(error);
  } finally {
    if (turn === view.turn && !report && !document.hidden) view.timer = setTimeout(refresh, POLL_MS);
  }
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme(chosen) {
  const theme = stored("theme", chosen) ?? (prefersDark.matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
}

async function arrive() {
  endPointing();
  await signInByLink();
  refresh();
}

commands.theme = () => applyTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
prefersDark.onchange = () => applyTheme();
addEventListener("click", (event) => {
  const control = event.target.closest("[data-do]");
  if (!control) return;
  event.preventDefault();
  commands[control.dataset.do](control.dataset);
});
addEventListener("input", ({ target }) => commands[target.dataset.change]?.(target.dataset, target));
addEventListener("hashchange", arrive);
addEventListener("resize", refresh);
document.addEventListener("visibilitychange", refresh);
applyTheme();
arrive();
