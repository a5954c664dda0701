// The menu that completes a / command or an @ mention in the message box.

import { avatar, byId, el, hint } from "./dom.js";
import { state } from "./state.js";

const box = byId("text");
const menu = byId("completions");
let offers = [];
let active = 0;

box.addEventListener("input", offer);
box.addEventListener("blur", closeCompletions);
// A click on the menu must not take the focus from the box.
menu.addEventListener("mousedown", (event) => event.preventDefault());

export function closeCompletions() {
  offers = [];
  draw();
}

// completionKey reports whether the menu has used the key.
export function completionKey(event) {
  if (offers.length === 0 || event.shiftKey) return false;
  switch (event.key) {
    case "ArrowDown":
    case "ArrowUp":
      active = (active + (event.key === "ArrowDown" ? 1 : offers.length - 1)) % offers.length;
      draw();
      return true;
    case "Enter":
      // What is typed in full needs no completing, so Enter sends it.
      if (offers[active].word === wordAtCaret()) return false;
      accept(offers[active]);
      return true;
    case "Tab":
      accept(offers[active]);
      return true;
    case "Escape":
      closeCompletions();
      return true;
    default:
      return false;
  }
}

const beforeCaret = () => box.value.slice(0, box.selectionStart);
const wordAtCaret = () => beforeCaret().split(/\s/).at(-1);

function offer() {
  const word = wordAtCaret();
  const typed = word.slice(1).toLowerCase();
  const insideQuotes = beforeCaret().split('"').length % 2 === 0;
  offers = [];
  if (/^\s*(@\S+\s+)?\/\S*$/.test(beforeCaret())) offers = commands(typed);
  else if (word.startsWith("@") && !insideQuotes) offers = people(typed);
  const rank = (o) => (o.word.slice(1) === typed ? 0 : o.word.startsWith(typed, 1) ? 1 : 2);
  offers.sort((a, b) => rank(a) - rank(b));
  active = 0;
  draw();
}

function commands(typed) {
  return state.commands.filter((command) => command.name.includes(typed)).map((command) => ({
    word: `/${command.name}`,
    example: command.example,
    content: [
      el("strong", {}, `/${command.name}`),
      el("span", { className: "role" }, (command.args ?? []).map((arg) => arg.name).join(" ")),
      el("small", {}, command.desc),
    ],
  }));
}

function people(typed) {
  const matches = (user) => [user.username, ...user.name.split(" ")].some((name) => name.toLowerCase().startsWith(typed));
  return [...state.users.values()].filter(matches).map((user) => ({
    word: `@${user.username}`,
    content: [avatar(user), el("strong", {}, user.name), el("span", { className: "role" }, `@${user.username}`), el("small", {}, user.title)],
  }));
}

function accept({ word, example }) {
  box.setRangeText(`${word} `, box.selectionStart - wordAtCaret().length, box.selectionStart, "end");
  if (example) hint(`For example: ${example}`);
  closeCompletions();
}

function draw() {
  menu.hidden = offers.length === 0;
  menu.replaceChildren(...offers.map((o, i) =>
    el("li", { id: `completion-${i}`, role: "option", ariaSelected: String(i === active), onclick: () => accept(o) }, ...o.content)));
  if (menu.hidden) return box.removeAttribute("aria-activedescendant");
  box.setAttribute("aria-activedescendant", `completion-${active}`);
  menu.children[active].scrollIntoView({ block: "nearest" });
}
