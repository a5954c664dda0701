// The panel of the pod's accounts. One that changes moves to the top and shows what changed.

import { avatar, byId, el } from "./dom.js";
import { state } from "./state.js";

const list = byId("directory");
const filter = byId("filter");
const rows = new Map(); // by user id: the element, and the facts that it shows

filter.addEventListener("input", applyFilter);

export function resetDirectory() {
  rows.clear();
  list.replaceChildren();
}

export function showDirectory() {
  for (const user of state.users.values()) {
    if (user.external) continue;
    const facts = new Map([["Status", user.status || "Enabled"], ...user.facts.map((fact) => [fact.label, fact.value])]);
    const old = rows.get(user.id);
    const changes = old ? differences(old.facts, facts) : [];
    if (old && changes.length === 0) continue;

    const element = draw(user, facts, changes);
    rows.set(user.id, { element, facts });
    if (old) {
      element.open = old.element.open;
      old.element.remove();
      list.prepend(element);
      list.scrollTop = 0;
    } else {
      list.append(element);
    }
  }
  applyFilter();
}

function differences(before, after) {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((label) => before.get(label) !== after.get(label))
    .map((label) => ({ label, before: before.get(label), after: after.get(label) }));
}

function draw(user, facts, changes) {
  const element = el("details", { className: changes.length > 0 ? "changed" : "" },
    el("summary", {},
      avatar(user),
      el("span", { className: "about" },
        el("span", {}, el("strong", {}, user.name), " ", el("span", { className: "role" }, `@${user.username}`)),
        el("small", {}, [user.service ? "Service account" : user.title, facts.get("Department")].filter(Boolean).join(" · ")),
        user.status && el("span", { className: "tag warning" }, user.status),
        ...changes.map(({ label, before, after }) =>
          el("span", { className: "change" }, `${label}: `, before && el("del", {}, before), before && " → ", el("ins", {}, after ?? "cleared"))))),
    el("dl", {}, ...[...facts].flatMap(([label, value]) => [el("dt", {}, label), el("dd", {}, value)])));
  element.dataset.user = user.id;
  return element;
}

function applyFilter() {
  const wanted = filter.value.trim().toLowerCase();
  for (const { element, facts } of rows.values()) {
    element.hidden = ![...facts.values()].some((value) => value.toLowerCase().includes(wanted));
  }
}
