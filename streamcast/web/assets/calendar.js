// Maintenance that is planned for dates.

const MACHINES_PREVIEWED = 4;
const patternsIn = (text) => text.split(",").map((each) => each.trim()).filter(Boolean);
const planDates = ({ start, end }) => `${dateAndTime(start)} to ${dateAndTime(end)}`;

async function matchWords(text) {
  if (!patternsIn(text).length) return "A machine’s name, or a pattern such as plant/line1/#. Put commas between several; # alone is every machine.";
  const { matched, assets } = await getJson("assets", { match: patternsIn(text).join(","), limit: MACHINES_PREVIEWED });
  return matched ? `${counted(matched, "machine")}: ${assets.map(machineName).join(", ")}${matched > assets.length ? ", …" : ""}` : "No machine that is watched now matches this.";
}

commands.plan = () => {
  const midnight = (days) => `${toField(view.now + days * DAY).slice(0, 10)}T00:00`;
  const [start, end] = [timeField("start", midnight(1)), timeField("end", midnight(2))].map((each) => fill(each, { required: "" }, []));
  const [match, matches] = [html("input", { name: "match", required: "", autocomplete: "off", autocapitalize: "off" }), note("")];
  match.oninput = async () => {
    const asked = match.value;
    const words = await matchWords(asked).catch((error) => (error instanceof ApiError ? error.message : ""));
    if (asked === match.value) matches.textContent = words;
  };
  match.oninput();
  start.oninput = end.oninput = () => end.setCustomValidity(end.value > start.value ? "" : "The end must come after the start.");
  openDialog({
    title: "Plan maintenance", text: `These machines raise no alerts and learn nothing between the two times, which are in ${zoneName(shownZone)}.`,
    fields: [fill(field("Machines", match), {}, [matches]), field("From", start), field("Until", end)],
    confirm: "Plan it", route: "calendar", done: "Planned.",
    body: (values) => ({ match: patternsIn(values.match), start: fromField(values.start), end: fromField(values.end) }),
  });
};

commands.cancelPlan = ({ id, about }) => openDialog({
  title: "Cancel planned maintenance", about, text: "These machines are watched as usual. If it is under way, it ends now.",
  confirm: "Cancel the plan", route: `calendar/${encodeURIComponent(id)}/cancel`, done: "The plan was cancelled.",
});

function planEntry(plan) {
  const [patterns, by] = [plan.match.join(", "), plan.from_config ? "from the config" : `planned by ${plan.author}`];
  return html("div", { class: "alert maintenance" },
    html("div", {},
      html("div", { class: "line" }, html("b", {}, planDates(plan)), plan.start <= view.now && pill("maintenance", "under way"), note(by)),
      html("p", {}, `${patterns} · `, plan.machines ? link(`#match=${encodeURIComponent(plan.match.join(","))}`, counted(plan.machines, "machine")) : pill("warning", "matches no machine")),
      plan.note && html("p", { class: "said" }, plan.note)),
    !plan.from_config && button("Cancel", "cancelPlan", { id: plan.id, about: `${patterns} · ${planDates(plan)}` }));
}

async function calendarView() {
  const { plans } = await getJson("calendar");
  return {
    title: "Calendar",
    content: section(heading("Planned maintenance", button("Plan maintenance", "plan", {}, "primary")),
      html("div", { id: "plans" }, plans.length ? plans.map(planEntry) : empty("Nothing is planned. Plan a shutdown here, and its machines stay quiet through it."))),
  };
}
