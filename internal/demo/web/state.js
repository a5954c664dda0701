// What the page knows of the pod, and who and where its user is.

export const state = {
  run: "",
  personas: [],
  commands: [],
  rooms: [],
  users: new Map(),
  messages: [],
  seq: 0, // of the latest message or update
  me: "",
  room: "",
  read: new Map(), // the last message seen, by person and room
};

export const myRooms = () => state.rooms.filter((room) => room.members.includes(state.me));
export const currentRoom = () => state.rooms.find((room) => room.id === state.room);
export const messagesIn = (roomId) => state.messages.filter((message) => message.room === roomId);

// absorb takes in a frame from the server, and reports whether it is the first of a run of the demo.
export function absorb(frame) {
  const fresh = frame.run !== state.run;
  if (fresh) Object.assign(state, { run: frame.run, messages: [], seq: 0, read: new Map() });
  frame.messages.filter((message) => message.seq > state.seq).forEach(keep);
  Object.assign(state, {
    personas: frame.personas,
    commands: frame.manifest.commands,
    rooms: frame.rooms,
    users: new Map(frame.users.map((user) => [user.id, { ...user, bot: user.id === frame.bot }])),
    messages: state.messages.slice(-frame.history),
  });
  choose(state.me || frame.personas[0].id, state.room);
  return fresh;
}

// keep adds a message. An update takes the place and the age of what it replaces, so it is not unread.
function keep(message) {
  state.seq = message.seq;
  const at = state.messages.findIndex((old) => old.id === message.replaces);
  if (at >= 0) state.messages[at] = { ...message, seq: state.messages[at].seq, time: state.messages[at].time };
  else if (!message.replaces) state.messages.push(message);
}

// choose switches person and room. Someone who is not in that room lands in their first.
export function choose(me, roomId) {
  const wasDirect = state.rooms.find((room) => room.id === roomId)?.direct;
  state.me = me;
  const rooms = myRooms();
  state.room = (rooms.find((room) => room.id === roomId || (wasDirect && room.direct)) ?? rooms[0]).id;
  state.read.set(`${me} ${state.room}`, state.seq);
}

export function unread(roomId) {
  const seen = state.read.get(`${state.me} ${roomId}`) ?? 0;
  return messagesIn(roomId).filter((message) => message.seq > seen && message.from !== state.me).length;
}
