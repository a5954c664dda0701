// One-click suggestions. Each does only what a person could do by hand: switch, type, press.
// They look at the directory first, so that each still has something to do when it is played again.

import { latestButton } from "./chat.js";
import { remember } from "./composer.js";
import { byId, el, hint } from "./dom.js";
import { say } from "./server.js";
import { state } from "./state.js";

const SHEETS = [`username,title,location
priya,Head of Trading,Singapore
carlos,Senior Research Analyst,Lisbon
kenji,Staff Engineer,Osaka
fiona,Financial Controller,Dublin
jnae,Sales Director,London
`, `username,title,location
priya,Head of Rates,Mumbai
carlos,Head of Research,Porto
kenji,Principal Engineer,Kyoto
jnae,Sales Director,London
`];

const JOINERS = [["Ana", "Ruiz"], ["Tomas", "Berg"], ["Leila", "Haddad"]];

const STORIES = [
  {
    label: "Update a title", as: "helpdesk", room: "Help desk",
    act: () => type(`/update-user @jane title="${factOf("jane", "Title") === "Sales Manager" ? "Head of Sales" : "Sales Manager"}"`),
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
    act: () => {
      if (factOf("helpdesk", "Roles")?.includes("SUPER_ADMINISTRATOR")) return hint("Hannah is an admin for a minute, and needs no approval. Try again when that is over.");
      const name = factOf("bob", "Email address") === "bob@acme.example" ? "robert.smith" : "bob";
      return type(`/update-user @bob email=${name}@acme.example reason="Ticket 4821"`);
    },
    moral: "An email address can hand an account over, so the help desk may only ask. Now approve it as someone else.",
  },
  {
    label: "Approve as someone else", as: "admin2", room: "Approvals",
    act: () => pressLatest("approve") || hint("Nothing waits for approval. Try “Ask for approval” first."),
    moral: "You are now the second admin, and have pressed Approve on the latest request.",
  },
  {
    label: "Act on a key reminder", as: "admin", room: "Key reminders",
    // A reminder's button is good for one extension.
    act: (again) => (!again && pressLatest("extend")) || type("/extend-key svc-pricing"),
    moral: "You asked to extend a key. Keys need a second person even when an admin asks, so approve it as someone else.",
  },
  {
    label: "Run a sample sheet", as: "admin", room: "Help desk",
    act: () => type('/bulk-update reason="Reorganisation"', [new File([SHEETS[factOf("kenji", "Location") === "Osaka" ? 1 : 0]], "reorganisation.csv")]),
    moral: "One row has a mistyped name on purpose. Nothing is written until you press Confirm.",
  },
  {
    label: "Welcome a joiner", as: "helpdesk", room: "Help desk",
    act: () => {
      const { first, last, username } = joiners().find((joiner) => !userNamed(joiner.username));
      return type(`/create-user first=${first} last=${last} username=${username} email=${username}@acme.example like=@jane reason="Starts Monday"`);
    },
    moral: "The joiner gets Jane's job details and entitlements, and no password. Press Confirm, and watch the directory.",
  },
  {
    label: "Offboard a leaver", as: "helpdesk", room: "Help desk",
    act: () => {
      const leaver = ["bob", ...joiners().map((joiner) => joiner.username)].map(userNamed).find((user) => user && user.status !== "Disabled");
      return leaver ? type(`/offboard @${leaver.username} successor=@jane reason="Last day"`) : hint("Bob has left already. Try “Welcome a joiner” first.");
    },
    moral: "One preview covers the leaver's rooms, account and sessions, and says what will not come back. Press Confirm.",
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
    if (!(await story.act(button.classList.contains("tried")))) return;
    button.classList.add("tried");
    hint(story.moral);
  };
  byId("stories").append(...STORIES.map((story) =>
    el("button", { type: "button", onclick: (event) => tell(story, event.currentTarget) }, story.label)));
}

export function resetStories() {
  for (const button of byId("stories").children) button.classList.remove("tried");
}

const userNamed = (username) => [...state.users.values()].find((user) => user.username === username);
const factOf = (username, label) => userNamed(username)?.facts.find((fact) => fact.label === label)?.value;

// joiners lists more people than there are accounts, so one of the usernames is free.
const joiners = () => Array.from({ length: state.users.size + 1 }, (_, i) => {
  const [first, last] = JOINERS[i % JOINERS.length];
  return { first, last, username: first.toLowerCase() + (i < JOINERS.length ? "" : i) };
});

function type(text, files) {
  remember(text);
  return say(text, files);
}

// pressLatest reports whether there was such a button.
function pressLatest(name) {
  const button = latestButton(`button[name=${name}]`);
  button?.click();
  return Boolean(button);
}
