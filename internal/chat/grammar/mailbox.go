package grammar

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"symadmin/internal/text"
)

// maxMailbox bounds the search for one, in characters.
const maxMailbox = 400

// plainName may hold one comma, as Outlook's "Doe, Jane" does, and more only before letters such as CFA or in brackets.
const plainName = `(?:[^<>@=;,"“”\n]+,)?[^<>@=;,"“”\n]*(?:, *(?:[A-Z]{2,5}|PhD|[JS]r\.?))*(?: *\([^<>()=\n]*\))?`

// mailbox is a person as a mail client copies them.
var mailbox = regexp.MustCompile(`^(?:["“”][^"“”\n]*["“”]|([^\s<>]+@[^\s<>,;]+|` + plainName + `)) *<(?:mailto:)?([^\s<>@]+)(@[^\s<>@]+)>`)

// particles start a surname in lower case.
var particles = strings.Fields("abu al bin bint da das de del della den der des di do dos du el la le ten ter van von zu")

// elided is a surname such as d'Arcy or al-Hassan.
var elided = regexp.MustCompile(`^\p{Ll}{1,2}['’-]\p{Lu}`)

// mailboxAt returns the address in a "Jane Doe <jane@acme.example>" that starts at i, and where that ends.
func (p *parser) mailboxAt(i int) (address string, end int, found bool) {
	match := mailbox.FindStringSubmatch(p.src.text(i, min(i+maxMailbox, len(p.src))))
	if match == nil || strings.Contains(match[0], mark) || strings.Contains(match[1], " --") || startsWithUser(match[1], match[2]) {
		return "", 0, false
	}
	return match[2] + match[3], i + utf8.RuneCountInString(match[0]), true
}

// startsWithUser reports a name whose first word is rather a username or an id of its own, as in "bob, Jane Doe <jane@…>".
func startsWithUser(name, localPart string) bool {
	words := strings.FieldsFunc(name, isGap)
	if len(words) < 2 {
		return strings.Contains(name, "@") && !strings.Contains(text.Fold(name), text.Fold(localPart)+"@")
	}
	if slices.Contains(particles, words[0]) && strings.HasPrefix(name, words[0]+" ") {
		return false
	}
	first, _ := utf8.DecodeRuneInString(words[0])
	if !unicode.IsLower(first) && !unicode.IsDigit(first) || elided.MatchString(words[0]) {
		return false
	}
	// "jane doe <jane.doe@…>" is one user, and "jane, Janet Dole <janet@…>" two.
	second, _ := utf8.DecodeRuneInString(words[1])
	standsApart := len(words) > 2 || strings.HasPrefix(name, words[0]+",")
	return standsApart && unicode.IsUpper(second) || !strings.Contains(text.Key(localPart), text.Key(words[0]))
}
