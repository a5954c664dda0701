// Short ways round the page: by keyboard, and to the panels that a narrow screen hides.

import { latestButton } from "./chat.js";
import { byId } from "./dom.js";

const PANELS = ["side", "accounts"];

export function startNavigation() {
  for (const id of PANELS) {
    byId(`open-${id}`).addEventListener("click", () => openPanel(byId(id).classList.contains("open") ? "" : id));
  }
  // Arrow keys click too, with a detail of 0, and must not close the panel under them.
  byId("rooms").addEventListener("click", (event) => event.detail > 0 && openPanel(""));
  byId("skip").addEventListener("click", toMessageBox);
  byId("skip-card").addEventListener("click", toLatestCard);
  byId("skip-rooms").addEventListener("click", toRooms);
  document.addEventListener("keydown", (event) => {
    const go = event.altKey ? { ArrowUp: toLatestCard, ArrowDown: toRooms }[event.key] : { Escape: toMessageBox }[event.key];
    if (!go || event.defaultPrevented || event.isComposing) return;
    event.preventDefault();
    go();
  });
}

// openPanel shows one panel, or with "" none. On a wide screen they are always in view.
export function openPanel(wanted) {
  for (const id of PANELS) {
    byId(id).classList.toggle("open", id === wanted);
    byId(`open-${id}`).ariaExpanded = String(id === wanted);
  }
}

function toMessageBox() {
  openPanel("");
  byId("text").focus();
}

// toLatestCard stops on the message and not on its button, so that a stray Enter decides nothing.
function toLatestCard() {
  openPanel("");
  (latestButton()?.closest(".message") ?? byId("log").querySelector(".message:last-child") ?? byId("log")).focus();
}

function toRooms() {
  openPanel("side");
  byId("rooms").querySelector(":checked")?.focus();
}
