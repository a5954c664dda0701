package commands

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// maxWordsOfNames bounds the words in which a display name is looked for.
const maxWordsOfNames = 6

// mayNameByDisplay reports whether the command's words could be display names.
func (r *request) mayNameByDisplay() bool {
	words := r.args.Words
	return len(words) <= maxWordsOfNames && slices.ContainsFunc(words, func(w grammar.Word) bool { return r.readWho(w).id == 0 })
}

// displayed lists the accounts that the caller may read and whose display name is one of the names. They all start with the last.
func (r *request) displayed(ctx context.Context, names ...string) ([]*podapi.Account, error) {
	matches, _, err := r.directory.Search(ctx, r.caller, text.Truncate(names[len(names)-1], maxWhoLength), maxMatches)
	if err != nil {
		return nil, change.Unreadable("the directory", err)
	}
	for _, name := range names {
		exact := slices.DeleteFunc(slices.Clone(matches), func(a *podapi.Account) bool {
			return !profile.Text(text.Line(profile.Read(a, profile.DisplayName))).Has(name)
		})
		if len(exact) > 0 {
			return exact, nil
		}
	}
	return nil, nil
}

// targetToShow is onlyTarget for a command that changes nothing, which also takes the one exact match of a display name.
func (r *request) targetToShow(ctx context.Context) (*podapi.Account, error) {
	name := r.nameIn(r.args.Words)
	if !r.mayNameByDisplay() || slices.ContainsFunc(r.args.Words, func(w grammar.Word) bool { return w.Mention }) {
		return r.onlyTarget(ctx)
	}
	var notFound error
	if len(r.args.Words) == 1 {
		account, err := r.onlyTarget(ctx)
		if !r.foundNobody {
			return account, err
		}
		notFound = err
	} else if err := r.admit(ctx); err != nil {
		return nil, err
	} else if err := r.mayUse(); err != nil {
		return nil, err
	}
	switch matches, err := r.displayed(ctx, name); {
	case err != nil:
		return nil, cmp.Or(notFound, err)
	case len(matches) > 1:
		return nil, namesakes(name, matches)
	case len(matches) == 0 && notFound == nil:
		return nil, r.nobody(ctx, who{shown: text.Truncate(name, 80), name: name})
	case len(matches) == 0:
		return nil, notFound
	case notFound != nil:
		r.aimedAt = matches[0].System.ID
		return matches[0], nil
	default:
		// The claim puts this after earlier changes to the account.
		found, err := r.claim(ctx, []who{{shown: name, id: matches[0].System.ID}}, false)
		if err != nil {
			return nil, err
		}
		return found[0].account, nil
	}
}

func namesakes(name string, accounts []*podapi.Account) *record.Refusal {
	refusal := record.Refuse(record.Mistake, "%s are called “%s”. Mention the one you mean, or give their username", text.Count(len(accounts), "user"), text.Truncate(name, 80))
	for _, account := range accounts {
		refusal.Choices = append(refusal.Choices, candidate(account))
	}
	return refusal
}

func candidate(account *podapi.Account) string {
	return record.PersonOf(account).String() + ", " + profile.Read(account, profile.Email)
}

// withUsernames answers a write that named its users by their display names. It offers the command with usernames, and never runs it.
func (r *request) withUsernames(ctx context.Context, refusal *record.Refusal) *record.Refusal {
	if !r.foundNobody || r.command == nil || r.command.readOnly || !r.mayNameByDisplay() || r.enter(ctx) != nil || !r.caller.ReadsOthers() || r.flooding() {
		return refusal
	}
	rest := restOf(r.event.Command)
	var people []string
	for at := 0; at < len(r.args.Words); at++ {
		names := r.namesFrom(at)
		if len(names) == 0 {
			continue
		}
		matches, err := r.displayed(ctx, names...)
		if err != nil || len(matches) == 0 {
			continue
		}
		person := record.PersonOf(matches[0])
		if len(matches) > 1 {
			return namesakes(person.Name, matches)
		}
		words := strings.Fields(person.Name)
		if !r.args.Words[at].Quoted {
			at += len(words) - 1
		}
		rest.Text, people = replaceName(rest.Text, words, typable(person)), append(people, person.String())
	}
	if len(people) == 0 || rest.Text == r.event.Command.Text {
		return refusal
	}
	if command := r.written(ctx, r.command, rest); command != "" {
		return record.Refuse(record.Mistake, "I change nobody on a display name alone. If you mean %s, use the username", text.List(people, "and")).Suggest(command)
	}
	return refusal
}

// namesFrom lists the display names that could start at a word, the longest first.
func (r *request) namesFrom(at int) (names []string) {
	words := r.args.Words
	if r.readWho(words[at]).id != 0 {
		return nil
	}
	if words[at].Quoted || len(words) == 1 {
		return []string{strings.TrimLeft(words[at].Text, "@")}
	}
	for end := len(words); end > at+1; end-- {
		names = append(names, r.nameIn(words[at:end]))
	}
	return names
}

// nameIn joins words into a name. It keeps the commas that were typed between them, since many directories say "Doe, Jane".
func (r *request) nameIn(words []grammar.Word) string {
	parts := make([]string, len(words))
	for i, word := range words {
		if parts[i] = word.Text; i+1 < len(words) && strings.Contains(r.event.Command.Text, word.Text+", "+words[i+1].Text) {
			parts[i] += ","
		}
	}
	return strings.TrimLeft(strings.Join(parts, " "), "@＠")
}

// replaceName replaces the first run of these words, with any quotes around it.
func replaceName(typed string, words []string, with string) string {
	for i, word := range words {
		words[i] = regexp.QuoteMeta(word)
	}
	const quote = `["'\p{Pi}\p{Pf}„]?`
	if found := regexp.MustCompile(`(?i)` + quote + `@?` + strings.Join(words, `\s+`) + quote).FindStringIndex(typed); found != nil {
		return typed[:found[0]] + with + typed[found[1]:]
	}
	return typed
}

// typable is a WHO that reads back as this person, whatever their username is.
func typable(person record.Person) string {
	if _, isID := directory.ParseID(person.Username); isID || strings.EqualFold(person.Username, "me") || !plainUsername.MatchString(person.Username) {
		return strconv.FormatInt(person.ID, 10)
	}
	return person.Username
}
