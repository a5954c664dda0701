package grammar

import (
	"strings"
	"unicode/utf8"

	"symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// MaxLength is how many characters a command's arguments may have. Those of a
// Raw command may have 200,000.
const MaxLength = 8000

const (
	maxRawLength    = 200_000
	maxReasonLength = 500
	reasonName      = "reason"
	ticketName      = "ticket" // another name for reason
	encodingName    = "encoding"
	atName          = "at"
)

// Spec says what a command takes.
type Spec struct {
	// Pairs resolves the name of a name=value pair. If it is nil, there are none but reason=.
	Pairs func(name string) (canonical string, err error)
	// Writes admits reason="…", at=WHEN and --dry-run.
	Writes bool
	// Sheet admits encoding=NAME.
	Sheet bool
	// Phrases names the pairs, "reason" among them if wanted, whose unquoted value may run
	// over several words, up to the next pair, flag or line.
	Phrases []string
	// Lists names the pairs, besides the list fields of a profile, whose value is a list.
	Lists []string
	// People names the pairs whose value is a user, and so may be a mention.
	People []string
	// Raw sends whatever follows the first word to Args.Raw, less any
	// reason= and --dry-run before or after it.
	Raw bool
}

// Args is what followed a command's name.
type Args struct {
	Words    []Word
	Pairs    []Pair
	Reason   string
	At       string
	Encoding string
	DryRun   bool
	Raw      string
}

// Word is a positional argument.
type Word struct {
	Text    string // unquoted; for a mention, its shown name
	Mention bool
	UserID  int64 // of a mention, and then never 0
	Quoted  bool
}

// Pair is a name=value argument.
type Pair struct {
	Name     string // canonical
	Operator profile.Operator
	Value    string // for a mention, its shown name
	UserID   int64  // of a mention
}

// Word returns the value of a pair that names a user.
func (p Pair) Word() Word { return Word{Text: p.Value, Mention: p.UserID != 0, UserID: p.UserID} }

// Parse reads a command's arguments, or says what is first wrong with them.
func Parse(in Invocation, spec Spec) (Args, *Problem) {
	args, f := parse(in, spec)
	if f != nil {
		return Args{}, &Problem{Message: f.message, Corrected: correct(in, spec, f)}
	}
	return args, nil
}

type parser struct {
	spec     Spec
	command  string
	src      source
	mentions []messageml.Mention

	pos       int
	args      Args
	given     []Pair // reason= too
	firstPair int    // where given[0] starts
}

func parse(in Invocation, spec Spec) (Args, *fault) {
	if f := checkWhole(in.Rest, spec); f != nil {
		return Args{}, f
	}
	p := parser{spec: spec, command: "/" + in.Name, src: source(in.Rest.Text), mentions: in.Rest.Mentions}
	for {
		if p.pos = p.src.skip(p.pos, isGap); p.pos == len(p.src) {
			return p.args, nil
		}
		if f := p.argument(); f != nil {
			return Args{}, f
		}
	}
}

func checkWhole(t messageml.Typed, spec Spec) *fault {
	limit := MaxLength
	if spec.Raw {
		limit = maxRawLength
	}
	if length := utf8.RuneCountInString(t.Text); length > limit {
		return faultf("that command has %s characters, and I read at most %s. Shorten it.",
			text.Number(length), text.Number(limit))
	}
	if t.Struck {
		return faultf("part of that command is struck through, so I cannot tell whether you meant it. " +
			"Send it again with only what you mean.")
	}
	_, laterLines, _ := strings.Cut(t.Text, "\n")
	for line := range strings.Lines(laterLines) {
		line = strings.TrimLeft(line, " :,`"+mark)
		name, _, ok := cutCommand(line)
		if ok && (!spec.Raw || !mayBeBase64(line)) {
			return faultf("this message holds a second command, /%s, so I ran neither. "+
				"Send each in a message of its own.", name)
		}
	}
	return nil
}

func (p *parser) argument() *fault {
	switch head, isPair := p.pairAt(p.pos); {
	case p.spec.Raw && p.isRawStart():
		return p.raw()
	case p.isFlagAt(p.pos):
		return p.flag()
	case isPair:
		return p.pair(head)
	}
	if f := p.mistypedPairAt(p.pos); f != nil {
		return f
	}
	return p.word()
}

// startsArgument reports whether a pair or a flag, well typed or not, starts at i.
func (p *parser) startsArgument(i int) bool {
	_, isPair := p.pairAt(i)
	return isPair || p.isFlagAt(i) || p.mistypedPairAt(i) != nil
}

// phraseEnd returns where the token at i ends, with those that follow it up to the next argument or line.
func (p *parser) phraseEnd(i int) int {
	for {
		end := p.src.skip(i, isInToken)
		if i = p.src.skip(end, isBlank); isLineEnd(p.src.at(i)) || p.startsArgument(i) {
			return end
		}
	}
}

// mentionsFrom returns the mentions at i and after.
func (p *parser) mentionsFrom(i int) []messageml.Mention {
	return p.mentions[min(strings.Count(p.src.text(0, i), mark), len(p.mentions)):]
}

// excerpt returns a piece of the command for a message.
func (p *parser) excerpt(from, to int) string {
	return text.Truncate(withNames(p.src.text(from, to), "@", p.mentionsFrom(from)), 60)
}

// withNames replaces each mention's mark with its name.
func withNames(s, prefix string, mentions []messageml.Mention) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case !isMention(r):
			b.WriteRune(r)
		case len(mentions) > 0:
			b.WriteString(prefix + mentions[0].Name)
			mentions = mentions[1:]
		}
	}
	return b.String()
}
