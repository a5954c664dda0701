package change

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// uniqueName is a username or an address, which the pod gives to one account at a time. The value is as text.Fold gives it.
type uniqueName struct{ field, value string }

func (n uniqueName) String() string {
	return "the " + strings.ToLower(profile.Named(n.field).Label) + " “" + n.value + "”"
}

// rename is a row that gives up one name for another.
type rename struct {
	line     int
	target   int64
	from, to uniqueName
	written  string // the new name, as the row has it
}

func renamesOf(row *record.Row) (renames []rename) {
	for _, edit := range row.Edits() {
		if edit.Field != profile.Username && edit.Field != profile.Email || row.Target.ID == 0 {
			continue
		}
		if from, to := text.Fold(edit.Before.String()), text.Fold(edit.After.String()); from != to {
			renames = append(renames, rename{row.Line, row.Target.ID, uniqueName{edit.Field, from}, uniqueName{edit.Field, to}, edit.After.String()})
		}
	}
	return renames
}

// orderRenames puts each row of a job after those that free the names it takes, and rejects a row that no order can help.
func (g *Gate) orderRenames(ctx context.Context, d *Draft) error {
	if len(d.renames) == 0 || !d.change.Job || d.refusal != nil {
		return nil
	}
	slices.SortStableFunc(d.renames, func(a, b rename) int { return a.line - b.line })
	freedBy := map[uniqueName]int{}
	for _, r := range d.renames {
		freedBy[r.from] = r.line
	}
	holders, err := g.holdersOf(ctx, slices.DeleteFunc(slices.Clone(d.renames), func(r rename) bool { return freedBy[r.to] != 0 }))
	if err != nil {
		return Unreadable("whether the new names are free", err)
	}
	waves, problems := planWaves(d.renames, freedBy, holders)
	for line, wave := range waves {
		d.rows.amend(line, func(row *record.Row) { row.Wave = wave })
	}
	for line, problem := range problems {
		d.rows.amend(line, func(row *record.Row) {
			*row = record.Row{Position: row.Position, Line: row.Line, Target: row.Target, State: record.Invalid, Problem: problem}
		})
	}
	return nil
}

// holdersOf finds who has the wanted names now.
func (g *Gate) holdersOf(ctx context.Context, renames []rename) (map[uniqueName]int64, error) {
	wanted := map[string][]string{}
	for _, r := range renames {
		// A pod's look-up may mind case, and how accents are stored.
		wanted[r.to.field] = append(wanted[r.to.field], policy.Union(text.Forms(r.written), text.Forms(r.to.value))...)
	}
	holders := map[uniqueName]int64{}
	for field, find := range map[string]func(context.Context, []string) ([]podapi.Person, error){profile.Username: g.Pod.PeopleByUsername, profile.Email: g.Pod.PeopleByEmail} {
		people, err := find(ctx, wanted[field])
		if err != nil {
			return nil, err
		}
		for _, person := range people {
			holders[uniqueName{profile.Username, text.Fold(person.Username)}] = person.ID
			holders[uniqueName{profile.Email, text.Fold(person.EmailAddress)}] = person.ID
		}
	}
	return holders, nil
}

// planWaves gives each row that waits for others, by its line, a later wave than theirs, and says why a row cannot be written at all.
func planWaves(renames []rename, freedBy map[uniqueName]int, holders map[uniqueName]int64) (waves map[int]int, problems map[int]string) {
	problems = clashes(renames, holders)
	waitsFor, waiters := map[int]int{}, map[int][]rename{}
	for _, r := range renames {
		if other, waits := freedBy[r.to]; waits {
			waitsFor[r.line]++
			waiters[other] = append(waiters[other], r)
		}
	}
	waves = map[int]int{}
	ready := slices.DeleteFunc(slices.Sorted(maps.Keys(waiters)), func(line int) bool { return waitsFor[line] > 0 })
	for ; len(ready) > 0; ready = ready[1:] {
		line := ready[0]
		for _, r := range waiters[line] {
			if problems[line] != "" && problems[r.line] == "" {
				problems[r.line] = fmt.Sprintf("%s is free only after row %d, which has an error: correct that row", r.to, line)
			}
			waves[r.line] = max(waves[r.line], waves[line]+1)
			if waitsFor[r.line]--; waitsFor[r.line] == 0 {
				ready = append(ready, r.line)
			}
		}
	}
	for _, r := range renames {
		if other := freedBy[r.to]; waitsFor[other] > 0 && problems[r.line] == "" {
			problems[r.line] = fmt.Sprintf("%s is free only after row %d, and the rows wait for each other, as in a swap: "+
				"first give one of the users a temporary one, in a Change of its own", r.to, other)
		}
	}
	return waves, problems
}

// clashes finds the rows that want a name which another row wants too, or which its holder keeps.
func clashes(renames []rename, holders map[uniqueName]int64) map[int]string {
	problems, wantedBy := map[int]string{}, map[uniqueName]int{}
	for _, r := range renames {
		if holder, held := holders[r.to]; held && holder != r.target {
			problems[r.line] = r.to.String() + " is another user's, and no row that can be written frees it: choose another, or change theirs too"
		}
		if first, twice := wantedBy[r.to]; twice {
			problems[first] = fmt.Sprintf("rows %d and %d give %s to two users: change one of them", first, r.line, r.to)
			problems[r.line] = problems[first]
		} else {
			wantedBy[r.to] = r.line
		}
	}
	return problems
}
