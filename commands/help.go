package commands

import (
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

const (
	whoHelp    = "WHO is a mention, @username, a username, an email address, a user id or me."
	writesHelp = `Any write takes reason="…" (or ticket=), code= and --dry-run, and any but a key action at=WHEN.`
	helpLine   = "The agent would not take my help text. The commands are in symadmin's manual."
)

var helpCommand = &command{
	name: "help", args: "[COMMAND]", summary: "List your commands, or explain one", example: "/help update-user",
	readOnly: true, run: help,
}

func help(ctx context.Context, r *request) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	return r.showHelp(ctx, r.phrase(0))
}

func (r *request) showHelp(ctx context.Context, topic string) error {
	if topic != "" {
		return explain(ctx, r, topic)
	}
	var sections []ml.Node
	for _, t := range r.tasks {
		var lines []ml.Node
		for _, c := range t.commands {
			if r.offers(c) {
				lines = append(lines, ml.Lines(ml.Bold(c.usage()), ml.Text(c.summary)))
			}
		}
		if len(lines) > 0 {
			sections = append(sections, ml.P(ml.Bold(t.title)), ml.Bullets(lines...))
		}
	}
	notes := "Type /help and a command for more."
	if r.caller.Holds(policy.Read) {
		notes = whoHelp + " " + writesHelp + " " + notes
	}
	return r.answer(ctx, reply.New(helpLine, ml.P(ml.Text("What you can ask me, by task:")), ml.Group(sections...), ml.P(ml.Text(notes))))
}

// offers reports whether the command could do anything for the caller.
func (r *request) offers(c *command) bool {
	switch {
	case c == historyCommand && slices.ContainsFunc(r.caller.Groups(), (*policy.Group).Writes):
		return true
	case c == pendingCommand && slices.ContainsFunc(r.caller.Groups(), (*policy.Group).Approves):
		return true
	case c.family != "":
		return r.caller.CanUse(c.family)
	case c == approveCommand || c == rejectCommand:
		return slices.ContainsFunc(r.caller.Groups(), (*policy.Group).Approves)
	case c.who != "":
		return slices.ContainsFunc(r.caller.Groups(), (*policy.Group).Writes)
	}
	return true
}

func explain(ctx context.Context, r *request, typed string) error {
	c, why := r.commands.meant(typed), verbNamed(typed).why
	if why != "" {
		return r.answer(ctx, reply.Say(reply.Note, "%s.", why))
	}
	if c == nil {
		return record.Refuse(record.Mistake, "there is no command “%s”", text.Truncate(typed, maxNameLength)).Suggest("/help")
	}
	nodes := []ml.Node{
		ml.P(ml.Code(c.usage())), ml.P(ml.Text(strings.TrimSpace(c.summary + ". " + strings.ReplaceAll(c.detail, "`", "")))),
		ml.P(ml.Text("Example: "), ml.Code(c.example)), ml.P(ml.Text("Who may: " + strings.ReplaceAll(c.permitted(), "`", "") + ".")),
	}
	if strings.Contains(c.args, "WHO") {
		nodes = append(nodes, ml.P(ml.Text(whoHelp)))
	}
	if c.spec.Writes {
		nodes = append(nodes, ml.P(ml.Text(writesHelp)))
	}
	if c.family == policy.UpdateAny || c.family == policy.Bulk || c.family == policy.Create {
		rows := make([][]ml.Node, len(profile.Fields))
		for i, f := range profile.Fields {
			rows[i] = ml.Cells(fieldHelp(f)...)
		}
		nodes = append(nodes, ml.Expandable(ml.Text("Fields"), ml.Table(fieldHelpHeader, rows...)))
	}
	return r.answer(ctx, reply.New(helpLine, nodes...))
}

func (c *command) permitted() string {
	switch {
	case c.who != "":
		return c.who
	case c.family != "":
		return "`" + string(c.family) + "`"
	}
	return "any active user of the company"
}

var fieldHelpHeader = []string{"Field", "Also", "Holds"}

func fieldHelp(f *profile.Field) []string {
	holds := []string{"up to " + strconv.Itoa(f.Limit) + " characters"}
	if f.IsList() {
		holds[0] = "any of " + strings.Join(f.Values, ", ")
	} else if len(f.Values) > 0 {
		holds[0] = "one of " + strings.Join(f.Values, ", ")
	}
	if f.Identity {
		holds = append(holds, "identity")
	}
	if f.Masked {
		holds = append(holds, "masked")
	}
	if f.Required || f.Unclearable {
		holds = append(holds, "cannot be cleared")
	}
	aliases := make([]string, len(f.Aliases))
	for i, alias := range f.Aliases {
		aliases[i] = strings.ReplaceAll(alias, " ", "-")
	}
	return []string{f.Name, strings.Join(aliases, ", "), strings.Join(holds, "; ")}
}

// Manifest lists the commands for the Symphony client's / menu.
func (h *Handler) Manifest() (string, error) {
	type argument struct {
		Name string `json:"name"`
	}
	type entry struct {
		Name    string     `json:"name"`
		Desc    string     `json:"desc"`
		Example string     `json:"example"`
		Args    []argument `json:"args,omitzero"`
	}
	var manifest struct {
		Commands []entry `json:"commands"`
	}
	for _, c := range h.commands {
		e := entry{Name: c.name, Desc: c.summary, Example: c.example}
		for name := range strings.FieldsSeq(c.args) {
			e.Args = append(e.Args, argument{name})
		}
		manifest.Commands = append(manifest.Commands, e)
	}
	body, err := json.Marshal(manifest)
	return string(body), err
}
