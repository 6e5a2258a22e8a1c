// Routing, polling and the theme.

const POLL_MS = 2000;
const view = { offset: 0, zoom: null, turn: 0, timer: 0, lastAnswer: null };

const chosenStream = () => new URLSearchParams(location.hash.slice(1)).get("stream");

function announce(problem, stale) {
  byId("banner").hidden = !problem;
  byId("banner").textContent = problem ?? "";
  document.querySelector("main").classList.toggle("stale", stale);
}

function zoomTo(range) {
  view.zoom = range;
  refresh();
}

function draw(name, search, fleet, details) {
  byId("fleet-view").hidden = name !== null;
  byId("stream-view").hidden = name === null;
  if (name === null) showFleet(fleet, details, search, view.offset);
  else showStream(name, details, fleet.time, view.zoom, report && zoomTo);
  document.title = `${fleet.open_alerts ? `(${fleet.open_alerts}) ` : ""}${name === null ? "" : `${name} · `}streamcast`;
  byId("origin").textContent = report ? `Replay of ${report.files.join(", ")}` : `Live · ${dateAndTime(fleet.time).slice(11)} UTC`;
  announce(fleet.problem && `Needs attention: ${fleet.problem}`, false);
}

async function refresh() {
  const [turn, name, search] = [++view.turn, chosenStream(), byId("search").value.trim()];
  clearTimeout(view.timer);
  const answers = await Promise.all([
    source.fleet(search, view.offset, name === null ? PAGE_ROWS : 0),
    name === null ? source.alerts() : source.stream(name),
  ]).catch(() => null);
  if (turn !== view.turn) return;
  if (!report && !document.hidden) view.timer = setTimeout(refresh, POLL_MS);
  if (!answers) {
    const since = view.lastAnswer ? ` What you see is from ${dateAndTime(view.lastAnswer)} UTC.` : "";
    byId("origin").textContent = "Disconnected";
    announce(`streamcast is not answering.${since} Trying again…`, true);
  } else if (view.offset > 0 && view.offset >= answers[0].matched) {
    turnTo(0);
  } else {
    view.lastAnswer = answers[0].time;
    draw(name, search, ...answers);
  }
}

function turnTo(offset) {
  view.offset = Math.max(offset, 0);
  refresh();
}

// Storage is off for some files and in some private windows.
function stored(key, value) {
  try {
    if (value) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return value;
  }
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme(chosen) {
  const theme = stored("streamcast-theme", chosen) ?? (prefersDark.matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  byId("theme").textContent = theme === "dark" ? "Light" : "Dark";
}

byId("theme").onclick = () => applyTheme(document.documentElement.dataset.theme === "dark" ? "light" : "dark");
prefersDark.onchange = () => applyTheme();
byId("search").oninput = () => turnTo(0);
byId("previous").onclick = () => turnTo(view.offset - PAGE_ROWS);
byId("next").onclick = () => turnTo(view.offset + PAGE_ROWS);
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  zoomTo(null);
});
addEventListener("resize", refresh);
document.addEventListener("visibilitychange", refresh);
applyTheme();
refresh();
