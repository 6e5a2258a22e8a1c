// Signing in, and the dialogs in which an operator acts.

const ACTION_TIMEOUT_MS = 40000;
const TOAST_MS = 4000;
const MAINTENANCE_HOURS = { "1 hour": 1, "2 hours": 2, "4 hours": 4, "8 hours": 8, "1 day": 24, "3 days": 72, "1 week": 168 };

// Inside another page's frame, a click could be stolen.
const operatorToken = () => (window.top === window && stored("token")) || "";

async function post(route, body, token) {
  if (!/^[!-~]+$/.test(token)) throw new Refusal("a token has no spaces or special letters");
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  await readAnswer(await fetch(apiAddress(route), { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(ACTION_TIMEOUT_MS) }));
  stored("token", token);
}

function whyNot(error) {
  if (error.status === 401) return "That is not the operator’s token.";
  return error instanceof Refusal ? `Not done: ${error.message}.` : "streamcast did not answer. Look in the log to see whether it was done.";
}

let toastTimer;

function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}

const field = (label, input, hint) => html("label", {}, html("span", {}, label), input, hint && note(hint));

// `body` turns the form's values into the request's, which goes to each of the routes.
function openDialog({ title, about, text, fields, confirm, route, body = () => ({}), done, noted = true }) {
  const tokenField = field("Operator’s token", html("input", { name: "token", type: "password", autocomplete: "current-password" }),
    ["On the computer where streamcast runs, ", html("code", {}, "streamcast page"), " prints a link that signs you in."]);
  const [problem, submit] = [html("p", { class: "problem", role: "alert" }), html("button", { class: "primary" }, confirm)];
  const form = html("form", {},
    html("h2", { id: "dialog-title" }, title), about && html("p", { class: "about" }, about), html("p", {}, text), fields,
    noted && field("Note", html("textarea", { name: "note", rows: 2, maxlength: 2000, placeholder: "Optional" })),
    field("Your name", html("input", { name: "author", maxlength: 100, autocomplete: "name", value: stored("author") ?? "" })),
    tokenField, problem, controls(button("Cancel", "cancel"), submit));
  const askForToken = () => (form.elements.token.required = !(tokenField.hidden = Boolean(operatorToken())));
  form.onsubmit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(form));
    submit.disabled = true;
    try {
      const sent = { ...body(values), note: values.note, author: stored("author", values.author.trim()) };
      for (const each of [route].flat()) await post(each, sent, operatorToken() || values.token.trim());
      byId("dialog").close();
      toast(done);
    } catch (error) {
      if (error.status === 401) stored("token", "");
      problem.textContent = whyNot(error);
      askForToken();
    }
    submit.disabled = false;
    refresh();
  };
  askForToken();
  byId("dialog").replaceChildren(form);
  byId("dialog").showModal();
}

const alertRoute = (id, action) => `alerts/${encodeURIComponent(id)}/${action}`;
const VERDICTS = {
  normal: ["That was normal", "The alert closes, and the same behaviour will not alert again. A different or clearly larger change still will.", "Marked as normal."],
  fault: ["That was a fault", "This behaviour will never be learned as routine.", "Marked as a fault."],
  none: ["Take the verdict back", "What was learned from the verdict is dropped. The alert stays acknowledged.", "The verdict was taken back."],
};

commands.cancel = () => byId("dialog").close();

commands.ack = ({ id, about }) => openDialog({
  title: "Acknowledge", about, text: "This tells others that the alert has been seen. The machine is watched as before.",
  confirm: "Acknowledge", route: alertRoute(id, "ack"), done: "Acknowledged.",
});

commands.ackAll = ({ ids }) => {
  const route = ids.split(" ").map((id) => alertRoute(id, "ack"));
  openDialog({ title: `Acknowledge ${counted(route.length, "alert")}`, text: "This tells others that they have been seen.", confirm: "Acknowledge", route, done: "Acknowledged." });
};

commands.verdict = ({ id, about, verdict }) => {
  const [title, text, done] = VERDICTS[verdict];
  openDialog({ title, about, text, done, confirm: "Confirm", route: alertRoute(id, "verdict"), body: () => ({ verdict: verdict === "none" ? null : verdict }) });
};

commands.maintenance = ({ asset, about }) => {
  const length = html("select", { name: "hours" },
    Object.entries(MAINTENANCE_HOURS).map(([label, hours]) => html("option", { value: hours, selected: hours === 4 }, label)),
    html("option", { value: "" }, "Until a time…"));
  const end = html("input", { name: "until", type: "datetime-local", min: wallDate(view.now + 60).toISOString().slice(0, 16) });
  const until = fill(field("Until", end), { hidden: "" }, []);
  length.onchange = () => (end.required = !(until.hidden = Boolean(length.value)));
  openDialog({
    title: "Maintenance", about, text: "The machine raises no alerts and learns nothing until the time is up. Then it is watched again by itself.",
    fields: [field("For", length), until,
      html("label", { class: "choice" }, html("input", { name: "relearn", type: "checkbox" }), "Relearn it afterwards, because the work will change how it runs")],
    confirm: "Start maintenance", route: "maintenance", done: "In maintenance.",
    body: (values) => ({ asset, relearn: "relearn" in values, seconds: values.hours ? 3600 * values.hours : fromWall(seconds(`${values.until}Z`)) - view.now }),
  });
};

commands.resume = ({ asset, about }) => openDialog({
  title: "End maintenance", about, text: "The machine is watched again from now on.",
  confirm: "End maintenance", route: "maintenance", body: () => ({ asset, seconds: 0 }), done: "Maintenance has ended.",
});

commands.relearn = ({ asset, about, stream }) => openDialog({
  title: stream ? "Relearn this sensor" : "Relearn this machine", about,
  text: "Do this after a repair, once it runs as it should. How it runs from now on becomes normal, and a return to the old level is a fault. Its history is kept.",
  confirm: "Relearn", route: "relearn", body: () => ({ asset, stream }), done: "Relearning.",
});

commands.signIn = () => openDialog({
  title: "Sign in", text: "Anyone may look. Answering alerts takes the operator’s token, which this browser then remembers.",
  confirm: "Sign in", route: "sign-in", done: "Signed in.", noted: false,
});

commands.signOut = () => {
  stored("token", "");
  toast("Signed out.");
  refresh();
};

// The token leaves the address at once, so that it is not passed on with a link.
async function signInByLink() {
  const token = place().get("token");
  if (token === null || report) return;
  history.replaceState(null, "", location.href.split("#")[0]);
  await post("sign-in", {}, token).then(() => toast("Signed in."), (error) => toast(whyNot(error)));
}
