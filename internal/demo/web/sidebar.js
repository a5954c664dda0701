// The switches for who you are and which room is open. Both are radio groups, so arrow keys work.

import { avatar, byId, el } from "./dom.js";
import { myRooms, state, unread } from "./state.js";

export function showSidebar() {
  showChoices("personas", state.personas, state.me, (persona) => {
    const user = state.users.get(persona.id);
    const heading = el("span", {}, el("strong", {}, user.name), " ", el("span", { className: "role" }, persona.role));
    return [avatar(user), el("span", { className: "about" }, heading, el("small", {}, persona.may))];
  });
  showChoices("rooms", myRooms(), state.room, (room) => {
    const count = unread(room.id);
    return [
      el("span", { className: "sign", ariaHidden: "true" }, room.direct ? "@" : "#"),
      el("span", { className: "name" }, room.name),
      room.external && el("span", { className: "tag warning" }, "External"),
      count > 0 && el("span", { className: "count", title: "Unread" }, String(count)),
    ];
  });
  byId("open-side").classList.toggle("unread", myRooms().some((room) => unread(room.id) > 0));
}

// showChoices keeps the inputs that are already there, so that focus and a click under way survive.
function showChoices(name, items, chosen, describe) {
  const group = byId(name);
  const ids = items.map((item) => item.id).join();
  if (group.dataset.ids !== ids) {
    group.dataset.ids = ids;
    group.replaceChildren(...items.map((item) => el("label", {}, el("input", { type: "radio", name, value: item.id }), el("span"))));
  }
  items.forEach((item, i) => {
    const [input, content] = group.children[i].children;
    input.checked = item.id === chosen;
    content.replaceChildren(...describe(item).filter(Boolean));
  });
}
