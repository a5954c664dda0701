package check

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"symadmin/internal/directory"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const maxRoomsListed = 200

// checkLookups asks for the bot itself, since a pod may answer "nobody" where it means "not allowed".
func (c *checker) checkLookups(ctx context.Context) {
	const (
		subject = "user look-ups"
		cure    = "every command needs /pod/v3/users: have any gateway pass it, and ask Symphony which entitlement the service account lacks for it"
	)
	if c.blocked(subject) {
		return
	}
	var found []int64
	err := c.ask(ctx, func(ctx context.Context) (err error) {
		found, err = c.resolve(ctx, strconv.FormatInt(c.self, 10))
		return err
	})
	switch {
	case err != nil:
		c.say(Fail, subject, "%s", explain(err, cure))
	case len(found) == 0:
		c.say(Fail, subject, "the pod does not find the bot's own account; %s", cure)
	default:
		c.say(Pass, subject, "the pod finds the bot's own account")
	}
}

// blockedWithoutRole is blocked for a check that also needs the User Provisioning role. what names the step that does.
func (c *checker) blockedWithoutRole(subject, what string) bool {
	if c.blocked(subject) {
		return true
	}
	if !c.provisioner {
		c.skip(subject, what+" needs the User Provisioning role")
	}
	return !c.provisioner
}

// checkMessaging goes by the bot's entitlements, since the only other proof would be a message.
func (c *checker) checkMessaging(ctx context.Context) {
	const subject, files, updates = "the bot's entitlements", "sending files", "updating messages"
	if c.blockedWithoutRole(subject, "that") {
		return
	}
	var held map[string]bool
	var types []string
	if err := c.ask(ctx, func(ctx context.Context) (err error) {
		if held, err = c.conn.Pod.UserEntitlements(ctx, c.self); err == nil {
			types, _ = c.conn.Pod.AllowedFileTypes(ctx) // Without the list, the bot tries .csv.
		}
		return err
	}); err != nil {
		c.say(Warn, subject, "%s", explain(err, "see in the Admin Portal that it may send files and edit its messages"))
		return
	}
	const cure = "in the Admin Portal, give the service account that entitlement"
	switch format, allowed := sheet.Choose(types, sheet.CSV); {
	case !held["sendFilesEnabled"]:
		c.say(Warn, files, "the bot lacks sendFilesEnabled, so exports and a sheet's full results cannot be sent: %s", cure)
	case !allowed:
		c.say(Warn, files, "the pod allows none of .csv, .xlsx, .tsv and .txt, so exports cannot be sent: have one of them allowed")
	default:
		c.say(Pass, files, "as %s", format.Extension())
	}
	if held["canUpdateMessage"] {
		c.say(Pass, updates, "the bot has canUpdateMessage")
	} else {
		c.say(Warn, updates, "the bot lacks canUpdateMessage, so a card keeps its buttons once it is decided: %s", cure)
	}
}

// listRooms spares the operator a hunt for the ids that the config takes.
func (c *checker) listRooms(ctx context.Context) {
	const subject = "the bot's rooms"
	if c.blockedWithoutRole(subject, "that") {
		return
	}
	var rooms []podapi.UserRoom
	if err := c.ask(ctx, func(ctx context.Context) (err error) {
		rooms, err = directory.RoomsOf(ctx, c.conn.Pod, c.self)
		return err
	}); err != nil {
		c.say(Warn, subject, "cannot be listed: %s", explain(err, "copy a room's conversation ID from Symphony instead"))
		return
	}
	lines := []string{text.Count(len(rooms), "room")}
	for _, room := range rooms[:min(len(rooms), maxRoomsListed)] {
		line := fmt.Sprintf("%s  %q", text.Line(room.ID), room.Name)
		if room.CrossPod {
			line += ", external"
		}
		lines = append(lines, line)
	}
	if more := len(rooms) - maxRoomsListed; more > 0 {
		lines = append(lines, "and "+text.Count(more, "other"))
	}
	c.say(Pass, subject, "%s", strings.Join(lines, "\n"))
}
