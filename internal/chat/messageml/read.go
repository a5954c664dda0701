package messageml

import (
	"strings"
	"unicode"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"symadmin/internal/text"
)

// MentionMark stands in Typed.Text for the next of Typed.Mentions, so that a
// mention is one token whatever its name holds. It cannot be typed:
// text.Clean drops it.
const MentionMark = '\uFFFC'

// Typed is a message as its writer saw it.
type Typed struct {
	Text     string     `json:"text"`
	Mentions []Mention  `json:"mentions,omitempty"`
	Table    [][]string `json:"table,omitempty"`  // pasted tables, with an empty row between two
	Struck   bool       `json:"struck,omitempty"` // some of Text was struck through
}

// Mention is a person picked from the client's list.
type Mention struct {
	UserID int64  `json:"userId"` // 0 if the entity is missing or unreadable
	Name   string `json:"name"`   // as shown, without the @
}

// Read makes what it can of a message and its entity data, however malformed.
// A block quotation is marked with "> " and a message that opens struck through
// with "~", so that neither starts like a command.
func Read(presentationML, data string) Typed {
	r := reader{
		entities: entities{data: data},
		tables:   tables{padding: len(presentationML)},
		depth:    map[string]int{},
	}
	// A tokenizer, since the HTML parser ignores "/>" and gives up on deep nesting.
	tokens := html.NewTokenizer(strings.NewReader(presentationML))
	for {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken:
			return r.finish()
		case html.TextToken:
			r.write(string(tokens.Text()))
		case html.StartTagToken, html.SelfClosingTagToken:
			tokens.NextIsNotRawText()
			t := readTag(tokens)
			r.start(t)
			if kind == html.SelfClosingTagToken || t.isVoid() {
				r.end(t.name)
			}
		case html.EndTagToken:
			name, _ := tokens.TagName()
			r.end(string(name))
		case html.CommentToken, html.DoctypeToken:
		}
	}
}

type reader struct {
	entities entities
	tables   tables
	open     []openTag
	depth    map[string]int // of each name in open, so that a stray end tag costs nothing

	typed      Typed
	done       strings.Builder // cleaned text, up to the last mention
	pending    strings.Builder // cleaned in one piece, since markup may split an emoji
	midLine    bool
	hasWord    bool
	struck     int // how many open tags strike their text through
	inEntity   bool
	entityText strings.Builder
}

type openTag struct {
	tag
	isEntity bool
}

func (r *reader) start(t tag) {
	opened := openTag{tag: t, isEntity: t.entityID != "" && !r.inEntity}
	r.open = append(r.open, opened)
	r.depth[t.name]++
	r.inEntity = r.inEntity || opened.isEntity
	if t.strikes {
		r.struck++
	}
	switch {
	case t.atom == atom.Br:
		r.write("\n")
	case t.isBlock():
		r.endLine()
		r.tables.start(t)
		if t.atom == atom.Blockquote && !r.tables.isOpen() {
			r.pending.WriteString("> ")
		}
	}
}

// end closes the innermost tag of that name, and whatever was left open in it.
func (r *reader) end(name string) {
	for closed := r.depth[name] == 0; !closed; {
		closed = r.closeInnermost() == name
	}
}

func (r *reader) closeInnermost() string {
	t := r.open[len(r.open)-1]
	r.open = r.open[:len(r.open)-1]
	r.depth[t.name]--
	if t.isEntity {
		r.endEntity(t.entityID)
	}
	if t.strikes {
		r.struck--
	}
	if t.isBlock() {
		r.endLine()
		r.tables.end(t.tag)
	}
	return t.name
}

func (r *reader) endLine() {
	if r.midLine || r.tables.isOpen() {
		r.write("\n")
	}
}

func (r *reader) write(s string) {
	switch {
	case s == "":
	case r.inEntity:
		r.entityText.WriteString(s)
	case r.tables.isOpen():
		r.tables.write(s)
	default:
		if r.struck > 0 && text.Line(s) != "" {
			r.noteStruck()
		}
		r.pending.WriteString(s)
		r.midLine = !strings.HasSuffix(s, "\n")
		r.hasWord = r.hasWord || strings.ContainsFunc(text.Clean(s), unicode.IsLetter)
	}
}

func (r *reader) noteStruck() {
	if !r.hasWord && !r.typed.Struck {
		r.pending.WriteString("~")
	}
	r.typed.Struck = true
}

func (r *reader) endEntity(id string) {
	shown := r.entityText.String()
	r.entityText.Reset()
	r.inEntity = false

	e := r.entities.find(id)
	name, hasAt := strings.CutPrefix(text.Line(shown), "@")
	switch {
	case e.Type == mentionType || e.Type == "" && hasAt:
		r.mention(Mention{UserID: e.UserID, Name: name})
		if strings.HasSuffix(text.Clean(shown), " ") {
			r.write(" ")
		}
	case shown == "":
		r.write(e.Emoji)
	default:
		r.write(shown)
	}
}

func (r *reader) mention(m Mention) {
	if r.tables.isOpen() {
		r.tables.mention(m)
		return
	}
	if r.struck > 0 {
		r.noteStruck()
	}
	r.flush()
	r.done.WriteRune(MentionMark)
	r.typed.Mentions = append(r.typed.Mentions, m)
	r.midLine = true
}

func (r *reader) flush() {
	r.done.WriteString(text.Clean(r.pending.String()))
	r.pending.Reset()
}

func (r *reader) finish() Typed {
	for len(r.open) > 0 {
		r.closeInnermost()
	}
	r.flush()
	r.typed.Text = strings.TrimSpace(r.done.String())
	r.typed.Table = r.tables.rows
	return r.typed
}
