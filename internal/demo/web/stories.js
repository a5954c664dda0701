// One-click suggestions. Each does only what a person could do by hand: switch, type, press.

import { remember } from "./composer.js";
import { byId, el, hint } from "./dom.js";
import { find } from "./markup.js";
import { press, say } from "./server.js";
import { messagesIn, state } from "./state.js";

const SHEET = `username,title,location
priya,Head of Trading,Singapore
carlos,Senior Research Analyst,Lisbon
kenji,Staff Engineer,Osaka
fiona,Financial Controller,Dublin
jnae,Sales Director,London
`;

const STORIES = [
  {
    label: "Update a title", as: "helpdesk", room: "Help desk",
    act: () => type(`/update-user @jane title="${titleOf("jane") === "Sales Manager" ? "Head of Sales" : "Sales Manager"}"`),
    moral: "The help desk may edit profiles in Sales, so this applies at once. Watch the directory.",
  },
  {
    label: "Undo it", as: "helpdesk", room: "Help desk",
    act: () => type("/undo"),
    moral: "An undo is a Change like any other: it passes the same gate, and goes in the audit log.",
  },
  {
    label: "Get refused", as: "jane", room: "Help desk",
    act: () => type('/update-user me title="Chief Executive"'),
    moral: "Jane may change her own mobile number, and nothing else.",
  },
  {
    label: "Ask for approval", as: "helpdesk", room: "Help desk",
    act: () => type('/update-user @bob email=robert.smith@acme.example reason="Ticket 4821"'),
    moral: "An email address can hand an account over, so the help desk may only ask. Now approve it as someone else.",
  },
  {
    label: "Approve as someone else", as: "admin2", room: "Approvals",
    act: () => pressLatest("approve", "Nothing has asked for approval yet. Try “Ask for approval” first."),
    moral: "You are now the second admin, and have pressed Approve on the latest request.",
  },
  {
    label: "Act on a key reminder", as: "admin", room: "Key reminders",
    act: () => pressLatest("extend", "The reminder is no longer on this page. Type /extend-key svc-pricing instead."),
    moral: "You pressed Extend. Keys need a second person even when an admin asks, so approve it as someone else.",
  },
  {
    label: "Run a sample sheet", as: "admin", room: "Help desk",
    act: () => type('/bulk-update reason="Reorganisation"', [new File([SHEET], "reorganisation.csv")]),
    moral: "One row has a mistyped name on purpose. Nothing is written until you press Confirm.",
  },
  {
    label: "Welcome a joiner", as: "helpdesk", room: "Help desk",
    act: () => type('/create-user first=Ana last=Ruiz username=ana email=ana@acme.example like=@jane reason="Starts Monday"'),
    moral: "Ana gets Jane's job details and entitlements, and no password. Press Confirm, and watch the directory.",
  },
  {
    label: "Offboard a leaver", as: "helpdesk", room: "Help desk",
    act: () => type('/offboard @bob successor=@jane reason="Last day"'),
    moral: "One preview covers Bob's rooms, account and sessions, and says what will not come back. Press Confirm.",
  },
  {
    label: "Be admin for a minute", as: "helpdesk", room: "Help desk",
    act: () => type('/add-role me SUPER_ADMINISTRATOR until=1min reason="Ticket 4712"'),
    moral: "Approve it as someone else. A minute after that, the bot takes the role back by itself.",
  },
  {
    label: "Edit in a form", as: "helpdesk", room: "Help desk",
    act: () => type("/edit-user @priya"),
    moral: "Change a field or two and press Save. Only what you changed is sent to the pod.",
  },
];

// startStories takes the function that switches person and room.
export function startStories(goTo) {
  const tell = async (story, button) => {
    if (!state.run) return;
    goTo(state.personas.find((persona) => persona.key === story.as).id, state.rooms.find((room) => room.name === story.room).id);
    if (!(await story.act())) return;
    button.classList.add("tried");
    hint(story.moral);
  };
  byId("stories").append(...STORIES.map((story) =>
    el("button", { type: "button", onclick: (event) => tell(story, event.currentTarget) }, story.label)));
}

const titleOf = (username) => [...state.users.values()].find((user) => user.username === username)?.title;

function type(text, files) {
  remember(text);
  return say(text, files);
}

function pressLatest(button, otherwise) {
  for (const message of messagesIn(state.room).reverse()) {
    const form = find(message.body ?? {}, "form").find((f) => find(f, "button").some((b) => b.attrs.name === button));
    if (form) return press(message.id, form.attrs.id, button);
  }
  hint(otherwise);
  return false;
}
