package messageml

import (
	"slices"
	"strconv"
	"strings"
)

// Symphony's limits on forms, in UTF-16 units.
const (
	maxLabel     = 256
	maxTextField = 128
	maxTextArea  = 10_000
)

// ButtonClass is the look of a button.
type ButtonClass string

// The looks of a button.
const (
	Primary     ButtonClass = "primary"
	Secondary   ButtonClass = "secondary"
	Destructive ButtonClass = "destructive"
)

// Form holds fields and buttons. One that Symphony would refuse (no button, a
// blank or repeated id, inside another form) renders as its text alone, as do
// fields and buttons outside any form.
//
// It stays usable after a press, with what was typed. The client would otherwise
// disable it, even when the bot refuses that press.
func Form(id string, body ...Node) Node { return Node{form{id: printable(id), body: present(body)}} }

// Button submits its form, with name as the action.
func Button(name, label string, class ButtonClass) Node {
	if class != Primary && class != Destructive {
		class = Secondary
	}
	return control(name, button{field: newField(name, label), class: class})
}

// TextField is a prefilled field of at most limit characters, or of any length
// if limit is 0. A value over the limit is shown whole. One that no Symphony
// field can hold gives a note instead, and the form then submits nothing under name.
func TextField(name, label, value string, limit int) Node {
	f := textField{field: newField(name, label), value: printable(value)}
	if units(f.value) > maxTextArea {
		return P(Italic(f.label + " is too long to edit in a form."))
	}
	if limit <= 0 {
		limit = maxTextArea
	}
	f.limit = max(min(limit, maxTextArea), units(f.value))
	return control(name, f)
}

// Pick is how many options of a list may be chosen.
type Pick int

// The kinds of pick list. AtMostOne has an option "(none)", which submits an empty value.
const (
	AtMostOne Pick = iota
	ExactlyOne
	AnyNumber
	AtLeastOne
)

// Select is a pick list. Selected values missing from options are added, so that saving never loses one.
func Select(name, label string, options, selected []string, pick Pick) Node {
	s := selection{field: newField(name, label), multiple: pick == AnyNumber || pick == AtLeastOne, selected: choices(selected)}
	// A list that could not be sent as it is shown would block the whole form.
	s.required = pick == AtLeastOne && len(s.selected) > 0
	s.options = choices(slices.Concat(options, selected))
	if pick == AtMostOne {
		s.options = slices.Insert(s.options, 0, "")
	}
	if !s.multiple {
		s.selected = append(s.selected, "")[:1]
	}
	if len(s.options) == 0 {
		return Node{}
	}
	return control(name, s)
}

// choices returns the distinct values that are not blank.
func choices(values []string) []string {
	var kept []string
	seen := map[string]bool{}
	for _, value := range values {
		if value = printable(value); !isBlank(value) && !seen[value] {
			kept, seen[value] = append(kept, value), true
		}
	}
	return kept
}

// control drops a field or button without a name, which Symphony would refuse.
func control(name string, e element) Node {
	if isBlank(printable(name)) {
		return Node{}
	}
	return Node{e}
}

type form struct {
	id   string
	body []Node
}

// formState says where a writer stands with regard to forms.
type formState struct {
	inside    bool // a <form> is open
	live      bool // fields and buttons here belong to it
	hasButton bool
}

func (f form) firstButton() *button { return firstButton(f.body) }

func (f form) write(w *writer) {
	outer := w.form
	defer func() { w.form = outer }()

	first := f.firstButton()
	if outer.inside || first == nil || isBlank(f.id) || w.formIDs[f.id] {
		w.form.live = false
		w.nodes(f.body...)
		return
	}
	w.form, w.formIDs[f.id] = formState{inside: true, live: true}, true
	w.markup("<form" + attribute("id", f.id) + ` multi-submit="no-reset">`)
	w.nodes(f.body...)
	if !w.form.hasButton { // they all stood in rows that were left out
		first.write(w)
	}
	w.markup("</form>")
}

type field struct {
	leaf
	name, label string
}

func newField(name, label string) field {
	name, label = printable(name), printable(label)
	if isBlank(label) {
		label = strings.TrimSpace(name)
	}
	return field{name: name, label: clip(strings.TrimSpace(label), maxLabel)}
}

func (f field) attributes(w *writer) string {
	w.words.add(f.label)
	return attribute("name", f.name) + attribute("label", f.label)
}

type button struct {
	field
	class ButtonClass
}

func (b button) firstButton() *button { return &b }

func (b button) write(w *writer) {
	if !w.form.live {
		w.asText(b)
		return
	}
	w.form.hasButton = true
	w.markup("<button" + attribute("name", b.name) + ` type="action"` + attribute("class", string(b.class)) + ">" +
		w.escape(b.label) + "</button>")
}

type textField struct {
	field
	value string
	limit int
}

func (f textField) write(w *writer) {
	if !w.form.live {
		w.asText(f)
		return
	}
	tag := "text-field"
	if f.limit > maxTextField || strings.Contains(f.value, "\n") {
		tag = "textarea"
	}
	w.markup("<" + tag + f.attributes(w) + attribute("maxlength", strconv.Itoa(f.limit)) + ">" +
		w.escape(f.value) + "</" + tag + ">")
}

type selection struct {
	field
	options, selected  []string
	multiple, required bool
}

func (s selection) write(w *writer) {
	if !w.form.live {
		w.asText(s)
		return
	}
	w.markup("<select" + s.attributes(w))
	if s.multiple {
		w.markup(` multiple="true"`)
	}
	if s.required {
		w.markup(` required="true"`)
	}
	w.markup(">")
	for _, option := range s.options {
		w.markup("<option" + attribute("value", option))
		if slices.Contains(s.selected, option) {
			w.markup(` selected="true"`)
		}
		if option == "" {
			option = "(none)"
		}
		w.markup(">" + w.escape(option) + "</option>")
	}
	w.markup("</select>")
}
