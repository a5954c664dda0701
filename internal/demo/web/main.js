// Puts the page together.

import { showChat } from "./chat.js";
import { startComposer } from "./composer.js";
import { resetDirectory, showDirectory } from "./directory.js";
import { byId, hint } from "./dom.js";
import { openPanel, startNavigation } from "./navigation.js";
import { connect, reset } from "./server.js";
import { showSidebar } from "./sidebar.js";
import { absorb, choose, state } from "./state.js";
import { resetStories, startStories } from "./stories.js";

function goTo(me, room) {
  choose(me, room);
  showSidebar();
  showChat();
}

function onFrame(frame) {
  if (absorb(frame)) {
    resetDirectory();
    resetStories();
  }
  showSidebar();
  showChat();
  showDirectory();
}

function onLink(up) {
  const link = byId("link");
  const text = up ? "Live" : "Reconnecting…";
  link.dataset.state = up ? "up" : "down";
  // A screen reader announces every write, even of the same text.
  if (link.textContent !== text) link.textContent = text;
}

function switchTheme() {
  const root = document.documentElement.style;
  const dark = root.colorScheme ? root.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.colorScheme = dark ? "light" : "dark";
}

async function startAgain() {
  byId("reset").disabled = true;
  if (await reset()) hint("The company, its rooms and the bot are as they were at the start.");
  byId("reset").disabled = false;
  openPanel("");
}

byId("personas").addEventListener("change", (event) => goTo(event.target.value, state.room));
byId("rooms").addEventListener("change", (event) => goTo(state.me, event.target.value));
byId("theme").addEventListener("click", switchTheme);
byId("reset").addEventListener("click", startAgain);
startNavigation();
startComposer();
startStories(goTo);
hint();
connect(onFrame, onLink);
