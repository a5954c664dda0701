package commands

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/safely"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	maxTargets    = 100
	maxCandidates = 5
	maxWhoLength  = 256
	// fewWords may be one user's name in several words, so they are looked up even for a caller without bulk.
	fewWords = 3
)

// who is one WHO of a command.
type who struct {
	shown   string // as the requester wrote it
	name    string // empty for a mention, an id or me
	id      int64
	account *podapi.Account
}

func (r *request) readWho(word grammar.Word) who {
	w := who{shown: text.Truncate(word.Text, 80)}
	id, isID := directory.ParseID(word.Text)
	switch {
	case word.Mention:
		w.shown, w.id = "@"+w.shown, word.UserID
	case isID:
		w.id = id
	case !word.Quoted && strings.EqualFold(word.Text, "me"):
		w.id = r.event.Sender.ID
	default:
		w.name = text.Truncate(strings.TrimLeft(word.Text, "@＠"), maxWhoLength+1)
	}
	return w
}

// onlyTarget is target for a command whose one word is its WHO.
func (r *request) onlyTarget(ctx context.Context) (*podapi.Account, error) {
	if len(r.args.Words) > 1 {
		r.foundNobody = true
		problem := "/" + r.command.name + " takes one user: a mention, a username, an email address or an id, not a name in several words"
		if r.command.spec.Writes {
			problem += `. A reason goes in reason="…"`
		}
		return nil, r.misused(problem)
	}
	return r.target(ctx)
}

// target finds the user that the first word names, waits for its turn and admits the caller.
func (r *request) target(ctx context.Context) (*podapi.Account, error) {
	if len(r.args.Words) == 0 {
		return nil, r.misused("say which user")
	}
	found, err := r.targets(ctx, r.args.Words[:1], false)
	if err != nil {
		return nil, err
	}
	return found[0].account, nil
}

// readable is onlyTarget for a command that shows profile data.
func (r *request) readable(ctx context.Context, needs ...policy.Permission) (*podapi.Account, error) {
	account, err := r.targetToShow(ctx)
	if err != nil {
		return nil, err
	}
	if missing, ok := r.caller.Covers(append(needs, policy.Read), account); !ok {
		return nil, record.Refuse(record.Denied, "%s for that user", policy.Lacks(missing...)).Lacking(missing...)
	}
	return account, nil
}

func (r *request) targets(ctx context.Context, words []grammar.Word, renames bool) ([]who, error) {
	if len(words) > maxTargets {
		return nil, record.Refuse(record.Mistake, "one command takes at most %d users: use /bulk-update with a sheet", maxTargets)
	}
	all := make([]who, len(words))
	for i, word := range words {
		all[i] = r.readWho(word)
	}
	if err := r.screenTargets(ctx, all); err != nil {
		return nil, err
	}
	// No earlier rename can help someone who may see no other account.
	patient := !r.willBeRefused && (r.caller == nil || r.caller.ReadsOthers())
	if err := r.lookUp(ctx, all, patient); err != nil {
		return nil, err
	}
	return r.claim(ctx, all, renames)
}

// screenTargets comes before any look-up, so that someone who may not run the command costs one at most.
func (r *request) screenTargets(ctx context.Context, all []who) error {
	if !slices.ContainsFunc(all, func(w who) bool { return w.id == 0 }) {
		return nil // claim screens them
	}
	if len(all) > fewWords {
		err := r.mayBulk(ctx)
		r.foundNobody = err != nil // the words may be one long name
		return err
	}
	if err := r.screen(ctx, r.usableBy); err != nil {
		return err
	}
	return r.spareTarget()
}

// mayBulk refuses a caller who could not run the command on several users.
func (r *request) mayBulk(ctx context.Context) error {
	if err := r.admit(ctx); err != nil {
		return err
	}
	missing := r.missing(r.caller)
	if !r.caller.IsStaff() || !r.caller.CanUse(policy.Bulk) {
		missing = append(missing, policy.Bulk)
	}
	if len(missing) > 0 {
		return record.Refuse(record.Denied, "nobody was changed: %s", policy.Lacks(missing...))
	}
	return nil
}

// spareTarget ends a command that will be refused early, in a flood, whose refusals are mostly just counted and so need no target.
func (r *request) spareTarget() error {
	if r.willBeRefused && r.flooding() {
		return cmp.Or[error](r.mayUse(), record.Refuse(record.Denied, "your rights reach only your own account"))
	}
	return nil
}

