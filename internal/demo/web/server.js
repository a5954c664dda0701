// The link to the demo: frames come in over a websocket, and actions go out as requests.

import { hint } from "./dom.js";
import { state } from "./state.js";

const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_MS = 3000;
const MAX_UPLOAD_BYTES = 10 * 1024 ** 2; // the server's limit, checked here to spare reading a huge file

export function connect(onFrame, onLink, retry = FIRST_RETRY_MS) {
  const socket = new WebSocket(`ws://${location.host}/live`);
  socket.onmessage = (event) => {
    retry = FIRST_RETRY_MS;
    onFrame(JSON.parse(event.data));
    onLink(true);
  };
  socket.onclose = () => {
    onLink(false);
    setTimeout(() => connect(onFrame, onLink, Math.min(retry * 2, LONGEST_RETRY_MS)), retry);
  };
}

// say and press act as the present person. They resolve to whether it worked, and show why if not.
export async function say(text, files = []) {
  const { me: from, room } = state;
  if (files.reduce((total, file) => total + file.size, 0) > MAX_UPLOAD_BYTES) {
    return fail("That is too large. A message takes 10 MB of files.");
  }
  try {
    return await post("/say", { from, room, text, files: await Promise.all(files.map(encode)) });
  } catch {
    return fail("A file could not be read. Remove it, and attach it again.");
  }
}

export const press = (message, form, button, values) => post("/press", { from: state.me, message, form, button, values });

export const reset = () => post("/reset", {});

async function post(path, body) {
  hint();
  try {
    const response = await fetch(path, { method: "POST", body: JSON.stringify(body) });
    if (!response.ok) return fail(await response.text());
  } catch {
    return fail("Not sent: the demo is not answering. Is symadmin demo still running?");
  }
  return true;
}

function fail(reason) {
  hint(reason, "error");
  return false;
}

function encode(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, data: reader.result.split(";base64,")[1] ?? "" });
    reader.onerror = reject;
    reader.readAsDataURL(file);
  });
}
