// The message box: sending, history and attachments.

import { closeCompletions, completionKey } from "./completions.js";
import { byId, el, fileSize } from "./dom.js";
import { say } from "./server.js";

const HISTORY_KEPT = 100;

const box = byId("text");
const picker = byId("files");
let files = [];
let history = [];
let back = 0; // how far into the history the box is; 0 is the draft
let draft = "";

export function startComposer() {
  byId("composer").addEventListener("submit", (event) => {
    event.preventDefault();
    send();
  });
  box.addEventListener("keydown", onKey);
  box.addEventListener("input", fit);
  byId("attach").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    setFiles([...files, ...picker.files]);
    picker.value = "";
  });
  document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    setFiles([...files, ...event.dataTransfer.files]);
  });
}

export function remember(text) {
  if (text.trim() && text !== history.at(-1)) history = [...history, text].slice(-HISTORY_KEPT);
  back = 0;
}

function onKey(event) {
  if (event.isComposing || event.altKey) return;
  const onFirstLine = !box.value.slice(0, box.selectionStart).includes("\n");
  const onLastLine = !box.value.slice(box.selectionEnd).includes("\n");
  if (completionKey(event)) {
    fit();
  } else if (event.key === "Enter" && !event.shiftKey) {
    send();
  } else if (event.key === "ArrowUp" && onFirstLine && back < history.length) {
    recall(back + 1);
  } else if (event.key === "ArrowDown" && onLastLine && back > 0) {
    recall(back - 1);
  } else {
    return;
  }
  event.preventDefault();
}

function recall(steps) {
  if (back === 0) draft = box.value;
  back = steps;
  setText(back === 0 ? draft : history.at(-back));
}

// send empties the box at once, so that typing can go on, and puts the message back if it fails.
async function send() {
  const [text, attached] = [box.value, files];
  if (!text.trim() && attached.length === 0) return;
  remember(text);
  setText("");
  setFiles([]);
  if (await say(text, attached)) return;
  if (box.value === "") setText(text);
  setFiles([...attached, ...files]);
}

function setText(text) {
  box.value = text;
  closeCompletions();
  fit();
}

function fit() {
  box.style.height = "auto";
  box.style.height = `${box.scrollHeight}px`;
}

function setFiles(chosen) {
  files = chosen;
  byId("attached").replaceChildren(...files.map((file) =>
    el("button", { type: "button", ariaLabel: `Remove ${file.name}`, onclick: () => setFiles(files.filter((other) => other !== file)) },
      file.name, el("small", {}, fileSize(file.size)), "×")));
  box.focus();
}
