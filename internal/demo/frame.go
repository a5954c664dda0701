package demo

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/mml"
)

// frame is the pod as it is now, with the messages that the browser has not
// had yet. Ids are strings, since JavaScript's numbers cannot hold them all.
type frame struct {
	Run      string          `json:"run"`
	Bot      int64           `json:"bot,string"`
	History  int             `json:"history"` // how many messages the page keeps
	Personas []persona       `json:"personas"`
	Manifest json.RawMessage `json:"manifest"`
	Rooms    []roomView      `json:"rooms"`
	Users    []userView      `json:"users"`
	Messages []messageView   `json:"messages"`
}

type roomView struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Direct   bool     `json:"direct"`
	External bool     `json:"external"`
	Members  []string `json:"members"`
}

type userView struct {
	ID       int64  `json:"id,string"`
	Username string `json:"username"`
	Name     string `json:"name"`
	Title    string `json:"title"`
	Status   string `json:"status"` // empty for an account in good standing
	Service  bool   `json:"service"`
	External bool   `json:"external"`
	Facts    []fact `json:"facts"`
}

type fact struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

type messageView struct {
	Seq   int        `json:"seq"`
	ID    string     `json:"id"`
	Room  string     `json:"room"`
	From  int64      `json:"from,string"`
	Time  time.Time  `json:"time"`
	Body  *mml.Node  `json:"body"`
	Files []fileView `json:"files"`
	// Replaces is the id of the message that this one updates.
	Replaces string `json:"replaces,omitzero"`
}

type fileView struct {
	Name string `json:"name"`
	Size int    `json:"size"`
	URL  string `json:"url"`
}

func (p *page) frameAfter(seq int) frame {
	messages := p.pod.MessagesAfter(seq)
	return frame{
		Run: p.run, Bot: sandbox.Bot, History: maxHistoryShown, Personas: personas, Manifest: json.RawMessage(p.pod.Manifest()),
		Rooms: views(p.pod.Streams(), viewRoom), Users: views(p.pod.Users(), viewUser),
		Messages: views(messages[max(len(messages)-maxHistoryShown, 0):], viewMessage),
	}
}

// views never returns nil, which would reach the page as null.
func views[T, V any](items []T, view func(T) V) []V {
	all := make([]V, len(items))
	for i, item := range items {
		all[i] = view(item)
	}
	return all
}

func viewRoom(s sandbox.Stream) roomView {
	view := roomView{ID: s.ID, Name: s.Name, Direct: s.Type == sandbox.IM, External: s.CrossPod}
	view.Members = views(s.Members, func(id int64) string { return strconv.FormatInt(id, 10) })
	if view.Direct {
		view.Name = sandbox.BotUsername
	}
	return view
}

func viewMessage(m sandbox.Message) messageView {
	view := messageView{Seq: m.Seq, ID: m.ID, Room: m.StreamID, From: m.From, Time: m.Time, Body: m.Tree, Files: []fileView{}, Replaces: m.Replacing}
	for i, file := range m.Attachments {
		view.Files = append(view.Files, fileView{file.Name, len(file.Data), fmt.Sprintf("/files/%s/%d", m.ID, i)})
	}
	return view
}

func viewUser(u sandbox.User) userView {
	view := userView{
		ID: u.ID, Username: u.UserName, Name: u.DisplayName, Title: u.Title,
		Service: u.AccountType == sandbox.System, External: u.External,
	}
	switch {
	case u.Disabled:
		view.Status = "Disabled"
	case u.Suspended && u.SuspendedUntil.After(time.Now()):
		view.Status = "Suspended"
	}
	view.Facts = slices.DeleteFunc(factsOf(u), func(f fact) bool { return f.Value == "" })
	return view
}
