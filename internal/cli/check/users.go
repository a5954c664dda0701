package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/podapi"
)

func (c *checker) checkUsers(ctx context.Context) {
	// The pod is asked for a name as written, since its look-up may be case-sensitive.
	written := map[string]string{}
	for _, name := range slices.Sorted(slices.Values(connect.Names(c.cfg))) {
		written[policy.PinKey(name)] = strings.TrimPrefix(strings.TrimSpace(name), "@")
	}
	for _, key := range slices.Sorted(maps.Keys(written)) {
		if subject := "user " + key; !c.blocked(subject) {
			status, detail := c.judgeUser(ctx, written[key])
			c.Report(Result{status, subject, detail})
		}
	}
}

func (c *checker) judgeUser(ctx context.Context, name string) (Status, string) {
	var ids []int64
	var account podapi.Account
	err := c.ask(ctx, func(ctx context.Context) (err error) {
		if ids, err = c.resolve(ctx, name); err == nil && len(ids) == 1 && c.provisioner {
			account, err = c.conn.Pod.User(ctx, ids[0])
		}
		return err
	})
	pin, pinned := c.pins[policy.PinKey(name)]
	switch {
	case err != nil:
		return Fail, explain(err, "check the name, and try again")
	case len(ids) == 0 && pinned:
		return Fail, fmt.Sprintf("nobody in this company has that name now, but it is pinned to user %d, who keeps its rights: write that user's new name, or take it out", pin)
	case len(ids) == 0:
		return Fail, "nobody in this company has that username, address or id: correct it, or take it out"
	case len(ids) > 1:
		return Fail, fmt.Sprintf("it is the username of one account and the address of another (%d and %d): write the id instead", ids[0], ids[1])
	case pinned && pin != ids[0]:
		return Warn, fmt.Sprintf("the name is now user %d's, but it is pinned to user %d, who keeps its rights: "+
			"to pin it afresh, take it out of the config, restart the bot, and put it back", ids[0], pin)
	case !c.provisioner: // The rest needs the account.
	case c.hasOwners(name) && !profile.IsService(&account):
		return Warn, fmt.Sprintf("user %d is not a service account, so its keys are not watched: under keys.owners write ACCOUNT: [OWNERS]", ids[0])
	case !profile.IsActive(&account, time.Now()):
		return Warn, fmt.Sprintf("user %d is disabled or suspended, and has no rights meanwhile: take it out if that is for good", ids[0])
	}
	return Pass, fmt.Sprintf("id %d", ids[0])
}

// resolve returns this company's accounts that a name stands for today, whatever it is pinned to.
func (c *checker) resolve(ctx context.Context, name string) ([]int64, error) {
	id, isID := directory.ParseID(name)
	if !isID {
		found, err := directory.FindAll(ctx, c.conn.Pod, []string{name})
		return found[strings.ToLower(name)], err
	}
	people, err := c.conn.Pod.PeopleByID(ctx, []int64{id})
	if !slices.ContainsFunc(people, func(p podapi.Person) bool { return p.ID == id }) {
		return nil, err
	}
	return []int64{id}, nil
}

func (c *checker) hasOwners(name string) bool {
	for account := range c.cfg.Keys.Owners {
		if policy.PinKey(account) == policy.PinKey(name) {
			return true
		}
	}
	return false
}
