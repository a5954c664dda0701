package commands_test

import (
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	gocmp "github.com/google/go-cmp/cmp"
	"github.com/pquerna/otp/totp"
	"github.com/rogpeppe/go-internal/testscript"

	"symadmin/internal/sandbox"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
	"symadmin/internal/testkit/bottest"
)

type transcriptKey struct{}

// transcript is the state of one script.
type transcript struct {
	*testscript.TestScript
	world   *bottest.World
	negated bool

	room       string
	stream     string            // of the latest message or press
	heard      []sandbox.Message // what the bot has said since
	writesSeen int
}

func transcriptVerbs() map[string]func(*testscript.TestScript, bool, []string) {
	verbs := map[string]func(*testscript.TestScript, bool, []string){}
	for name, verb := range map[string]struct {
		run       func(*transcript, []string)
		fewest    int
		negatable bool
	}{
		"in": {(*transcript).in, 1, false}, "say": {(*transcript).say, 2, false}, "press": {(*transcript).press, 2, false},
		"reply": {(*transcript).reply, 1, true}, "replies": {(*transcript).replies, 1, false}, "mentions": {(*transcript).mentions, 1, false},
		"writes": {(*transcript).writes, 1, false}, "sent": {(*transcript).sent, 2, false}, "pod": {(*transcript).pod, 2, false},
		"audited": {(*transcript).audited, 1, false}, "logged": {(*transcript).logged, 1, true},
		"portal": {(*transcript).portal, 2, false}, "hire": {(*transcript).hire, 1, false},
		"join": {(*transcript).join, 2, false}, "leave": {(*transcript).leave, 2, false},
		"owners": {(*transcript).owners, 1, false}, "quirks": {(*transcript).quirks, 1, false},
		"fault": {(*transcript).fault, 2, false}, "ignore": {(*transcript).ignore, 1, false}, "heal": {(*transcript).heal, 0, false},
		"sleep": {(*transcript).sleep, 1, false}, "restart": {(*transcript).restart, 0, false},
		"reload": {(*transcript).reload, 1, false}, "code": {(*transcript).code, 1, false}, "told": {(*transcript).told, 2, true}, "file": {(*transcript).file, 1, true},
	} {
		verbs[name] = func(ts *testscript.TestScript, negated bool, args []string) {
			if len(args) < verb.fewest || negated && !verb.negatable {
				ts.Fatalf("%s is misused: see README.md beside this script", name)
			}
			c := ts.Value(transcriptKey{}).(*transcript)
			c.TestScript, c.negated = ts, negated
			verb.run(c, args)
		}
	}
	return verbs
}

func (c *transcript) user(username string) sandbox.User {
	user, ok := c.world.Pod.UserByName(username)
	if !ok {
		c.Fatalf("the pod has no user %s", username)
	}
	return user
}

func (c *transcript) roomID(name string) string {
	id, ok := map[string]string{
		"helpdesk": sandbox.HelpDeskRoom, "approvals": sandbox.ApprovalsRoom, "audit": sandbox.AuditRoom,
		"general": sandbox.GeneralRoom, "partners": sandbox.PartnersRoom,
		"pipeline": sandbox.PipelineRoom, "globex": sandbox.GlobexRoom, "accounts": sandbox.AccountsRoom,
	}[name]
	if !ok {
		c.Fatalf("there is no room %s", name)
	}
	return id
}

func (c *transcript) number(s string) int {
	n, err := strconv.Atoi(s)
	c.Check(err)
	return n
}

func (c *transcript) hear(said []sandbox.Message) {
	c.heard = said
	c.Logf("%.4000s", bottest.Text(bottest.In(said, c.stream)))
}

func (c *transcript) takeWrites() []sandbox.Write {
	writes := c.world.Pod.Writes()[c.writesSeen:]
	c.writesSeen += len(writes)
	return writes
}

func (c *transcript) in(args []string) { c.room = args[0] }

func (c *transcript) say(args []string) {
	flags := flag.NewFlagSet("say", flag.ContinueOnError)
	as, age, times := flags.String("as", "", ""), flags.Duration("age", 0, ""), flags.Int("times", 1, "")
	plain, table := flags.Bool("plain", false, ""), flags.Bool("table", false, "")
	c.Check(flags.Parse(args))
	c.writes([]string{"0"})

	from := c.user(flags.Arg(0)).ID
	if c.room == "im" {
		c.stream = c.world.Pod.IM(from)
	} else {
		c.stream = c.roomID(c.room)
	}
	post := sandbox.Post{
		From: from, Stream: c.stream, Text: strings.Join(flags.Args()[1:], " "),
		PlainMentions: *plain, Time: time.Now().Add(-*age),
	}
	if *table {
		post.Table = [][]string{{"username", "title"}, {"jane", "VP"}}
	}
	if *as != "" {
		earlier, err := c.world.Pod.Say(from, c.stream, "Good morning")
		c.Check(err)
		*map[string]*string{"reply": &post.ReplyTo, "forward": &post.Forward, "edit": &post.Edit}[*as] = earlier.ID
	}
	for range *times {
		_, err := c.world.Pod.Send(post)
		c.Check(err)
	}
	c.hear(c.world.Settle())
}

