// The open room: its heading and its messages.

import { avatar, byId, el, fileSize } from "./dom.js";
import { build, valuesOf } from "./markup.js";
import { press } from "./server.js";
import { currentRoom, messagesIn, state } from "./state.js";

const log = byId("log");
const clock = new Intl.DateTimeFormat([], { timeStyle: "short" });

// Each person has a client of their own. Its elements are kept, so that a
// half-filled form or an open card outlives a change of room.
const clients = new Map();
let shown = "";

export function showChat() {
  const room = currentRoom();
  const me = state.users.get(state.me);
  byId("room-name").textContent = room.name;
  byId("room-about").textContent = `You are ${me.name} · ${about(room)}`;
  byId("text").placeholder = `Message ${room.name}`;

  const moved = shown !== `${state.run} ${state.me} ${room.id}`;
  shown = `${state.run} ${state.me} ${room.id}`;
  const wanted = messagesIn(room.id).map(elementOf);
  if (wanted.length === 0) return log.replaceChildren(welcome(room));

  const lastSeq = log.lastElementChild?.dataset.seq;
  const focusedSeq = document.activeElement.closest(".message")?.dataset.seq;
  for (const child of [...log.children]) if (!wanted.includes(child)) child.remove();
  wanted.forEach((element, i) => {
    if (element.isConnected) return;
    log.insertBefore(element, log.children[i] ?? null);
    if (!moved && element.dataset.seq === focusedSeq) element.focus({ preventScroll: true });
  });
  // The top of a long reply matters more than its end.
  if (moved || wanted.at(-1).dataset.seq !== lastSeq) log.scrollTop = wanted.at(-1).offsetTop - log.clientHeight / 8;
}

// latestButton returns the open room's newest button that can be pressed, among those that the selector matches.
export const latestButton = (selector = "button") => [...log.querySelectorAll(`${selector}:enabled`)].at(-1);

function about(room) {
  const who = room.direct ? "one-to-one chat with the bot" : `${room.members.length} members`;
  return room.external ? `${who} · external, so the bot does no work here` : who;
}

function welcome(room) {
  return el("div", { className: "welcome" },
    el("img", { src: "icon.svg", alt: "", width: 48, height: 48 }),
    el("h2", {}, room.direct ? "Talk to the bot in private" : `Nothing in ${room.name} yet`),
    el("p", {}, "This is the real bot, working on a stand-in Symphony with a sample company. Nothing leaves this machine."),
    el("p", {}, "Pick a suggestion below, or type ", el("b", {}, "/help"), "."));
}

function elementOf(message) {
  if (!clients.has(state.me)) clients.set(state.me, new WeakMap());
  const elements = clients.get(state.me);
  if (!elements.has(message)) elements.set(message, draw(message));
  return elements.get(message);
}

function draw(message) {
  const sender = state.users.get(message.from);
  const article = el("article", { className: sender.bot ? "message from-bot" : "message", tabIndex: -1 },
    avatar(sender),
    el("header", {},
      el("strong", {}, sender.name),
      sender.bot && el("span", { className: "tag" }, "Bot"),
      sender.external && el("span", { className: "tag warning" }, "External"),
      el("time", { dateTime: message.time }, clock.format(new Date(message.time))),
      message.replaces && el("small", { className: "edited" }, "edited")),
    el("div", { className: "body" }, message.body && build(message.body), ...message.files.map(download)));
  article.dataset.seq = message.seq;
  article.addEventListener("submit", (event) => {
    event.preventDefault();
    submit(message, event.target, event.submitter.name);
  });
  return article;
}

// submit does what Symphony's client does: without multi-submit, a form is dead until the page is reloaded.
async function submit(message, form, button) {
  if (!(await press(message.id, form.dataset.form, button, valuesOf(form)))) return;
  if (form.dataset.multiSubmit === "reset") form.reset();
  if (form.dataset.multiSubmit) return;
  if (form.contains(document.activeElement)) form.closest(".message").focus({ preventScroll: true });
  for (const control of form.elements) control.disabled = true;
}

const download = (file) =>
  el("a", { className: "file", href: file.url, download: file.name }, file.name, el("small", {}, fileSize(file.size)));
