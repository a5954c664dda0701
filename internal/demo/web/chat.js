// The open room: its heading and its messages.

import { avatar, byId, el, fileSize } from "./dom.js";
import { build, valuesOf } from "./markup.js";
import { press } from "./server.js";
import { currentRoom, messagesIn, state } from "./state.js";

const log = byId("log");
const clock = new Intl.DateTimeFormat([], { timeStyle: "short" });

// Elements are kept, so that a half-filled form or an open card outlives a change of room.
const elements = new WeakMap();
let shownRoom = "";

export function showChat() {
  const room = currentRoom();
  const me = state.users.get(state.me);
  byId("room-name").textContent = room.name;
  byId("room-about").textContent = about(room);
  byId("text").placeholder = `Message ${room.name} as ${me.name}`;

  const moved = shownRoom !== room.id;
  shownRoom = room.id;
  const wanted = messagesIn(room.id).map(elementOf);
  if (wanted.length === 0) return log.replaceChildren(welcome(room));

  for (const child of [...log.children]) if (!wanted.includes(child)) child.remove();
  const added = wanted.filter((element) => !element.isConnected);
  log.append(...added);
  // The top of a long reply matters more than its end.
  if (moved || added.length > 0) log.scrollTop = wanted.at(-1).offsetTop - log.clientHeight / 5;
}

function about(room) {
  const who = room.direct ? "One-to-one chat with the bot" : `${room.members.length} members`;
  return room.external ? `${who} · external, so the bot does no work here` : who;
}

function welcome(room) {
  return el("div", { className: "welcome" },
    el("img", { src: "icon.svg", alt: "", width: 48, height: 48 }),
    el("h2", {}, room.direct ? "Talk to the bot in private" : `Nothing in ${room.name} yet`),
    el("p", {}, "This is the real bot, working on a stand-in Symphony with a sample company. Nothing leaves this machine."),
    el("p", {}, "Pick a suggestion below, or type ", el("code", {}, "/help"), "."));
}

function elementOf(message) {
  if (!elements.has(message)) elements.set(message, draw(message));
  return elements.get(message);
}

function draw(message) {
  const sender = state.users.get(message.from);
  const article = el("article", { className: sender.bot ? "message from-bot" : "message" },
    avatar(sender),
    el("header", {},
      el("strong", {}, sender.name),
      sender.bot && el("span", { className: "tag" }, "Bot"),
      sender.external && el("span", { className: "tag warning" }, "External"),
      el("time", { dateTime: message.time }, clock.format(new Date(message.time)))),
    el("div", { className: "body" }, message.body && build(message.body), ...message.files.map(download)));
  article.addEventListener("submit", (event) => {
    event.preventDefault();
    press(message.id, event.target.dataset.form, event.submitter.name, valuesOf(event.target));
  });
  return article;
}

const download = (file) =>
  el("a", { className: "file", href: file.url, download: file.name }, file.name, el("small", {}, fileSize(file.size)));
