package grammar

import (
	"slices"
	"strings"
)

func (p *parser) word() *fault {
	start := p.pos
	address, end, isMailbox := p.mailboxAt(start)
	switch first := p.src[start]; {
	case isEquals(first):
		return faultf(`there is an = with no field name before it. Write each field like title="Sales Manager".`)
	case p.args.Raw != "":
		return faultf(`the pasted text is split in two. Put reason="…" and --dry-run before it or after it.`)
	case len(p.given) > 0:
		return p.misplacedWord(start)
	case isMailbox:
		p.pos, p.args.Words = end, append(p.args.Words, Word{Text: address})
		return nil
	case isMention(first):
		p.pos++
		return p.mention(start)
	case familyOf(first) != nil:
		return p.quotedWord()
	}
	p.pos = p.src.skip(start, isInWord)
	word := p.src[start:p.pos]
	switch {
	case p.spec.Writes && hidesDryRun(string(word)):
		return p.gluedDryRun(start, p.pos)
	case slices.ContainsFunc(word, isEquals):
		return faultf("I cannot read %s as field=value. Put a space before the field's name, or quote the text if it is no field.",
			p.excerpt(start, p.pos))
	case word.hasStrayQuote():
		return faultf(`%s has a quotation mark in the middle. Quotes go around a whole value, like title="Sales Manager".`,
			p.excerpt(start, p.pos))
	}
	p.args.Words = append(p.args.Words, Word{Text: unescape(word)})
	return nil
}

func (p *parser) quotedWord() *fault {
	start := p.pos
	value, f := p.quoted()
	switch {
	case f != nil:
		return f
	case strings.TrimSpace(value) == mark:
		return p.mention(start)
	case strings.Contains(value, mark):
		return faultf("a mention cannot share quotes with other text. Write it on its own.")
	}
	p.args.Words = append(p.args.Words, Word{Text: value, Quoted: true})
	return nil
}

// mention takes the first mention from i on as a word.
func (p *parser) mention(i int) *fault {
	word, f := p.mentioned(i)
	p.args.Words = append(p.args.Words, word)
	return f
}

func (p *parser) mentioned(i int) (Word, *fault) {
	mentions := p.mentionsFrom(i)
	if len(mentions) == 0 || mentions[0].UserID == 0 {
		return Word{}, faultf("I cannot tell who is meant: the mention %s came without a user id. "+
			"Pick the person from the list again, or type their username or email address.", p.excerpt(i, p.pos))
	}
	return Word{Text: mentions[0].Name, Mention: true, UserID: mentions[0].UserID}, nil
}

// misplacedWord refuses a word that follows a pair.
func (p *parser) misplacedWord(start int) *fault {
	last := p.given[len(p.given)-1].Name
	end := p.src.skip(start, isInToken)
	if !p.isPersonAt(start) {
		return faultf("I do not know what to do with %s after %s=. People go before the fields, "+
			"and a value with spaces goes on one line, inside one pair of quotes.", p.excerpt(start, p.phraseEnd(start)), last)
	}
	f := faultf("%s comes after %s=. People go first, right after %s.", p.excerpt(start, end), last, p.command)
	if pairs := p.src.text(p.firstPair, start); !strings.Contains(pairs, mark) {
		return f.replacing(p.firstPair, end, p.src.text(start, end)+" "+strings.TrimSpace(pairs))
	}
	return f
}

func (p *parser) isPersonAt(i int) bool {
	return isMention(p.src.at(i)) || p.src.at(i) == '@' && isAlphanumeric(p.src.at(i+1))
}
