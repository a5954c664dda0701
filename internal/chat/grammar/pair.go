package grammar

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// maxNameWords is how many words a field's label may have, as in "work phone number".
const maxNameWords = 3

// pairHead is the "name=" of a pair.
type pairHead struct {
	start, nameEnd, end int
	operator            profile.Operator
}

func (p *parser) pairAt(i int) (pairHead, bool) {
	if !isAlphanumeric(p.src.at(i)) {
		return pairHead{}, false
	}
	head := pairHead{start: i, nameEnd: p.src.skip(i, isNameRune), operator: profile.Set}
	if isDash(p.src.at(head.nameEnd - 1)) {
		head.nameEnd--
	}
	next := p.src.skip(head.nameEnd, isBlank)
	switch r := p.src.at(next); {
	case isPlus(r):
		head.operator, next = profile.Add, p.src.skip(next+1, isBlank)
	case isDash(r):
		head.operator, next = profile.Remove, p.src.skip(next+1, isBlank)
	}
	head.end = next + 1
	return head, isEquals(p.src.at(next))
}

// resolve returns the canonical name of a pair.
func (p *parser) resolve(name string) (string, error) {
	name = width.Fold.String(name)
	switch {
	case (p.spec.Writes || slices.Contains(p.spec.Phrases, reasonName)) && namesReason(name):
		return reasonName, nil
	case p.spec.Writes && text.Key(name) == atName:
		return atName, nil
	case p.spec.Sheet && text.Key(name) == encodingName:
		return encodingName, nil
	case p.spec.Pairs != nil:
		return p.spec.Pairs(name)
	case p.spec.Writes:
		return "", fmt.Errorf(`%s does not take %s=, only reason="…", at= and --dry-run`, p.command, text.Truncate(name, 60))
	}
	return "", fmt.Errorf("%s does not take %s=; leave it out, or put it in quotes if it is part of the text",
		p.command, text.Truncate(name, 60))
}

func namesReason(name string) bool {
	return text.Key(name) == reasonName || text.Key(name) == ticketName
}

func (p *parser) isReason(name string) bool { return p.spec.Writes && name == reasonName }

func (p *parser) pair(head pairHead) *fault {
	name, err := p.resolve(p.src.text(head.start, head.nameEnd))
	if err != nil {
		return p.unknownName(head, err)
	}
	if p.isReason(name) && head.operator != profile.Set {
		return faultf("a reason takes a plain =.").replacing(head.nameEnd, head.end, "=")
	}
	for _, earlier := range p.given {
		if earlier.Name == name && (earlier.Operator == head.operator || earlier.Operator == profile.Set || head.operator == profile.Set) {
			return faultf("you gave %s twice, and I cannot tell which you mean. Give it once.", name)
		}
	}
	if len(p.given) == 0 {
		p.firstPair = head.start
	}
	value, f := p.value(name, head)
	if f != nil {
		return f
	}
	pair := Pair{Name: name, Operator: head.operator, Value: value}
	p.given = append(p.given, pair)
	if p.isReason(name) {
		return p.reason(withNames(value, "", p.mentionsFrom(head.start)))
	}
	if strings.TrimSpace(value) == mark && slices.Contains(p.spec.People, name) {
		who, f := p.mentioned(head.start)
		pair.Value, pair.UserID = who.Text, who.UserID
		p.args.Pairs = append(p.args.Pairs, pair)
		return f
	}
	if strings.Contains(value, mark) {
		return mentionInValue(name)
	}
	if p.spec.Sheet && name == encodingName {
		if p.args.Encoding = strings.TrimSpace(value); p.args.Encoding == "" || head.operator != profile.Set {
			return faultf("encoding takes a plain = and a name, such as encoding=windows-1250. To have it detected, leave it out.")
		}
		return nil
	}
	if p.spec.Writes && name == atName {
		if p.args.At = strings.TrimSpace(value); p.args.At == "" || head.operator != profile.Set {
			return faultf(`at takes a plain = and a time, such as at="friday 17:00". To run the command now, leave it out.`)
		}
		return nil
	}
	if p.spec.Writes && profile.Named(name) != nil && strings.EqualFold(strings.TrimSpace(value), "(clear)") {
		f := faultf(`(clear) works only in a sheet or the form. To clear a field here, write %s="".`, name)
		if head.operator == profile.Set {
			return f.replacing(head.end, p.pos, `""`)
		}
		return f
	}
	p.args.Pairs = append(p.args.Pairs, pair)
	return nil
}

func mentionInValue(name string) *fault {
	return faultf("the value of %s holds a mention. Type it as plain text, in quotes, "+
		"and put the people to change before the fields.", name)
}

func (p *parser) reason(value string) *fault {
	p.args.Reason = strings.TrimSpace(value)
	if length := utf8.RuneCountInString(p.args.Reason); length > maxReasonLength {
		return faultf("the reason has %s characters. Keep it to %d.", text.Number(length), maxReasonLength)
	}
	return nil
}

func (p *parser) unknownName(head pairHead, err error) *fault {
	name := p.src.text(head.start, head.nameEnd)
	if text.Key(name) == codeName { // CutCode has taken a well-formed one
		return faultf("code= takes the six digits that your authenticator app shows, once, with a space after them.")
	}
	if unknown, ok := errors.AsType[*profile.UnknownError](err); ok && unknown.Nearest != nil {
		return faultFrom(err).replacing(head.start, head.nameEnd, unknown.Nearest.Name)
	}
	if _, near := text.Nearest(name, []string{reasonName, ticketName}); near && p.spec.Writes {
		return faultf("there is no %s=; did you mean reason?", name).replacing(head.start, head.nameEnd, reasonName)
	}
	return faultFrom(err)
}

// mistypedPairAt recognises "title: VP" and "first name=Jane", and returns nil for anything else.
func (p *parser) mistypedPairAt(i int) *fault {
	for words, word := 1, i; words <= maxNameWords && isAlphanumeric(p.src.at(word)); words++ {
		end := p.src.skip(word, isNameRune)
		next := p.src.skip(end, isBlank)
		head, isPair := p.pairAt(word)
		if isPair {
			end = head.nameEnd
		}
		// The first word of a command is who it is for, even if they are called Job.
		mayBeName := words == 1 && !isPair || words > 1 && i > 0
		if mayBeName && (isPair || isColon(p.src.at(next))) {
			name, err := p.resolve(p.src.text(i, end))
			switch {
			case err != nil:
			case !isPair && text.Key(p.src.text(i, end)) == ticketName: // as likely to be part of a reason
			case isPair:
				return faultf("a field's name has no spaces: write %s for %s.", name, p.excerpt(i, end)).replacing(i, end, name)
			default:
				value := p.src.skip(p.src.skip(next+1, isEquals), isBlank)
				return faultf("a field takes = and not a colon: write %s=… instead.", name).replacing(i, value, name+"=")
			}
		}
		if isPair || next == end {
			break
		}
		word = next
	}
	return nil
}
