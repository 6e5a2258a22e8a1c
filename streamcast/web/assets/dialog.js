// The dialog in which a person acts, and the toast that confirms it.

const TOAST_MS = 4000;
let toastTimer;

function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}

const failureText = (error) =>
  error instanceof ApiError ? `Not done: ${error.message}.` : "streamcast did not answer. Look in the log to see whether it was done.";

const field = (label, input, hint) => html("label", {}, html("span", {}, label), input, hint && note(hint));
const timeField = (name, value = "") => html("input", { name, type: "datetime-local", value, min: toField(view.now - DAY), max: "9999-12-31T23:59" });

// People paste their whole sign-in link as often as the token in it.
const tokenIn = (text) => text.trim().replace(/^.*[#&]token=/, "");

// `body` turns the form's values into the request's, which goes to each of the routes.
// If somebody else has answered meanwhile, `onConflict` gives the button's label for a second try.
function openDialog({ title, about, text, fields, confirm, route, body = () => ({}), done, noted = true, onConflict }) {
  const tokenField = field("Token", html("input", { name: "token", type: "password", autocomplete: "current-password" }),
    ["Paste your sign-in link. On the computer where streamcast runs, ", html("code", {}, "streamcast page"), " prints one."]);
  const nameField = field("Your name", html("input", { name: "author", maxlength: 100, autocomplete: "name", value: stored("author") ?? "" }), !operator.may_act && "Not needed with a sign-in link of your own.");
  const [problem, submit] = [html("p", { class: "problem", role: "alert" }), html("button", { class: "primary" }, confirm)];
  const isNoteNeeded = noted === "required";
  const form = html("form", {},
    html("h2", { id: "dialog-title" }, title), about && html("p", { class: "about" }, about), html("p", {}, text), fields,
    noted && field("Note", html("textarea", { name: "note", rows: 2, maxlength: 2000, required: isNoteNeeded, placeholder: !isNoteNeeded && "Optional" })),
    nameField, tokenField, problem, controls(button("Cancel", "cancel"), submit));
  const askForWhatIsMissing = () => {
    form.elements.token.required = !(tokenField.hidden = operator.may_act);
    nameField.hidden = Boolean(operator.name);
  };

  async function send(values) {
    if (!tokenField.hidden) await signIn(tokenIn(values.token));
    if (operator.token !== operatorToken()) await checkOperator();
    if (!operator.may_act) throw Object.assign(new ApiError(), { status: 401 });
    const sent = { ...body(values), note: values.note, ...(!operator.name && { author: stored("author", values.author.trim()) }) };
    for (const each of [route].flat()) await post(each, sent);
  }

  async function explain(error) {
    if ([401, 403].includes(error.status)) {
      await checkOperator().catch(() => {});
      if (!operator.may_act) return "You are no longer signed in. Sign in again to send this.";
    }
    if (error.status === 409 && onConflict) submit.textContent = await onConflict().catch(() => confirm);
    return failureText(error);
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    try {
      await send(Object.fromEntries(new FormData(form)));
      // An answer changes which buttons there are, and they must not move under the next click.
      await refresh();
      byId("dialog").close();
      toast(typeof done === "function" ? done() : done);
    } catch (error) {
      problem.textContent = await explain(error);
      askForWhatIsMissing();
      refresh();
    }
    submit.disabled = false;
  };
  askForWhatIsMissing();
  byId("dialog").replaceChildren(form);
  byId("dialog").showModal();
}

commands.cancel = () => byId("dialog").close();
