// Turns a message's tree into DOM. Only the elements listed here are made, and
// no attribute is copied across wholesale; any other element leaves just its content.

import { el } from "./dom.js";

const PLAIN = new Set("p div b i br hr pre code sub sup ul ol li thead tbody tfoot tr th h1 h2 h3 h4 h5 h6".split(" "));
const BUTTON_LOOKS = new Set(["primary", "destructive"]);

const SPECIAL = new Map(Object.entries({
  "span": (node, inside) => el("span", { className: node.attrs.class === "entity" ? "mention" : "" }, ...inside()),
  "mention": (node, inside) => el("span", { className: "mention" }, ...inside()),
  "table": (node, inside) => el("div", { className: "table" }, el("table", {}, ...inside())),
  // A fingerprint that could not be broken would squeeze the other columns.
  "td": (node, inside) => el("td", { className: /\S{36}/.test(textOf(node)) ? "breakable" : "" }, ...inside()),
  "card": (node, inside) => el("div", { className: "card" }, ...inside()),
  "expandable-card": (node, inside) => el("details", { className: "card", open: node.attrs.state === "expanded" }, ...inside()),
  "header": (node, inside, parent) => el(parent.tag === "expandable-card" ? "summary" : "div", {}, ...inside()),
  "body": (node, inside) => el("div", {}, ...inside()),
  "form": form,
  "button": (node, inside) => {
    const className = BUTTON_LOOKS.has(node.attrs.class) ? node.attrs.class : "";
    return el("button", { name: node.attrs.name, className }, ...inside());
  },
  "text-field": (node) => field(node, el("input", { type: node.attrs.masked === "true" ? "password" : "text", ...textProperties(node) })),
  "textarea": (node) => field(node, el("textarea", { rows: 1, ...textProperties(node) })),
  "select": (node) => (node.attrs.multiple === "true" ? tickList(node) : pickList(node)),
}));

export function build(node, parent = {}) {
  if (!node.tag) return document.createTextNode(node.text ?? "");
  node = { attrs: {}, children: [], ...node };
  const inside = () => node.children.map((child) => build(child, node));
  if (SPECIAL.has(node.tag)) return SPECIAL.get(node.tag)(node, inside, parent);
  if (PLAIN.has(node.tag)) return el(node.tag, {}, ...inside());
  const content = document.createDocumentFragment();
  content.append(...inside());
  return content;
}

// valuesOf reads a form as a client submits it: a list with nothing ticked is sent empty.
export function valuesOf(formElement) {
  const data = new FormData(formElement);
  const names = [...formElement.querySelectorAll("input, textarea, select")].map((control) => control.name);
  return Object.fromEntries(names.map((name) => [name, data.getAll(name)]));
}

// find returns the nodes of a tree that have the tag.
function find(node, tag) {
  return [...(node.tag === tag ? [node] : []), ...(node.children ?? []).flatMap((child) => find(child, tag))];
}

const textOf = (node) => node.text ?? (node.children ?? []).map(textOf).join("");

function form(node, inside) {
  const element = el("form", {}, ...inside());
  element.dataset.form = node.attrs.id;
  element.dataset.multiSubmit = node.attrs["multi-submit"] ?? "";
  // Enter in a box would otherwise press the first button, which may be Approve.
  element.addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault());
  return element;
}

const field = (node, control) => el("label", { className: "field" }, el("span", {}, node.attrs.label ?? node.attrs.name), control);

const textProperties = (node) => ({
  name: node.attrs.name, defaultValue: textOf(node), placeholder: node.attrs.placeholder ?? "",
  required: node.attrs.required === "true", maxLength: Number(node.attrs.maxlength) || 10000,
});

const optionsOf = (node) =>
  find(node, "option").map((option) => ({ label: textOf(option), value: option.attrs?.value ?? "", on: option.attrs?.selected === "true" }));

function pickList(node) {
  const options = optionsOf(node).map(({ label, value, on }) => el("option", { value, defaultSelected: on }, label));
  return field(node, el("select", { name: node.attrs.name }, ...options));
}

function tickList(node) {
  const boxes = optionsOf(node).map(({ label, value, on }) =>
    el("label", {}, el("input", { type: "checkbox", name: node.attrs.name, value, defaultChecked: on }), label));
  return el("fieldset", {}, el("legend", {}, node.attrs.label ?? node.attrs.name), ...boxes);
}
