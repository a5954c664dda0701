package action

import (
	"context"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const passwordKind, resetMailField = "password", "resetMail"

var passwordFields = map[string]*Field{resetMailField: {Label: "Password reset mail"}}

// resetPassword asks the pod to mail its reset link. The bot never sees a password.
type resetPassword struct{}

// ResetPassword wishes for the pod to send its reset mail.
func ResetPassword() Wish {
	return Wish{Needs: []policy.Permission{policy.Password}, Plan: func(account *podapi.Account, row *record.Row) error {
		switch who := row.Target.Handle(); {
		case profile.IsService(account):
			return record.Refuse(record.Mistake, "a service account has no password: it signs in with a key").Suggest("/keys " + who)
		case account.System.Status == podapi.StatusDisabled:
			return record.Refuse(record.Mistake, "the account is disabled, so a new password would not let anyone in").Suggest("/enable-user " + who)
		case profile.IsSuspended(account, time.Now()):
			row.Warnings = append(row.Warnings, "The account is suspended: /unsuspend-user lifts that.")
		}
		requested := profile.Text("requested for " + profile.Read(account, profile.Email))
		row.Add(record.Action{Kind: passwordKind, Edits: []record.Edit{{Field: resetMailField, After: requested}}})
		return nil
	}}
}

func (resetPassword) Field(name string) *Field { return passwordFields[name] }

func (resetPassword) Rules(*record.Action) Rules {
	return Rules{Needs: []policy.Permission{policy.Password}, Marks: []record.Mark{{Effect: policy.PasswordReset}}}
}

func (resetPassword) Load(_ context.Context, _ *podapi.Client, target *Snapshot, _ *record.Action) error {
	target.Blind = true
	return nil
}

func (resetPassword) Send(ctx context.Context, pod *podapi.Client, target int64, _ *record.Action) (*podapi.Account, error) {
	return nil, adviseIfUnserved(pod.RequestPasswordReset(ctx, target),
		"This pod does not let me ask for a reset mail. The user can use the reset link on the sign-in page, or an administrator the Admin Portal")
}

func (resetPassword) Landed(*record.Action, *Snapshot) bool { return false }

func (resetPassword) Advice(*record.Action, string) string {
	return "A reset mail is never asked for twice: ask the user whether it came, and send the command again only if it did not"
}

func (resetPassword) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("ask", "asked", "the pod to send a password reset mail to "+who)
}

func (resetPassword) InsteadOfUndo(string) (advice, command string) {
	return "a reset mail has no undo. The pod does not tell me whether it was delivered", ""
}
