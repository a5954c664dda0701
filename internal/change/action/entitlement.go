package action

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// An entitlement's field is entitlementPrefix and its name. It holds switchedOn, or nothing.
const entitlementKind, entitlementPrefix, switchedOn = "entitlement", "entitlement:", "on"

// setEntitlements switches entitlements on or off. Its Input lists those that were on just before it was sent.
type setEntitlements struct{}

// SetEntitlement wishes for an entitlement to be off, or on for the term.
func SetEntitlement(name string, on bool, term record.Term) Wish {
	planFrom := func(was bool) Wish {
		return Wish{Needs: []policy.Permission{policy.Entitlement(name)}, Plan: func(_ *podapi.Account, row *record.Row) error {
			switch added := addGrant(row, record.Action{Kind: entitlementKind, Edits: []record.Edit{entitlementEdit(name, was, on)}}, term); {
			case !added && on:
				row.Problem = "already has the entitlement " + name
			case !added:
				row.Problem = "does not have the entitlement " + name
			}
			return nil
		}}
	}
	wish := planFrom(!on)
	wish.Read = func(ctx context.Context, pod *podapi.Client, account *podapi.Account, _ map[int64]bool) (Wish, error) {
		held, err := pod.UserEntitlements(ctx, account.System.ID)
		return planFrom(held[name]), err
	}
	return wish
}

func entitlementEdit(name string, before, after bool) record.Edit {
	return record.Edit{Field: entitlementPrefix + name, Before: switchValue(before), After: switchValue(after)}
}

func switchValue(on bool) profile.Value {
	if on {
		return profile.Text(switchedOn)
	}
	return nil
}

// switches returns the entitlements that the action was asked to switch on, and off.
func switches(a *record.Action) (on, off []string) {
	for _, e := range a.Edits {
		switch name := strings.TrimPrefix(e.Field, entitlementPrefix); {
		case e.Before.Equal(e.Wanted()) && !e.Renews():
		case len(e.Wanted()) > 0:
			on = append(on, name)
		default:
			off = append(off, name)
		}
	}
	return on, off
}

func (setEntitlements) Field(name string) *Field {
	entitlement, ok := strings.CutPrefix(name, entitlementPrefix)
	if !ok {
		return nil
	}
	return &Field{
		Label: profile.EntitlementNamed(entitlement).String(),
		show:  func(v profile.Value, _ *time.Location) string { return cmp.Or(v.String(), "off") },
	}
}

func (setEntitlements) Rules(a *record.Action) (rules Rules) {
	rules.EntitlementsOn, rules.EntitlementsOff = switches(a)
	for _, name := range slices.Concat(rules.EntitlementsOn, rules.EntitlementsOff) {
		rules.Needs = append(rules.Needs, policy.Entitlement(name))
	}
	for _, e := range a.Edits {
		rules.Grants = append(rules.Grants, grantOf(policy.Entitlement(strings.TrimPrefix(e.Field, entitlementPrefix)), e)...)
	}
	// To give this one an end is to switch it off then.
	if slices.ContainsFunc(rules.Grants, func(g Grant) bool { return g.Need == policy.Entitlement(profile.MustBeRecorded) && g.Term.Limited() }) {
		rules.EntitlementsOff = append(rules.EntitlementsOff, profile.MustBeRecorded)
	}
	rules.RemovesAccess = len(rules.EntitlementsOn) == 0 && !slices.Contains(rules.EntitlementsOff, profile.MustBeRecorded)
	return rules
}

func (setEntitlements) Load(ctx context.Context, pod *podapi.Client, target *Snapshot, _ *record.Action) error {
	held, err := pod.UserEntitlements(ctx, target.Account.System.ID)
	if err != nil {
		return err
	}
	clear(target.loaded) // the pod may leave out those that are off
	for name, on := range held {
		if on {
			target.loaded[entitlementPrefix+name] = switchValue(true)
		}
	}
	return nil
}

func (setEntitlements) Prepare(a *record.Action, now *Snapshot) {
	a.Input = strings.ReplaceAll(strings.Join(slices.Sorted(maps.Keys(now.loaded)), ","), entitlementPrefix, "")
	// A new account comes with the company's defaults, which no plan can know.
	for i := 0; a.Optional && i < len(a.Edits); i++ {
		a.Edits[i].Before = now.loaded[a.Edits[i].Field]
	}
}

func (setEntitlements) Advice(_ *record.Action, who string) string {
	return "Look at /entitlements " + who + "; /add-entitlement or /remove-entitlement tries again. One that is off for the whole company cannot be switched on"
}

func (setEntitlements) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	on, off := switches(a)
	wanted := map[string]bool{}
	for _, name := range slices.Concat(on, off) {
		wanted[name] = slices.Contains(on, name)
	}
	return nil, pod.SetEntitlements(ctx, target, wanted)
}

// SideEffects finds the other entitlements that moved, since Symphony does not promise to leave them alone.
func (setEntitlements) SideEffects(a *record.Action, now *Snapshot) (moved []record.Edit) {
	wasOn := strings.FieldsFunc(a.Input, func(r rune) bool { return r == ',' })
	names := slices.Clone(wasOn)
	for field := range now.loaded {
		names = append(names, strings.TrimPrefix(field, entitlementPrefix))
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		e := entitlementEdit(name, slices.Contains(wasOn, name), len(now.loaded[entitlementPrefix+name]) > 0)
		if e.Moves() && !slices.ContainsFunc(a.Edits, func(own record.Edit) bool { return own.Field == e.Field }) {
			e.Asked = new(append(profile.Value{}, e.Before...))
			moved = append(moved, e)
		}
	}
	return moved
}

func (setEntitlements) Describe(actions []record.Action, who string, zone *time.Location) Phrase {
	switch on, off := switches(&actions[0]); {
	case len(on) == 1 && len(off) == 0:
		return phrase("give", "gave", who+" the entitlement "+on[0]+forTerm(actions[0].Edits[0], zone))
	case len(on) == 0 && len(off) == 1:
		return phrase("take", "took", "the entitlement "+off[0]+" from "+who)
	}
	return phrase("set", "set", "the entitlements of "+who)
}
