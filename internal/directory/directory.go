// Package directory reads people and rooms from the pod. It never writes.
package directory

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"symadmin/internal/config"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/stepup"
	"symadmin/podapi"
)

// ErrOutsider is returned for someone who is not of this company.
var ErrOutsider = errors.New("not a user of this company")

// Directory answers questions about the company's accounts.
type Directory struct {
	// The gate keeps these up to date.
	Marks  Marks
	Leases Leases

	pod   *podapi.Client
	rules atomic.Pointer[Rules]
	bot   int64

	// Neither a user's company nor a stream's kind can change, so these are kept.
	locals  memo[int64, bool]
	streams memo[string, podapi.Stream]
	recent  recentWrites
	staff   staffList
}

// Rules is the policy in force, with what its names and codes are tied to. A reload replaces it whole.
type Rules struct {
	Policy       *policy.Policy
	Pins         policy.Pins
	StepUpSecret config.Secret
}

// CodeKey is the key of a person's one-time codes.
func (r *Rules) CodeKey(person int64) stepup.Key {
	return stepup.Derive(r.StepUpSecret.Reveal(), person, r.Policy.StepUp.GenerationOf(person, r.Pins))
}

// New returns a directory that judges by the rules.
func New(pod *podapi.Client, bot int64, rules *Rules) *Directory {
	d := &Directory{pod: pod, bot: bot, staff: staffList{ids: map[int64]bool{}}}
	d.SetRules(rules)
	return d
}

// Rules returns the rules in force.
func (d *Directory) Rules() *Rules { return d.rules.Load() }

// SetRules puts others in force, for every reading that begins from now on.
func (d *Directory) SetRules(rules *Rules) { d.rules.Store(rules) }

// Bot is the id of the bot's own account.
func (d *Directory) Bot() int64 { return d.bot }

// Pinned returns the account that a configured name stands for.
func (d *Directory) Pinned(name string) (int64, bool) {
	id, ok := d.Rules().Pins[policy.PinKey(name)]
	return id, ok
}

// Caller is a person and their rights, as just read.
type Caller struct {
	Account *podapi.Account
	*policy.Rights
	// Asked is when the first of its calls left. Retries can make that long ago.
	Asked time.Time
	// Owners has the owners of each of the policy's rooms, disabled or not.
	Owners    map[string][]int64
	directory *Directory
}

// ID is the caller's user id.
func (c *Caller) ID() int64 { return c.Account.System.ID }

// Active reports whether the caller is neither disabled nor suspended.
func (c *Caller) Active() bool { return profile.IsActive(c.Account, time.Now()) }

// Caller reads someone's status, roles and room memberships afresh, all at once.
func (d *Directory) Caller(ctx context.Context, id int64) (*Caller, error) {
	ctx, asked := Departure(ctx)
	rules := d.Rules()
	rooms := rules.Policy.Rooms()
	// Only a failed check for an outsider ends the other reads: the errors rank in the order below.
	var account podapi.Account
	var err error
	reads := []func(context.Context) error{func(ctx context.Context) error {
		account, err = d.readUser(ctx, id)
		return nil
	}}
	members := make([][]podapi.Member, len(rooms))
	failures := make([]error, len(rooms))
	for i, room := range rooms {
		reads = append(reads, func(ctx context.Context) error {
			members[i], failures[i] = d.pod.Membership(ctx, room)
			return nil
		})
	}
	if !d.locals.has(id) {
		reads = append(reads, func(ctx context.Context) error { return d.checkLocal(ctx, id) })
	}
	localErr := ReadTogether(ctx, reads...)
	switch {
	case localErr != nil:
		return nil, localErr
	case errors.Is(err, podapi.ErrNotFound):
		return nil, ErrOutsider
	case err != nil:
		return nil, err
	}
	facts := policy.Facts{Now: time.Now(), Bot: d.bot, Pins: rules.Pins, Past: d.Marks.past, Members: map[string][]int64{}}
	owners := map[string][]int64{}
	for i, room := range rooms {
		if failures[i] != nil {
			return nil, fmt.Errorf("the members of room %s: %w", room, failures[i])
		}
		for _, member := range members[i] {
			if facts.Members[room] = append(facts.Members[room], member.ID); member.Owner {
				owners[room] = append(owners[room], member.ID)
			}
		}
	}
	d.noteStaff(facts.Members, account)
	return &Caller{Account: &account, Rights: rules.Policy.RightsOf(&account, facts), Asked: asked(), Owners: owners, directory: d}, nil
}

func (d *Directory) checkLocal(ctx context.Context, id int64) error {
	_, err := d.locals.get(ctx, id, func() (bool, error) {
		people, err := d.pod.PeopleByID(ctx, []int64{id})
		if err == nil && !slices.ContainsFunc(people, func(p podapi.Person) bool { return p.ID == id }) {
			err = ErrOutsider
		}
		return true, err
	})
	return err
}

// Account reads one account afresh.
func (d *Directory) Account(ctx context.Context, id int64) (*podapi.Account, error) {
	account, err := d.readUser(ctx, id)
	// A pod may answer 403 for an id that is not this company's, as it does when the bot lacks its role.
	if podapi.StatusOf(err) == http.StatusForbidden && errors.Is(d.checkLocal(ctx, id), ErrOutsider) {
		return nil, podapi.ErrNotFound
	}
	if err != nil {
		return nil, err
	}
	return &account, nil
}

// Stream tells what kind a stream is, and whether outsiders can join it.
func (d *Directory) Stream(ctx context.Context, id string) (podapi.Stream, error) {
	return d.streams.get(ctx, id, func() (podapi.Stream, error) { return d.pod.Stream(ctx, id) })
}

// Members lists who can read a stream, whatever its kind.
func (d *Directory) Members(ctx context.Context, id string) ([]int64, error) {
	stream, err := d.Stream(ctx, id)
	if err != nil || stream.Type != "ROOM" {
		return stream.Members, err
	}
	return d.pod.RoomMembers(ctx, id)
}
