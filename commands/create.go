package commands

import (
	"context"
	"errors"
	"slices"
	"strings"

	"symadmin/internal/change"
	"symadmin/internal/change/order"
	"symadmin/internal/chat/grammar"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// What a joiner has besides the fields of a profile. These are also the names of a form's boxes.
const likePair, rolesPair, entitlementsPair = sheet.Like, sheet.Roles, sheet.Entitlements

const createName = "create-user"

var joinerPairs = []string{likePair, rolesPair, entitlementsPair}

var createCommand = &command{
	name: createName, args: "field=value… [like=WHO] [roles=A,B] [entitlements=a,b]", summary: "Create an account; alone, opens a form",
	example: "/create-user first=Ana last=Ruiz username=ana email=ana@acme.example like=@jane",
	detail: "A person needs a first and last name, a username and an email address; accountType=SYSTEM makes a service account. " +
		"like= copies a colleague's company, division, department, location, title, business lists and entitlements, and what you type wins; " +
		`entitlements=none leaves theirs out. No password is set. Waits for your /confirm.`,
	family: policy.Create, who: "`create`, and each role's and entitlement's own",
	spec: grammar.Spec{Writes: true, Pairs: joinerPairName, People: []string{likePair}, Lists: []string{rolesPair, entitlementsPair}},
	run:  createUser,
}

func joinerPairName(typed string) (string, error) {
	if name := sheet.JoinerColumn(typed); name != "" {
		return name, nil
	}
	if sheet.IsPasswordTitle(typed) {
		return "", errors.New("a new account gets no password from me: the person chooses their own. One that you have typed is now in the chat's history, so treat it as exposed")
	}
	if text.Key(typed) == "type" {
		return profile.AccountType, nil
	}
	return fieldName(typed)
}

func createUser(ctx context.Context, r *request) error {
	if err := r.noWords(); err != nil {
		return err
	}
	if len(r.args.Pairs) == 0 && r.hasSheet() {
		return record.Refuse(record.Mistake, "/create-user reads no file: send the sheet with /bulk-create")
	}
	if len(r.args.Pairs) == 0 {
		return openJoinerForm(ctx, r)
	}
	var asked joinerRequest
	var fields []grammar.Pair
	for _, pair := range r.args.Pairs {
		switch {
		case !slices.Contains(joinerPairs, pair.Name):
			fields = append(fields, pair)
		case pair.Operator != profile.Set:
			return r.misused(pair.Name + " takes a plain =")
		default:
			asked.set(pair.Name, pair.Word())
		}
	}
	var err error
	if asked.fields, err = readAssignments(fields); err != nil {
		return err
	}
	return r.createOne(ctx, r.header(), asked)
}

func (r *request) createOne(ctx context.Context, h change.Header, asked joinerRequest) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	planner := r.newJoinerPlanner(ctx)
	joiner, err := planner.resolve(ctx, asked)
	if err != nil {
		return err
	}
	if err := planner.findTaken(ctx, joiner); err != nil {
		return err
	}
	return r.submit(ctx, h, joiner.Account(), planner.wish(joiner))
}

func openJoinerForm(ctx context.Context, r *request) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	fields := []formField{{likePair, ml.TextField(likePair, "Like this colleague (username or address); fills in what you leave empty", "", oneLine)}}
	for _, f := range profile.Fields {
		switch {
		case f.Name != profile.AccountType:
			fields = append(fields, input(f, f.Label, nil, choicesOf(f)))
		case r.caller.CanUse(policy.Privileged): // which a service account takes
			fields = append(fields, input(f, f.Label, profile.Text(podapi.AccountNormal), choicesOf(f)))
		}
	}
	if r.caller.CanUse(policy.RoleAny) {
		fields = append(fields, formField{rolesPair, ml.TextField(rolesPair, "Roles, separated by commas (needs approval)", "", oneLine)})
	}
	label := "Entitlements, such as external-chat; none leaves out the colleague's"
	if !r.caller.CanUse(policy.EntitlementAny) {
		label = "Entitlements: you may give none, so type none if the colleague has any"
	}
	fields = append(fields, formField{entitlementsPair, ml.TextField(entitlementsPair, label, "", oneLine)})
	return r.postForm(ctx, r.newForm(0), "New account", createName, layOut(fields, joinersFirstFields))
}

var joinersFirstFields = []string{profile.FirstName, profile.LastName, profile.Username, profile.Email, likePair, "title", "department", "location"}

func saveJoinerForm(ctx context.Context, r *request, form *record.Form) error {
	r.needs = []policy.Permission{policy.Create}
	// Presses of one form take turns, so that it makes one Change.
	if err := r.awaitTurn(ctx, order.Claim{Targets: []int64{record.Person{Username: form.ID}.Subject()}}, r.usableBy); err != nil {
		return err
	}
	if _, err := r.openForm(ctx); err != nil {
		return err
	}
	values := r.event.Press.Values
	var asked joinerRequest
	for _, f := range profile.Fields {
		if value := returned(f, nil, values[f.Name]); len(value) > 0 {
			asked.fields = append(asked.fields, profile.Assignment{Field: f, Operator: profile.Set, Value: value})
		}
	}
	for _, name := range joinerPairs {
		if typed := text.Line(strings.Join(values[name], ",")); typed != "" {
			asked.set(name, grammar.Word{Text: typed})
		}
	}
	return r.createOne(ctx, r.formHeader(form, createName), asked)
}