func (c *transcript) press(args []string) {
	c.writes([]string{"0"})
	values := map[string][]string{}
	for _, pair := range args[2:] {
		name, value, _ := strings.Cut(pair, "=")
		values[name] = []string{value}
	}
	for _, message := range slices.Backward(c.world.Pod.Messages(c.stream)) {
		if strings.Contains(message.MessageML, `<button name="`+args[1]+`"`) {
			c.hear(c.world.Press(c.user(args[0]).ID, message, args[1], values))
			return
		}
	}
	c.Fatalf("no message here has the button %s", args[1])
}

func (c *transcript) onlyReply() sandbox.Message {
	c.replies([]string{"1"})
	return bottest.In(c.heard, c.stream)[0]
}

// expect looks for each part in text, with any run of white space as one space.
func (c *transcript) expect(text string, parts []string) {
	text = strings.Join(strings.Fields(text), " ")
	for _, part := range parts {
		if found := strings.Contains(text, part); found == c.negated {
			c.Fatalf("found %q: %v", part, found)
		}
	}
}

func (c *transcript) reply(parts []string) { c.expect(c.onlyReply().Text, parts) }

func (c *transcript) replies(args []string) {
	here := bottest.In(c.heard, c.stream)
	if len(here) != c.number(args[0]) {
		c.Fatalf("got %d replies, want %s", len(here), args[0])
	}
	c.expect(bottest.Text(here), args[1:])
}

func (c *transcript) told(args []string) {
	c.expect(bottest.Text(bottest.In(c.heard, c.roomID(args[0]))), args[1:])
}

func (c *transcript) file(parts []string) {
	files := c.onlyReply().Attachments
	if len(files) != 1 {
		c.Fatalf("the reply has %d files", len(files))
	}
	c.expect(string(files[0].Data), parts)
}

// code sets $CODE as the user's app would show it, under the secret that the scripts' configs have.
func (c *transcript) code(args []string) {
	generation := 1
	if len(args) > 1 {
		generation = c.number(args[1])
	}
	key, err := stepup.Derive("a secret that is long enough", c.user(args[0]).ID, generation).Enrolment(args[0])
	c.Check(err)
	code, err := totp.GenerateCode(key.Secret(), time.Now())
	c.Check(err)
	c.Setenv("CODE", code)
}

func (c *transcript) reload(args []string) {
	c.world.Config = c.ReadFile(args[0])
	c.hear(c.world.Reload())
}

func (c *transcript) mentions(args []string) {
	if got := c.onlyReply().Mentions; len(got) != c.number(args[0]) {
		c.Fatalf("the reply mentions %v", got)
	}
}

func (c *transcript) writes(args []string) {
	if writes := c.takeWrites(); len(writes) != c.number(args[0]) {
		c.Fatalf("want %s new writes, got %v", args[0], writes)
	}
}

func (c *transcript) sent(args []string) {
	writes := c.takeWrites()
	if len(writes) != 1 || writes[0].Target != c.user(args[0]).ID {
		c.Fatalf("want one new write, to %s; got %v", args[0], writes)
	}
	if diff := diffJSON(args[1], writes[0].Body); diff != "" {
		c.Fatalf("the body differs (-want +got):\n%s", diff)
	}
}

// diffJSON compares two JSON values, whatever their spacing, escapes and order of keys.
func diffJSON(want, got string) string {
	var wanted, have any
	if err := cmp.Or(json.Unmarshal([]byte(want), &wanted), json.Unmarshal([]byte(got), &have)); err != nil {
		return err.Error()
	}
	return gocmp.Diff(wanted, have)
}

func (c *transcript) pod(args []string) {
	user := c.user(args[0])
	for _, pair := range args[1:] {
		name, want, _ := strings.Cut(pair, "=")
		got, ok := user.Get(name)
		if !ok {
			got, ok = map[string]string{
				"roles": strings.Join(user.Roles, ","), "disabled": strconv.FormatBool(user.Disabled),
				"suspended": strconv.FormatBool(user.Suspended), "until": user.SuspendedUntil.UTC().Format(time.RFC3339),
				"reason": user.SuspensionReason, "entitlements": strings.Join(user.Entitlements, ","),
				"sessions": strconv.Itoa(len(user.Sessions)), "resets": strconv.Itoa(user.ResetMails),
			}[name]
		}
		if on, known := user.Entitled(name); known {
			got, ok = strconv.FormatBool(on), true
		}
		if !ok || got != want {
			c.Fatalf("%s is %q, want %q", name, got, want)
		}
	}
}

