// Package commands is what people type and press: which commands there are,
// how each is read, and how it is answered.
package commands

import (
	"context"
	"slices"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/text"
)

// command declares one chat command. /help, the reference in docs/ and the
// client's / menu are all made from these declarations.
type command struct {
	name    string
	args    string
	summary string
	example string
	detail  string
	// family is the permission, or wildcard, of which the caller needs some part. Empty means anyone.
	family policy.Permission
	// who says in the reference who may run it, where family does not say it all.
	who string

	spec grammar.Spec
	run  func(context.Context, *request) error
	// decides admits the command to the approvals, reminders and audit rooms.
	decides bool
	// readOnly says that the command changes no account and no Change, so that nobody else waits for it.
	readOnly bool
	// takesSheet admits a pasted table, and encoding=.
	takesSheet bool
	// plansLong takes the command out of the queue while it is planned.
	plansLong bool
}

// writes is the grammar of a command that takes only reason= and --dry-run besides its words.
var writes = grammar.Spec{Writes: true}

// task is a heading of /help, with the commands under it.
type task struct {
	title    string
	commands catalogue
}

func tasks() []task {
	return []task{
		{"Look someone up", catalogue{userCommand, findCommand, entitlementsCommand}},
		{"Joiners, movers and leavers", catalogue{createCommand, updateCommand, editCommand, offboardCommand, disableCommand, enableCommand}},
		{"Locked out, lost device, on leave", catalogue{resetPasswordCommand, signOutCommand, suspendCommand, unsuspendCommand}},
		{"Entitlements and roles", catalogue{addEntitlementCommand, removeEntitlementCommand, addRoleCommand, removeRoleCommand}},
		{"Many users at once", catalogue{bulkCommand, bulkCreateCommand, exportCommand}},
		{"Service accounts' keys", catalogue{keysCommand, saveKeyCommand, extendKeyCommand, revokeKeyCommand}},
		{"Decide or undo", catalogue{pendingCommand, confirmCommand, cancelCommand, approveCommand, rejectCommand, undoCommand}},
		{"Audit and incidents", catalogue{historyCommand, rightsCommand, freezeCommand, unfreezeCommand}},
		{"You and me", catalogue{whoamiCommand, helpCommand}},
	}
}

// catalogue lists commands in the order of /help.
type catalogue []*command

func newCatalogue() (all catalogue) {
	for _, t := range tasks() {
		all = append(all, t.commands...)
	}
	return all
}

func (c catalogue) find(name string) *command {
	if at := slices.IndexFunc(c, func(cmd *command) bool { return cmd.name == name }); at >= 0 {
		return c[at]
	}
	return nil
}

// nearest returns the command that a name is a slip for, or nil.
func (c catalogue) nearest(name string) *command {
	near, _ := text.Nearest(name, c.names())
	return c.find(near)
}

// meant is nearest, but also takes an everyday verb, or a command's first word such as "suspend".
// That alone is too weak a reason to speak up in a room.
func (c catalogue) meant(name string) *command {
	if v := verbNamed(name); v.spellings != "" {
		return c.find(v.command)
	}
	if near := c.nearest(name); near != nil {
		return near
	}
	if at := slices.IndexFunc(c, func(cmd *command) bool { return strings.HasPrefix(cmd.name, text.Key(name)+"-") }); at >= 0 {
		return c[at]
	}
	return nil
}

func (c catalogue) names() []string {
	names := make([]string, len(c))
	for i, cmd := range c {
		names[i] = cmd.name
	}
	return names
}

// syntax is the whole of the command's grammar.
func (c *command) syntax() grammar.Spec {
	spec := c.spec
	spec.Sheet = c.takesSheet
	return spec
}

// needsSheet reports whether the command takes nothing but a sheet.
func (c *command) needsSheet() bool { return c.takesSheet && c.args == "" }

func (c *command) usage() string {
	if c.args == "" {
		return "/" + c.name
	}
	return "/" + c.name + " " + c.args
}
