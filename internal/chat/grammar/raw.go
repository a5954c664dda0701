package grammar

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"symadmin/internal/text"
)

var base64Line = regexp.MustCompile(`^[A-Za-z0-9+/=]+$`)

// mayBeBase64 tells a line of a key that happens to start with a slash from a command.
func mayBeBase64(line string) bool {
	first, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	if before, _, armoured := strings.Cut(first, "---"); armoured {
		first, rest = before, "---"
	}
	isLowerCaseWord := !strings.ContainsFunc(first[1:], func(r rune) bool { return !unicode.IsLower(r) })
	return base64Line.MatchString(first) && (!isLowerCaseWord || strings.HasPrefix(rest, "---"))
}

// isArmourAt reports whether a PEM header or footer starts at i, whatever a phone made of its dashes.
func (p *parser) isArmourAt(i int) bool {
	if !isDash(p.src.at(i)) {
		return false
	}
	word := text.Key(p.src.token(i))
	return word == "begin" || word == "end"
}

// isOptionAt reports whether reason= or a flag starts at i.
func (p *parser) isOptionAt(i int) bool {
	if head, ok := p.pairAt(i); ok && p.spec.Writes {
		// A line of base64 can end in "at=" too, but then nothing follows the =.
		name := p.src.text(i, head.nameEnd)
		if _, near := text.Nearest(name, []string{reasonName}); near || slices.Contains([]string{atName, ticketName, codeName}, strings.ToLower(name)) && isInToken(p.src.at(head.end)) && !isEquals(p.src.at(head.end)) {
			return true
		}
	}
	return p.isFlagAt(i) && !p.isArmourAt(i)
}

func (p *parser) isRawStart() bool {
	return p.args.Raw == "" && !p.isOptionAt(p.pos) && (len(p.args.Words) > 0 || p.isArmourAt(p.pos))
}

// raw takes the text up to the next option as it stands.
func (p *parser) raw() *fault {
	start := p.pos
	for p.pos < len(p.src) && !p.isOptionAt(p.pos) {
		end := p.src.skip(p.pos, isInToken)
		switch token := p.src.text(p.pos, end); {
		case strings.Contains(token, mark):
			return faultf("%s is for one account at a time. Mention only that one.", p.command)
		case p.spec.Writes && hidesDryRun(token):
			return p.gluedDryRun(p.pos, end)
		case p.spec.Writes && (strings.Contains(fold(token), "-"+reasonName+"=") || strings.Contains(fold(token), "-"+ticketName+"=")):
			return faultf("reason= is stuck to the pasted text. Put a space or a new line before it.")
		}
		p.pos = p.src.skip(end, unicode.IsSpace)
	}
	p.args.Raw = strings.TrimSpace(p.src.text(start, p.pos))
	return nil
}
