package reply

import (
	"strconv"
	"strings"
	"time"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// OwnRights answers /whoami.
func OwnRights(account *podapi.Account, rights *policy.Rights) record.Message {
	id := strconv.FormatInt(account.System.ID, 10)
	groups := groupTable(account, rights, "yourself")
	if len(rights.Groups()) == 0 {
		groups = ml.P(ml.Text("You are in no group, so you have no rights here. An administrator can add your id to the policy."))
	}
	return New("Your user id is "+id+".",
		ml.P(ml.Text("You are "), ml.Bold(record.PersonOf(account).String()), ml.Text(", user id "), ml.Bold(id)), groups)
}

// Rights explains someone else's rights.
func Rights(account *podapi.Account, rights *policy.Rights) record.Message {
	var notes []string
	switch {
	case len(rights.GroupsOf(account)) == 0:
		notes = append(notes, "This user is in no group, and so has no rights here")
	case !profile.IsActive(account, time.Now()):
		notes = append(notes, "The account is "+strings.ToLower(Status(account))+", so it has none of these rights for now")
	}
	if why := rights.Protects(account); why != "" {
		notes = append(notes, "The account is protected, because it "+why+": changing it takes the permission privileged")
	}
	return New("The agent would not take the list of rights. `symadmin policy report` has them too.",
		ml.P(ml.Bold("Rights of "+record.PersonOf(account).String())), groupTable(account, rights, "their own account"), paragraphs(Note, notes))
}

// groupTable has a row for each of the account's groups. self is the word for that account.
func groupTable(account *podapi.Account, rights *policy.Rights, self string) ml.Node {
	var rows [][]ml.Node
	for _, g := range rights.GroupsOf(account) {
		lines := []string{"Over: " + g.Scope(self)}
		add := func(label string, permissions []policy.Permission) {
			if len(permissions) > 0 {
				lines = append(lines, label+": "+text.List(permissions, "and"))
			}
		}
		add("Allowed", g.Allow)
		add("With approval", g.Request)
		add("May approve, and not do", g.Approve)
		rows = append(rows, []ml.Node{ml.Group(ml.Bold(g.Name), ml.Break(), ml.Text(text.List(rights.Ties(g), "and"))), ml.Text(strings.Join(lines, "\n"))})
	}
	if len(rows) == 0 {
		return ml.Node{}
	}
	return ml.TableOrList([]string{"Group, and why", "Rights"}, rows...)
}