func (c *transcript) portal(args []string) {
	for _, pair := range args[1:] {
		var err error
		c.Check(c.world.Pod.EditUser(c.user(args[0]).ID, func(user *sandbox.User) { err = editInPortal(user, pair) }))
		c.Check(err)
	}
}

func editInPortal(user *sandbox.User, pair string) (err error) {
	name, value, _ := strings.Cut(pair, "=")
	if _, known := user.Entitled(name); known {
		on, err := strconv.ParseBool(value)
		user.Entitle(name, on)
		return err
	}
	switch name {
	case "sessions":
		var n int
		n, err = strconv.Atoi(value)
		user.Sessions = nil
		for range n {
			user.SignIn(time.Now())
		}
	case "roles":
		user.Roles = strings.Split(value, ",")
	case "disabled":
		user.Disabled, err = strconv.ParseBool(value)
	case "until":
		user.Suspended = true
		user.SuspendedUntil, err = time.Parse(time.RFC3339, value)
	default:
		err = user.Set(name, value)
	}
	return err
}

func (c *transcript) hire(usernames []string) {
	for _, username := range usernames {
		_, err := c.world.Pod.AddUser(sandbox.User{Attributes: sandbox.Attributes{UserName: username, Department: "Sales"}})
		c.Check(err)
	}
}

func (c *transcript) join(args []string) {
	c.Check(c.world.Pod.Join(c.roomID(args[0]), c.user(args[1]).ID))
}

func (c *transcript) leave(args []string) {
	c.Check(c.world.Pod.Leave(c.roomID(args[0]), c.user(args[1]).ID))
}

func (c *transcript) owners(args []string) {
	room, _ := c.world.Pod.Stream(c.roomID(args[0]))
	var want []int64
	for _, username := range args[1:] {
		want = append(want, c.user(username).ID)
	}
	if !slices.Equal(room.Owners, want) {
		c.Fatalf("the owners are %v, want %v", room.Owners, want)
	}
}

// quirks sets the switches that a JSON object names, and keeps the others.
func (c *transcript) quirks(args []string) {
	quirks := c.world.Pod.Quirks()
	decoder := json.NewDecoder(strings.NewReader(args[0]))
	decoder.DisallowUnknownFields()
	c.Check(decoder.Decode(&quirks))
	c.world.Pod.SetQuirks(quirks)
}

func (c *transcript) fault(args []string) {
	fault := sandbox.Fault{Path: args[0], Status: c.number(args[1]), Times: sandbox.Forever}
	if len(args) > 2 {
		fault.Body = fmt.Sprintf(`{"code":%d,"message":%q}`, fault.Status, args[2])
	}
	c.world.Pod.Inject(fault)
}

func (c *transcript) ignore(fields []string) {
	quirks := c.world.Pod.Quirks()
	quirks.IgnoredFields = fields
	c.world.Pod.SetQuirks(quirks)
}

func (c *transcript) heal([]string) {
	c.world.Pod.ClearFaults()
	c.ignore(nil)
}

func (c *transcript) sleep(args []string) {
	span, err := time.ParseDuration(args[0])
	c.Check(err)
	c.hear(append(c.heard, c.world.Wait(span)...))
}

func (c *transcript) restart(args []string) {
	if len(args) > 0 {
		c.world.Config = c.ReadFile(args[0])
	}
	c.hear(c.world.Restart())
}

func (c *transcript) audited(args []string) {
	ctx := context.Background()
	db, err := store.Inspect(ctx, c.world.StorePath())
	c.Check(err)
	defer func() { _ = db.Close() }()
	var matches []string
	c.Check(db.EachLink(ctx, func(link store.Link) error {
		if !slices.ContainsFunc(args[1:], func(part string) bool { return !strings.Contains(link.Body, part) }) {
			matches = append(matches, link.Body)
		}
		return nil
	}))
	if len(matches) != c.number(args[0]) {
		c.Fatalf("%d entries match, want %s:\n%s", len(matches), args[0], strings.Join(matches, "\n"))
	}
}

func (c *transcript) logged(parts []string) {
	var log strings.Builder
	for _, entry := range c.world.Logs.All() {
		fmt.Fprintln(&log, entry.Message, entry.ContextMap())
	}
	c.expect(log.String(), parts)
}
