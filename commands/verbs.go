package commands

import (
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/text"
)

// verb is what people call one of the commands before they know its name.
type verb struct {
	spellings string // separated by spaces
	command   string
	// why says what Symphony cannot do, where the command is only the nearest thing.
	why string
	// ours is set for words that no other bot in a room is likely to answer to.
	ours bool
	// secret is set where what follows the verb is likely to be a password, and so must not be kept or shown.
	secret bool
}

var verbs = []verb{
	{spellings: "search search-user search-users lookup look-up list list-users users who whois", command: "find-user"},
	{spellings: "show show-user get get-user view profile info status", command: "user"},
	{spellings: "set change modify rename move change-user modify-user rename-user move-user", command: "update-user"},
	{spellings: "add new onboard hire joiner", command: "create-user"},
	{spellings: "add-user new-user onboard-user", command: "create-user", ours: true},
	{spellings: "deactivate deactivate-user", command: "disable-user", ours: true},
	{spellings: "activate reactivate activate-user reactivate-user", command: "enable-user", ours: true},
	{spellings: "lock block lock-user block-user leave", command: "suspend-user"},
	{spellings: "unblock resume", command: "unsuspend-user"},
	{spellings: "leaver terminate offboard-user", command: "offboard"},
	{spellings: "logout log-out logoff kick", command: "sign-out"},
	{spellings: "forgot-password resetpw reset-pwd pw-reset password-reset", command: "reset-password", ours: true},
	{spellings: "password passwd pwd", command: "reset-password", secret: true},
	{spellings: "grant assign-role grant-role", command: "add-role"},
	{spellings: "rotate rotate-key", command: "save-key"},
	{spellings: "import upload", command: "bulk-update"},
	{spellings: "revert rollback", command: "undo"},
	{spellings: "deny decline", command: "reject"},
	{spellings: "audit log", command: "history"},
	{spellings: "permissions me", command: "whoami"},
	{spellings: "start commands menu", command: "help"},
	{spellings: "delete remove delete-user remove-user", command: "offboard",
		why: "Symphony cannot delete an account. /offboard disables a leaver's, and takes its roles and sessions"},
	{spellings: "unlock unlock-user unlock-account", command: "reset-password", ours: true,
		why: "Symphony's API cannot unlock an account. The lock after three failed sign-ins ends by itself after 30 minutes, and a password reset lifts it. For a suspension, use /unsuspend-user"},
	{spellings: "set-password change-password new-password update-password", command: "reset-password", ours: true, secret: true,
		why: "Symphony's API cannot set a password, and I never see one. /reset-password has the pod mail a link"},
	{spellings: "reset-2fa reset-mfa 2fa-reset mfa-reset reset-two-factor mfa 2fa", ours: true,
		why: "Symphony's API cannot reset a second factor: an administrator does that in the Admin Portal. If only the phone number is new, /update-user WHO 2fa=NUMBER changes it"},
}

// joinName takes the next word into a name that was typed in two, as in "/update user". That is no command's name, so it will not run.
func (c catalogue) joinName(in grammar.Invocation) grammar.Invocation {
	second, rest, _ := strings.Cut(strings.TrimSpace(in.Rest.Text), " ")
	second = strings.ToLower(second)
	if joined := in.Name + "-" + second; c.find(in.Name) == nil && text.Key(second) == second && second != "" && (c.find(joined) != nil || verbNamed(joined).spellings != "") {
		in.Name, in.Rest.Text = in.Name+" "+second, rest
	}
	return in
}

// verbNamed returns the zero verb for a word that is none.
func verbNamed(name string) verb {
	key := text.Key(name)
	for _, v := range verbs {
		for spelling := range strings.FieldsSeq(v.spellings) {
			if text.Key(spelling) == key {
				return v
			}
		}
	}
	return verb{}
}
