package messageml

import (
	"strings"
	"unicode"
)

// Symphony's limits, less a margin for what the pod adds, such as the names of those mentioned.
const (
	maxMentions = 39     // of 40 on older pods, and 80 since
	maxWords    = 2300   // of 2,500 distinct ones
	maxBytes    = 56_000 // of about 60,000 characters; the true limit is on the encrypted bytes
)

// writer is one attempt at rendering a message within an allowance.
type writer struct {
	allowed  allowance
	out      strings.Builder
	words    vocabulary
	mentions int
	written  int // nodes
	tables   int // that are open
	narrow   bool
	skipped  bool
	form     formState
	formIDs  map[string]bool
}

func (w *writer) isOver() bool { return w.out.Len() > maxBytes || w.words.size() > maxWords }

func (w *writer) isSpent() bool { return w.written >= w.allowed.nodes }

// hasRoomForRow always admits the first row, since an empty list is invalid.
func (w *writer) hasRoomForRow(index int) bool {
	return index == 0 || index < w.allowed.rows && !w.isSpent() && !w.isOver()
}

func (w *writer) nodes(nodes ...Node) {
	for _, n := range nodes {
		switch {
		case w.isOver():
			return
		case n.element == nil:
		case !w.isSpent() || w.allowed.keepButtons && n.element.firstButton() != nil:
			w.written++
			n.element.write(w)
		default:
			w.skipped = true
		}
	}
}

func (w *writer) markup(s string) { w.out.WriteString(s) }

// escape returns s as markup, and counts its words.
func (w *writer) escape(s string) string {
	w.words.add(s)
	return escaper.Replace(s)
}

func (w *writer) note(s string) { w.markup("<p><i>" + w.escape(s) + "</i></p>") }

func (w *writer) asText(e element) { run{text: Plain(Node{e}) + " "}.write(w) }

// vocabulary counts distinct words. Symphony does not say whether punctuation
// parts them, so it counts both ways.
type vocabulary struct{ bySpace, byPunctuation map[string]bool }

func newVocabulary() vocabulary {
	return vocabulary{bySpace: map[string]bool{}, byPunctuation: map[string]bool{}}
}

func (v vocabulary) add(s string) {
	for word := range strings.FieldsSeq(s) {
		v.bySpace[word] = true
	}
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		v.byPunctuation[word] = true
	}
}

func (v vocabulary) size() int { return max(len(v.bySpace), len(v.byPunctuation)) }
