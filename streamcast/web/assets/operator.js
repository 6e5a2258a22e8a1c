// Who is signed in: a person, whoever has the shared token, or nobody.

const ACTION_TIMEOUT_MS = 40000;
const NOBODY = { may_act: false, name: null, people: [] };
// `token` is the one that the daemon was last asked about.
let operator = { ...NOBODY, token: null };

// Inside another page's frame, a click could be stolen.
const isFramed = window.top !== window;
const operatorToken = () => (!isFramed && stored("token")) || "";
const myName = () => operator.name ?? stored("author") ?? "";

// Not in Authorization, which a proxy's own login may need.
const tokenHeader = (token) => (token ? { "X-Streamcast-Token": token } : {});

async function identify(token) {
  if (isFramed || /[^!-~]/.test(token)) return NOBODY;
  return (await getJson("me", {}, tokenHeader(token))) ?? NOBODY;
}

// Without a token, a sign-on proxy may still name the person.
async function checkOperator() {
  const token = operatorToken();
  operator = { ...(await identify(token)), token };
  if (token && !operator.may_act && token === operatorToken()) stored("token", "");
}

async function signIn(token) {
  const found = await identify(token);
  if (!found.may_act) throw new ApiError("that token is not known here; ask for a new sign-in link");
  operator = { ...found, token };
  stored("token", token);
}

async function post(route, body) {
  const headers = { ...tokenHeader(operatorToken()), "Content-Type": "application/json" };
  return readResponse(await fetch(apiAddress(route), { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(ACTION_TIMEOUT_MS) }));
}

const signedInWords = () => (operator.name ? `Signed in as ${operator.name}.` : "Signed in.");

function drawOperator() {
  const [control, hasToken] = [byId("operator"), Boolean(operatorToken())];
  Object.assign(byId("me"), { hidden: !operator.name, textContent: operator.name ?? "" });
  Object.assign(control, { hidden: Boolean(report) || (operator.may_act && !hasToken), textContent: hasToken ? "Sign out" : "Sign in" });
  control.dataset.do = hasToken ? "signOut" : "signIn";
}

commands.signIn = () => openDialog({
  title: "Sign in", text: "Anyone may look. Answering alerts takes a token, which this browser then remembers.",
  confirm: "Sign in", route: [], done: signedInWords, noted: false,
});

commands.signOut = () => {
  stored("token", "");
  toast("Signed out.");
  refresh();
};

// The token leaves the address at once, so that it is not passed on with a link.
async function signInByLink() {
  const token = addressParams().get("token");
  if (token === null || report) return;
  history.replaceState(null, "", addressWith({ token: null }));
  await signIn(token).then(() => toast(signedInWords()), (error) => toast(failureText(error)));
}

// The filter of alerts by whom they were given to, as the daemon takes it.
function ownerQuery() {
  const owner = addressParams().get("owner");
  return owner === "nobody" ? { unassigned: 1 } : owner === "me" && myName() ? { assignee: myName() } : {};
}

commands.owner = ({ owner }) => (owner === "me" && !myName() ? commands.signIn() : setAddress({ owner, offset: 0 }, { replace: true }));

// Hidden until there are named people or an alert has been assigned.
function ownerFilter(alerts) {
  const chosen = addressParams().get("owner") ?? "";
  const option = (label, owner) => fill(button(label, "owner", { owner }), { "aria-pressed": String(owner === chosen) }, []);
  return !report && (chosen || operator.name || operator.people.length > 0 || alerts.some((each) => each.assignee)) &&
    html("div", { class: "joined", role: "group", "aria-label": "Whose alerts" }, option("Everyone’s", ""), option("Mine", "me"), option("Nobody’s", "nobody"));
}

const noAlertsForOwner = () =>
  lookUp({ me: "No alert has been given to you.", nobody: "No alert is without an owner." }, addressParams().get("owner"));
