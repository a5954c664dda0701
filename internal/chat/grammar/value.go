package grammar

import (
	"slices"
	"strings"
	"unicode"

	"symadmin/internal/profile"
)

// value reads what follows a pair's operator.
func (p *parser) value(name string, head pairHead) (string, *fault) {
	start := p.src.skip(head.end, isBlank)
	if isLineEnd(p.src.at(start)) || start > head.end && p.startsArgument(start) {
		return "", faultf(`%[1]s has no value. Type one after the =, or write %[1]s="" if you mean it to be empty.`, name).
			replacing(head.end, head.end, `""`)
	}
	p.pos = start
	if familyOf(p.src[start]) != nil {
		return p.quotedValue(name)
	}
	if p.src[start] == '[' {
		return p.bracketedValue(name)
	}
	return p.bareValue(name)
}

// bracketedValue reads a list as the API's examples write it: ["a", "b"].
func (p *parser) bracketedValue(name string) (string, *fault) {
	start, field := p.pos, profile.Named(name)
	closing := p.src.skip(start, func(r rune) bool { return r != ']' && r != '\n' })
	closed := p.src.at(closing) == ']' && isBoundary(p.src.at(closing+1))
	switch isList := field != nil && field.IsList() || slices.Contains(p.spec.Lists, name); {
	case isList && closed && !slices.ContainsFunc(p.src[start:closing], isEquals) && !hidesDryRun(p.src.text(start, closing)):
		p.pos = closing + 1
		return strings.Join(profile.SplitList(p.src.text(start, p.pos)), ","), nil
	case isList:
		return "", faultf(`the list of %[1]s does not end in ] and a space. Write it like %[1]s=["a", "b"], or %[1]s=a,b.`, name)
	case closed && p.src[start:closing].hasStrayQuote():
		return "", faultf(`%[1]s holds one value, not a list. Write it like %[1]s="text", without brackets.`, name)
	}
	return p.bareValue(name)
}

func (p *parser) bareValue(name string) (string, *fault) {
	start := p.pos
	firstEnd, end := p.src.skip(start, isInToken), p.phraseEnd(start)
	if next := p.src.skip(firstEnd, isBlank); len(p.args.Words) == 0 && p.isPersonAt(next) && !p.isReason(name) {
		end = firstEnd // what follows is who the command is for, and is refused as out of place
	}
	if f := p.checkBare(name, start, end); f != nil {
		return "", f
	}
	value := unescape(p.src[start:end])
	switch {
	case end == firstEnd || slices.Contains(p.spec.Phrases, name) || name == atName:
		p.pos = end
		return value, nil
	case strings.Contains(value, mark) && !p.isReason(name):
		return "", mentionInValue(name)
	}
	return "", faultf("the value of %s has spaces, so it needs quotes around it.", name).replacing(start, end, spell(value))
}

// checkBare refuses an unquoted value that may be more than a value.
func (p *parser) checkBare(name string, start, end int) *fault {
	for i := start; p.spec.Writes && i < end; i = p.src.skip(p.src.skip(i, isInToken), isBlank) {
		if token := p.src.token(i); hidesDryRun(token) || resemblesDryRun(token) {
			return p.gluedDryRun(i, p.src.skip(i, isInToken))
		}
	}
	for i := start + 1; i < end; i++ {
		if !isSeparator(p.src[i-1]) {
			continue
		}
		if head, ok := p.pairAt(i); ok && head.end <= end {
			return faultf("fields are separated by spaces, not by %c.", p.src[i-1]).replacing(i-1, i, " ")
		}
	}
	value := p.src[start:end]
	quoted := func() string { return enclose(unescape(value), doubleQuotes) }
	switch last := value[len(value)-1]; {
	case isSeparator(last):
		return faultf("the value of %s ends in %c. Leave that out, or put the value in quotes if it belongs there.", name, last).
			replacing(end-1, end, "")
	case isEquals(value[0]):
		return faultf("%s needs just one =.", name).replacing(start, start+1, "")
	case slices.ContainsFunc(value, isEquals):
		return faultf("the value of %s holds an =. Put it in quotes, or put a space before the next field.", name).
			replacing(start, end, quoted())
	case value[:len(value)-1].hasStrayQuote():
		return faultf("the value of %s has a quotation mark in the middle. Put quotes around the whole of it.", name).
			replacing(start, end, quoted())
	case value.hasStrayQuote():
		return faultf("the value of %s has a closing quote but no opening one.", name).
			replacing(start, end, enclose(unescape(value[:len(value)-1]), doubleQuotes))
	case p.src.isDashedAt(start) || isPlus(value[0]) && unicode.IsLetter(value.at(1)):
		return faultf("the value of %[1]s starts with %[2]c. To add to a list write %[1]s+=…, to take from it %[1]s-=…, "+
			"and if the %[2]c is part of the value put it in quotes.", name, value[0])
	case p.spec.Writes && gluedFlag.MatchString(string(value)):
		return faultf("the value of %s seems to end in a flag. The only flag is --dry-run; if the dashes belong to the value, put it in quotes.", name)
	}
	return nil
}

