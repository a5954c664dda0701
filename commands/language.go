package commands

import (
	"context"
	"regexp"

	"symadmin/internal/change/action"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var languageCode = regexp.MustCompile(`^[A-Za-z]{2,3}(?:[-_][A-Za-z0-9]+)*$`)

// hinting adds a word of warning to a plan that sets a language which the pod does not list.
func (r *request) hinting(ctx context.Context, wish action.Wish) action.Wish {
	plan := wish.Plan
	if plan == nil {
		return wish
	}
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		err := plan(account, row)
		for _, edit := range row.Edits() {
			if err == nil && edit.Field == profile.Language && len(edit.After) > 0 && r.caller.MayAsk(policy.Read, account) {
				row.Warnings = append(row.Warnings, r.languageHint(ctx, edit.After.String())...)
			}
		}
		return err
	}
	return wish
}

func (r *request) languageHint(ctx context.Context, language string) []string {
	if r.languages == nil {
		r.languages = new(r.directory.Languages(ctx))
	}
	switch codes := *r.languages; {
	case profile.Value(codes).Has(language), len(codes) == 0 && languageCode.MatchString(language):
		return nil
	case len(codes) == 0:
		return []string{"“" + language + "” is not a language code, such as en-US or fr-FR, so the pod may ignore it."}
	default:
		return []string{"“" + language + "” is not one of the pod's language codes, so it may have no effect. They are " + text.ListSome(codes, 20) + "."}
	}
}
