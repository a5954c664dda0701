package grammar

import (
	"regexp"
	"strings"
	"unicode"

	"symadmin/internal/text"
)

const (
	dryRunFlag = "--dry-run"
	dryRunKey  = "dryrun"

	// maxFlagLength is more than any slip of the finger makes of a flag.
	maxFlagLength = 24
)

var (
	exactDryRun = regexp.MustCompile(`^-+dry-*run$`)
	innerDryRun = regexp.MustCompile(`-dry[-_]*run|--dry`)
	gluedFlag   = regexp.MustCompile(`--\pL[\pL-]*$`)
	finalDryRun = regexp.MustCompile(`(?i)\p{Pd}*dry[\p{Pd}_]*run$`)
)

// resemblesDryRun reports whether the whole of s is an attempt at --dry-run.
func resemblesDryRun(s string) bool {
	if strings.Contains(s, "@") {
		return false
	}
	_, near := text.Nearest(fold(s), []string{dryRunKey})
	return near
}

// hidesDryRun reports whether an attempt at --dry-run is stuck to something else in s.
func hidesDryRun(s string) bool {
	s = fold(s)
	if strings.HasSuffix(text.Key(s), dryRunKey) || innerDryRun.MatchString(s) {
		return true
	}
	for i := max(0, len(s)-maxFlagLength); i < len(s); i++ {
		if s[i] == '-' && (resemblesDryRun(s[i:]) || s[i:] == "-dry") {
			return true
		}
	}
	return false
}

// isDashedAt reports whether dashes and then a letter start at i.
func (s source) isDashedAt(i int) bool {
	end := s.skip(i, isDash)
	return end > i && unicode.IsLetter(s.at(end))
}

// dryRunEnd returns the end of an attempt at --dry-run that starts at i, even one typed with spaces.
func (p *parser) dryRunEnd(i int) (int, bool) {
	if !p.spec.Writes || !isDash(p.src.at(i)) && !unicode.IsLetter(p.src.at(i)) {
		return 0, false
	}
	if head, ok := p.pairAt(i); ok {
		return p.src.skip(head.end, isInToken), resemblesDryRun(p.src.text(i, head.nameEnd))
	}
	first := p.src.skip(i, isInWord)
	for end := first; end-i <= maxFlagLength; {
		if text.Key(fold(p.src.text(i, end))) == dryRunKey {
			return end, true
		}
		next := p.src.skip(p.src.skip(end, isBlank), isInWord)
		if next == end {
			break
		}
		end = next
	}
	return first, resemblesDryRun(p.src.text(i, first))
}

func (p *parser) isFlagAt(i int) bool {
	_, isDryRun := p.dryRunEnd(i)
	return isDryRun || p.src.isDashedAt(i)
}

func (p *parser) flag() *fault {
	start := p.pos
	p.pos = p.src.skip(start, isInWord)
	if exactDryRun.MatchString(fold(p.src.text(start, p.pos))) {
		if !p.spec.Writes {
			return faultf("%s does not take --dry-run.", p.command)
		}
		p.args.DryRun = true
		return nil
	}
	typed := p.excerpt(start, p.pos)
	end, isDryRun := p.dryRunEnd(start)
	if !isDryRun && p.spec.Writes && strings.HasPrefix(text.Key(fold(typed)), "dry") && !strings.ContainsFunc(typed, isEquals) {
		end, isDryRun = p.pos, true
	}
	if isDryRun && beforeDryRun(p.src.text(start, end)) != "" && !isDash(p.src[start]) {
		return p.gluedDryRun(start, end)
	}
	if isDryRun {
		return faultf("%s looks like --dry-run, so I changed nothing. Type it exactly so for a preview; "+
			"if it is a name or a value, put it in quotes.", p.excerpt(start, end)).replacing(start, end, dryRunFlag)
	}
	if head, ok := p.pairAt(p.src.skip(start, isDash)); ok {
		if name, err := p.resolve(p.src.text(head.start, head.nameEnd)); err == nil {
			return faultf("write %s= without dashes before it.", name).replacing(start, head.start, "")
		}
	}
	if p.spec.Writes {
		return faultf("I do not know the flag %s. The only one is --dry-run; text that starts with a dash goes in quotes.", typed)
	}
	return faultf("%s takes no flags. Leave out %s, or put it in quotes if it is part of the text.", p.command, typed)
}

func (p *parser) gluedDryRun(start, end int) *fault {
	f := faultf("%s seems to hold --dry-run, so I changed nothing. For a preview, type --dry-run with a space on each side; "+
		"if it is part of the text, put that in quotes.", p.excerpt(start, end))
	// In a pasted key there is no telling which dashes are the flag's.
	if before := beforeDryRun(p.src.text(start, end)); before != "" && !p.spec.Raw {
		return f.replacing(start, end, before+" "+dryRunFlag)
	}
	return f
}

// beforeDryRun returns what a final --dry-run is stuck to, if anything.
func beforeDryRun(token string) string {
	if found := finalDryRun.FindStringIndex(token); found != nil {
		return token[:found[0]]
	}
	return ""
}
