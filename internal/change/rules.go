package change

import (
	"context"
	"maps"
	"slices"

	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
)

// Adopt puts a policy in force. If it differs from the last one recorded, the chain gets it first.
func (g *Gate) Adopt(ctx context.Context, rules *directory.Rules) error {
	next := store.RecordedPolicy{Settings: rules.Policy.Settings(rules.Pins)}
	if rules.StepUpSecret != "" {
		next.Secret = stepup.Derive(rules.StepUpSecret.Reveal(), 0, 0).Fingerprint()
	}
	return g.Store.Write(ctx, func(tx *store.Tx) {
		tx.ReplacePins(rules.Pins)
		entry := policyEntry(tx.Policy(), next)
		if entry.Outcome == record.OutcomeRecorded || len(entry.Edits) > 0 {
			entry.Actor = g.self()
			tx.SavePolicy(next)
			g.anchor(tx, entry)
		}
		tx.AfterCommit(func() {
			g.Directory.SetRules(rules)
			g.watched.forgetStandings()
		})
	})
}

func policyEntry(last, next store.RecordedPolicy) record.Entry {
	entry := record.Entry{Action: record.ActionPolicy, Outcome: record.OutcomeRecorded, Policy: next.Settings}
	if last.Settings == nil {
		return entry
	}
	entry.Outcome = record.OutcomeChanged
	keys := maps.Clone(last.Settings)
	maps.Copy(keys, next.Settings)
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if edit := (record.Edit{Field: key, Before: last.Settings[key], After: next.Settings[key]}); !slices.Equal(edit.Before, edit.After) {
			entry.Edits = append(entry.Edits, edit)
		}
	}
	if last.Secret != next.Secret {
		edit := record.Edit{Field: "stepUp.secret"}
		if last.Secret != "" {
			edit.Before = profile.Text("the old one")
		}
		if next.Secret != "" {
			edit.After = profile.Text("a new one")
		}
		entry.Edits = append(entry.Edits, edit)
	}
	return entry
}
