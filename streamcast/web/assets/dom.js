// Text reaches the page only as text nodes and attribute values, so a name is never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) if (value !== false) node.setAttribute(name, value);
  node.append(...nonEmpty(children));
  return node;
}

const nonEmpty = (children) => children.flat(4).filter((child) => child || child === 0);
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const byId = (id) => document.getElementById(id);

function updateNode(old, wanted) {
  for (const name of old.getAttributeNames()) if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    // The content policy allows a style to be set only as a property.
    if (name === "style") old.style.cssText = value;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old.tagName === "INPUT" && old !== document.activeElement) old.value = wanted.value;
  show(old, [...wanted.childNodes]);
}

// Changes nodes in place, and so keeps the focus, a selection or a click in progress.
function show(parent, ...children) {
  const wanted = nonEmpty(children);
  const old = [...parent.childNodes];
  wanted.forEach((node, i) => {
    if (!old[i]) parent.append(node);
    else if (node.isEqualNode(old[i])) return;
    else if (node.tagName && node.tagName === old[i].tagName) updateNode(old[i], node);
    else old[i].replaceWith(node);
  });
  old.slice(wanted.length).forEach((node) => node.remove());
}

// What a button does is named in its `data-do`, and its other data are the arguments.
const commands = {};

const button = (label, command, data = {}, kind = "") =>
  html("button", { type: "button", class: kind, "data-do": command, ...Object.fromEntries(Object.entries(data).map(([name, value]) => [`data-${name}`, value])) }, label);

const addressParams = () => new URLSearchParams(location.hash.slice(1));

// What a view shows is part of its address, so that a link and Back bring it back. An empty value is left out.
function addressWith(changes) {
  const kept = location.hash.slice(1).split("&").filter((part) => part && !Object.hasOwn(changes, part.split("=")[0]));
  const added = Object.entries(changes).filter(([, value]) => value).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  const hash = [...kept, ...added].join("&");
  return location.href.split("#")[0] + (hash && `#${hash}`);
}

function setAddress(changes, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", addressWith(changes));
  refresh();
}

const linkTo = (view, name) => `#${view}=${encodeURIComponent(name)}`;
const link = (href, ...content) => html("a", { class: "link", href }, content);
const pill = (tone, text) => html("span", { class: `pill ${tone}` }, text);
const heading = (title, ...beside) => html("div", { class: "heading" }, html("h2", {}, title), beside);
const controls = (...content) => nonEmpty(content).length > 0 && html("div", { class: "controls" }, content);
const section = (...content) => html("section", { class: "card" }, content);
const crumbs = (...links) => html("nav", { class: "crumbs", "aria-label": "Path" }, link(view.machineList, "Machines"), links);
const empty = (...text) => html("p", { class: "empty" }, text);
const note = (text) => html("small", {}, text);
const card = (title, ...content) => section(html("h2", {}, title), content);

const tile = (label, figure, remark, tone = "") =>
  html("div", { class: tone }, html("dt", {}, label), html("dd", {}, figure, remark && note(remark)));

const facts = (...pairs) =>
  html("dl", { class: "facts" }, pairs.filter(Boolean).map(([label, figure]) => tile(label, figure)));

function bar(share, title = "") {
  const filled = html("span", {});
  filled.style.width = `${Math.round(100 * Math.min(Math.max(share, 0), 1))}%`;
  return html("span", { class: "bar", title }, filled);
}

// The page is the daemon's root, also where a proxy serves it at /monitor with no slash.
const ROOT = location.pathname.replace(/\/?$/, "/");

// Daemons at several paths of one host share its storage.
const storageKey = (key) => `streamcast-${key}${ROOT === "/" || report ? "" : `@${ROOT}`}`;

// Storage is off for some files and in some private windows.
const remembered = {};

function stored(key, value) {
  if (value !== undefined) remembered[key] = value;
  try {
    if (value !== undefined) localStorage.setItem(storageKey(key), value);
    return localStorage.getItem(storageKey(key));
  } catch {
    return remembered[key];
  }
}

const report = JSON.parse(byId("report").textContent);
