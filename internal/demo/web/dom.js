// Small helpers for building the page. A string child always becomes a text node.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

const AVATAR_COLOURS = 6n;

export function avatar(user) {
  if (user.bot) return el("img", { className: "avatar", src: "icon.svg", alt: "" });
  const initials = user.name.trim().split(/\s+/).slice(0, 2).map((word) => [...word][0]).join("");
  const className = `avatar colour-${BigInt(user.id) % AVATAR_COLOURS}${user.service ? " service" : ""}`;
  return el("span", { className, ariaHidden: "true" }, initials);
}

export function fileSize(bytes) {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${Math.round(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

// hint writes the line under the message box; with no text, the usual one.
export function hint(text, kind = "note") {
  byId("hint").className = text ? kind : "";
  byId("hint").textContent = text ?? "/ commands · @ people · ↑ history · Alt+↑ latest card · Alt+↓ rooms · Esc back here";
}
