package messageml

import "math"

// longText is the length below which text is kept whole in preference to rows.
const longText = 1000

// allowance says how much of a reply one attempt at rendering keeps.
type allowance struct {
	text        int  // UTF-16 units of each text
	rows        int  // of each table and list
	nodes       int  // in all
	keepButtons bool // even past nodes
}

var everything = allowance{text: maxBytes, rows: math.MaxInt, nodes: math.MaxInt, keepButtons: true}

// Render returns a whole message that Symphony accepts. If the nodes are too
// much for one, it shortens huge texts, then drops the last rows of tables and
// lists, then the end of the message but for its buttons, and says so each time.
func Render(nodes ...Node) string {
	if message, ok := attempt(nodes, everything); ok {
		return message
	}
	a := everything
	cuts := []struct {
		limit       *int
		least       int
		keepButtons bool
	}{
		{&a.text, longText, true},
		{&a.rows, 1, true},
		{&a.nodes, 0, true},
		{&a.nodes, 0, false},
	}
	var message string
	for _, cut := range cuts {
		*cut.limit, a.keepButtons = cut.least, cut.keepButtons
		var ok bool
		if message, ok = attempt(nodes, a); !ok {
			continue
		}
		for fits, tooMuch := cut.least, maxBytes; tooMuch-fits > 1; {
			*cut.limit = (fits + tooMuch) / 2
			if longer, ok := attempt(nodes, a); ok {
				message, fits = longer, *cut.limit
			} else {
				tooMuch = *cut.limit
			}
		}
		break
	}
	return message
}

func attempt(nodes []Node, allowed allowance) (message string, fits bool) {
	w := writer{allowed: allowed, words: newVocabulary(), formIDs: map[string]bool{}}
	w.markup(rootOpen)
	w.nodes(nodes...)
	if w.skipped {
		w.note("The rest was left out: the message would be too long.")
	}
	w.markup(rootEnd)
	return w.out.String(), !w.isOver()
}