func (p *parser) quotedValue(name string) (string, *fault) {
	start := p.pos
	value, f := p.quoted()
	if f != nil {
		return "", f
	}
	next := p.src.skip(p.pos, isGap)
	gap := p.src[p.pos:next]
	if p.spec.Raw || next == len(p.src) || slices.Contains(gap, '\n') || p.startsArgument(next) {
		return value, nil
	}
	if slices.ContainsFunc(gap, isSeparator) && familyOf(p.src[next]) != nil {
		f := faultf("a list goes inside one pair of quotes, like %s=\"a, b\".", name)
		if closing, ok := p.src.closingQuote(next); ok {
			return "", f.replacing(start, closing+1, enclose(value+", "+p.src.between(next, closing), doubleQuotes))
		}
		return "", f
	}
	if f := p.innerQuotes(start, next); f != nil && familyOf(p.src[next]) == nil {
		return "", f
	}
	return value, nil
}

// quoted reads the quotation that opens at the present position.
func (p *parser) quoted() (string, *fault) {
	open := p.pos
	closing, ok := p.src.closingQuote(open)
	if !ok {
		return "", p.unclosedQuote(open)
	}
	p.pos = closing + 1
	if next := p.src.at(p.pos); next == endOfText || isGap(next) {
		return p.src.between(open, closing), nil
	}
	if p.phraseEnd(open) < closing && isEquals(p.src.at(closing-1)) { // that mark opens the next value
		return "", p.unclosedQuote(open)
	}
	end := p.src.skip(p.pos, isInToken)
	glued := faultf("%s is stuck to the closing quote before it. Put a space between them, or move it inside the quotes.",
		p.excerpt(p.pos, end))
	if p.startsArgument(p.pos) {
		return "", glued.replacing(p.pos, p.pos, " ")
	}
	if f := p.innerQuotes(open, p.pos); f != nil {
		return "", f
	}
	return "", glued
}

// innerQuotes recognises a quotation that closed early, because the text from
// rest on ends in a mark of the same family. It returns nil for anything else.
func (p *parser) innerQuotes(open, rest int) *fault {
	last := p.phraseEnd(rest) - 1
	if !familyOf(p.src[open]).has(p.src[last]) {
		return nil
	}
	return faultf("%s has quotation marks inside its quotes. Use another kind around it, or put a backslash before each inner one.",
		p.excerpt(open, last+1)).replacing(open, last+1, spell(p.src.between(open, last)))
}

func (p *parser) unclosedQuote(open int) *fault {
	end := p.phraseEnd(open)
	f := faultf("the quote in %s is not closed. Add the closing quotation mark, on the same line.", p.excerpt(open, end))
	inner := p.src[open+1 : end]
	if last := len(inner) - 1; familyOf(inner.at(last)) != nil {
		if inner.isEscaped(last) {
			f.message += " A backslash before it makes it part of the text; to end on a backslash, type two."
		}
		inner = inner[:last]
	}
	value := strings.TrimSpace(unescape(inner))
	if value == "" || p.spec.Writes && hidesDryRun(value) {
		return f // the repair would clear a field, or swallow a flag
	}
	return f.replacing(open, end, enclose(value, doubleQuotes))
}
