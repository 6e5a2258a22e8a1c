// Text reaches the page only as text nodes and attribute values, so a name is never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(2).filter((child) => child || child === 0);
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const byId = (id) => document.getElementById(id);

// Keeps the nodes that have not changed, and with them the focus, a selection or a click in progress.
function show(parent, ...children) {
  const wanted = present(children);
  const old = [...parent.childNodes];
  wanted.forEach((node, i) => {
    if (!old[i]) parent.append(node);
    else if (node.isEqualNode(old[i])) return;
    else if (node.hasChildNodes() && !node.dataset.live && node.cloneNode().isEqualNode(old[i].cloneNode())) {
      show(old[i], [...node.childNodes]);
    } else old[i].replaceWith(node);
  });
  old.slice(wanted.length).forEach((node) => node.remove());
}

const streamLink = (name) => `#stream=${encodeURIComponent(name)}`;
const empty = (...text) => html("p", { class: "empty" }, text);
const note = (text) => html("small", {}, text);
const card = (title, ...content) => html("section", { class: "card" }, html("h2", {}, title), content);

const tile = (label, figure, remark, tone = "") =>
  html("div", { class: tone }, html("dt", {}, label), html("dd", {}, figure, remark && note(remark)));

const facts = (...pairs) =>
  html("dl", { class: "facts" }, pairs.filter(Boolean).map(([label, figure]) => tile(label, figure)));

function bar(share, title = "") {
  const filled = html("span", {});
  filled.style.width = `${Math.round(100 * Math.min(Math.max(share, 0), 1))}%`;
  return html("span", { class: "bar", title }, filled);
}

function statusPill({ status, warmup, alerts }) {
  const now = status === "learning" ? `learning ${percent(warmup)}` : status;
  return html("span", { class: `pill ${status}` }, report && alerts.length ? counted(alerts.length, "alert") : now);
}
