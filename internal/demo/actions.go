package demo

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"symadmin/internal/sandbox"
	"symadmin/internal/text"
)

// refusal is why an action was not taken, in words that the page shows.
type refusal struct {
	status int
	reason string
}

var (
	tooLarge = &refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("That is too large. A message takes %s bytes of text and %d files, %d MB in all.",
		text.Number(maxTextBytes), maxFiles, maxUploadBytes>>20)}
	full = &refusal{http.StatusInsufficientStorage, "This demo holds all the messages and files that it can. Press Reset to start again."}
)

// action is something that a person does on the page.
type action func(http.ResponseWriter, *http.Request) *refusal

func (a action) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if refused := a(w, r); refused != nil {
		http.Error(w, refused.reason, refused.status)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func decode[T any](w http.ResponseWriter, r *http.Request, limit int64, into *T) *refusal {
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, limit)).Decode(into)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return tooLarge
	}
	return malformed(err)
}

func malformed(err error) *refusal {
	if err == nil {
		return nil
	}
	return &refusal{http.StatusBadRequest, "The demo cannot use that request (" + text.Truncate(err.Error(), 200) + "). Reload the page."}
}

// admit holds the page to what a real client allows: people act only in their own rooms.
func (p *page) admit(from int64, streamID string, bytes int) *refusal {
	stream, _ := p.pod.Stream(streamID)
	if !isPersona(from) || !slices.Contains(stream.Members, from) {
		return &refusal{http.StatusForbidden, "That person is not in that room. Switch to someone who is."}
	}
	if !p.budget.spend(bytes) {
		return full
	}
	return nil
}

type sayRequest struct {
	From  int64    `json:"from,string"`
	Room  string   `json:"room"`
	Text  string   `json:"text"`
	Files []upload `json:"files"`
}

type upload struct {
	Name string `json:"name"`
	Data []byte `json:"data"`
}

func (p *page) say(w http.ResponseWriter, r *http.Request) *refusal {
	var said sayRequest
	// Base64 adds a third to the files.
	if refused := decode(w, r, maxUploadBytes*3/2, &said); refused != nil {
		return refused
	}
	post, size := sandbox.Post{From: said.From, Stream: said.Room}, len(said.Text)
	post.Text, post.Table = splitTable(said.Text)
	for _, file := range said.Files {
		post.Attachments = append(post.Attachments, sandbox.Attachment{Name: text.Truncate(text.Line(file.Name), 200), Data: file.Data})
		size += len(file.Data)
	}
	switch {
	case len(said.Text) > maxTextBytes || len(said.Files) > maxFiles || size > maxUploadBytes:
		return tooLarge
	case strings.TrimSpace(said.Text) == "" && len(said.Files) == 0:
		return &refusal{http.StatusBadRequest, "The message is empty. Type something, or attach a file."}
	}
	if refused := p.admit(said.From, said.Room, size); refused != nil {
		return refused
	}
	_, err := p.pod.Send(post)
	return malformed(err)
}

// splitTable takes cells pasted from a spreadsheet under the first line as a table, as Symphony's client does.
func splitTable(typed string) (above string, table [][]string) {
	first, rest, _ := strings.Cut(strings.TrimRight(typed, "\n"), "\n")
	for line := range strings.SplitSeq(rest, "\n") {
		if !strings.Contains(line, "\t") {
			return typed, nil
		}
		table = append(table, strings.Split(line, "\t"))
	}
	return first, table
}

type pressRequest struct {
	From    int64               `json:"from,string"`
	Message string              `json:"message"`
	Form    string              `json:"form"`
	Button  string              `json:"button"`
	Values  map[string][]string `json:"values"`
}

func (p *page) press(w http.ResponseWriter, r *http.Request) *refusal {
	var press pressRequest
	if refused := decode(w, r, maxPressBytes, &press); refused != nil {
		return refused
	}
	message, found := p.pod.Message(press.Message)
	if !found {
		return malformed(errors.New("no such message"))
	}
	size := 0
	for _, values := range press.Values {
		size += len(strings.Join(values, ""))
	}
	if refused := p.admit(press.From, message.StreamID, size); refused != nil {
		return refused
	}
	_, err := p.pod.Press(sandbox.Click{From: press.From, MessageID: message.ID, FormID: press.Form, Button: press.Button, Values: press.Values})
	return malformed(err)
}