// lookUp gives each name its id. One that matches nobody may be about to, through an earlier command.
func (r *request) lookUp(ctx context.Context, all []who, patient bool) error {
	var names []string
	for _, w := range all {
		if w.id == 0 && w.name != "" {
			names = append(names, w.name)
		}
	}
	found, err := r.directory.Find(ctx, names)
	if err != nil {
		return change.Unreadable("the directory", err)
	}
	for i := range all {
		w := &all[i]
		switch ids := found[strings.ToLower(w.name)]; {
		case w.id != 0:
		case w.name != "" && len(ids) == 1:
			w.id = ids[0]
		case w.name != "" && len(ids) > 1:
			return record.Refuse(record.Mistake, "“%s” is one user's username and another's email address: mention the one you mean, or give their id", w.shown)
		case !patient:
			return r.nobody(ctx, *w)
		default:
			if err := r.turn.AwaitNames(ctx); err != nil {
				return err
			}
			if !r.turn.NamesMoved() {
				return r.nobody(ctx, *w)
			}
			return r.lookUp(ctx, all, false)
		}
	}
	return nil
}

// claim waits for the targets' turn, and then reads them and the caller all at once.
func (r *request) claim(ctx context.Context, all []who, renames bool) ([]who, error) {
	var ids []int64
	all = slices.DeleteFunc(all, func(w who) bool {
		repeated := slices.Contains(ids, w.id)
		if !repeated {
			ids = append(ids, w.id)
		}
		return repeated
	})
	if len(ids) == 1 {
		r.aimedAt = ids[0]
	}
	if err := r.awaitTargets(ctx, order.Claim{Targets: ids, Renames: renames}); err != nil {
		return nil, err
	}
	var accounts []*podapi.Account
	reading, _ := safely.NewGroup(ctx)
	reading.Go(func() (err error) {
		ctx, left := directory.Departure(ctx)
		accounts, err = r.directory.Accounts(ctx, ids)
		r.targetRead = left()
		return err
	})
	err := r.admit(ctx)
	readErr := reading.Wait()
	if err != nil {
		return nil, err
	}
	if readErr != nil {
		if err := r.mayUse(); err != nil {
			return nil, err
		}
		return nil, change.Unreadable("that user", readErr)
	}
	for i, account := range accounts {
		if account == nil || all[i].name != "" && !goesBy(account, all[i].name) {
			return nil, r.nobody(ctx, all[i])
		}
		all[i].account = account
	}
	return all, nil
}

func (r *request) awaitTargets(ctx context.Context, claim order.Claim) error {
	if len(claim.Targets) > 1 {
		r.turn.Declare(claim)
		if err := r.mayBulk(ctx); err != nil {
			return err
		}
	}
	err := r.awaitTurn(ctx, claim, func(caller *directory.Caller) bool {
		reaches := caller.IsStaff() || claim.Targets[0] == caller.ID() || r.command != nil && r.command.readOnly && caller.ReadsOthers()
		return reaches && r.usableBy(caller)
	})
	if err != nil {
		return err
	}
	return r.spareTarget()
}

func goesBy(account *podapi.Account, name string) bool {
	return text.SameInAnyCase(profile.Read(account, profile.Username), name) || text.SameInAnyCase(profile.Read(account, profile.Email), name)
}

// nobody refuses a WHO that is no exact match, with the near ones that the caller may read.
func (r *request) nobody(ctx context.Context, w who) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	r.foundNobody = true
	refusal := record.Refuse(record.Mistake, "I found no user “%s” in this company", w.shown)
	if err := profile.CheckSpelling(w.name); err != nil {
		refusal.Message += ". " + err.Error()
		return refusal
	}
	for _, query := range nearQueries(w.name) {
		// Candidates are a courtesy: without them the refusal is still right.
		matches, _, err := r.directory.Search(ctx, r.caller, query, maxCandidates)
		if err != nil {
			break
		}
		for _, account := range matches {
			refusal.Choices = append(refusal.Choices, candidate(account))
		}
		if len(matches) > 0 {
			refusal.Message += ". Did you mean one of these?"
			return refusal
		}
	}
	if w.name != "" {
		refusal.Message += ". Mention them, or give their exact username or email address"
	} else {
		refusal.Message += ". I cannot manage people of other companies; /find-user searches this one"
	}
	return refusal
}

// nearQueries goes from the name as typed to ever shorter starts of it, which survive a slip further on.
func nearQueries(name string) []string {
	local, _, _ := strings.Cut(name, "@")
	queries := []string{name, local}
	for _, length := range []int{4, 2} {
		if runes := []rune(local); len(runes) > length {
			queries = append(queries, string(runes[:length]))
		}
	}
	return slices.DeleteFunc(slices.Compact(queries), func(query string) bool { return query == "" })
}
