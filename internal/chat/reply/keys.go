package reply

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/text"
)

const (
	maxKeysListed      = 100
	maxRemindersListed = 60
	extendForm         = "extend-"

	ownKeySteps = "To rotate my own key: make a new pair with symadmin init in an empty folder, save its public key on my service account " +
		"in the Admin Portal, point bot.privateKey at the new private key, and restart me within 72 hours"
	rotationPolicy = "A rotation date is this company's policy, counted from when I first saw the key. It is not an expiry: the key keeps working"
)

// ExtendFormID names the key that an Extend button was offered for.
func ExtendFormID(account int64, expires time.Time) string {
	return extendForm + strconv.FormatInt(account, 10) + "-" + strconv.FormatInt(expires.UnixMilli(), 10)
}

// ParseExtendFormID reads an ExtendFormID back.
func ParseExtendFormID(id string) (account int64, expires time.Time, ok bool) {
	var millis int64
	_, err := fmt.Sscanf(id, extendForm+"%d-%d", &account, &millis)
	return account, time.UnixMilli(millis), err == nil && account > 0
}

func (w Writer) deadline(key *record.Key, previous bool) string {
	left := time.Until(key.Deadline)
	when := w.Moment(key.Deadline)
	switch {
	case key.Deadline.IsZero():
		return "no date"
	case previous && left > 0:
		return "expires " + when + ", in " + text.Span(left)
	case previous:
		return "expired " + when
	case left > 0:
		return "rotation due " + when + ", in " + text.Span(left)
	}
	return "rotation overdue since " + when
}

func (w Writer) keyDates(key *record.Key, previous bool) string {
	if previous {
		return w.deadline(key, true)
	}
	return w.deadline(key, false) + " (first seen " + key.FirstSeen.In(w.Zone).Format("2 Jan 2006") + ")"
}

// KeyRing shows one account's keys.
func (w Writer) KeyRing(ring *record.KeyRing) record.Message {
	var rows [][]ml.Node
	add := func(slot string, key *record.Key, previous bool) {
		if key == nil {
			return
		}
		size := "unreadable"
		if key.Bits > 0 {
			size = strconv.Itoa(key.Bits) + " bits"
		}
		rows = append(rows, ml.Cells(slot, key.Fingerprint, size, w.keyDates(key, previous)))
	}
	add("Current", ring.Current, false)
	add("Previous", ring.Previous, true)
	const line = "The agent would not take this account's keys as a message."
	if len(rows) == 0 {
		return New(line, ml.P(ml.Bold(ring.Account.String()), ml.Text(" has no key. To give it one, paste the public key after "), ml.Code("/save-key "+ring.Account.Handle())))
	}
	notes := []string{rotationPolicy}
	if ring.Own {
		notes = append(notes, ownKeySteps)
	}
	return New(line, ml.P(ml.Bold("Keys of "+ring.Account.String())),
		ml.Table([]string{"Key", "Fingerprint", "Size", "Dates"}, rows...), paragraphs(Note, notes))
}

// KeyList shows service accounts in the order given, and how many could not be read.
func (w Writer) KeyList(rings []*record.KeyRing, unread int) record.Message {
	var rows [][]ml.Node
	for _, ring := range rings[:min(len(rings), maxKeysListed)] {
		name, current, previous := ring.Account.Handle(), "no key", ""
		if ring.Disabled {
			name += " (disabled)"
		}
		if ring.Current != nil {
			current = w.keyDates(ring.Current, false)
		}
		if ring.Previous != nil {
			previous = w.keyDates(ring.Previous, true)
		}
		rows = append(rows, ml.Cells(name, current, previous))
	}
	if len(rows)+unread == 0 {
		return Say(Note, "There is no service account that you may read.")
	}
	notes := []string{rotationPolicy}
	if len(rings) > len(rows) {
		notes = append(notes, text.Number(len(rings)-len(rows))+" more fall due later: type /keys and a name to see one")
	}
	if unread > 0 {
		notes = append(notes, "The pod would not show me "+text.Count(unread, "account")+": try again later")
	}
	return New("The agent would not take the list of keys. Type /keys and a name to see one account.",
		ml.P(ml.Bold(text.Count(len(rings), "service account")), ml.Text(", by what falls due first")),
		ml.Table([]string{"Account", "Current key", "Previous key"}, rows...), paragraphs(Note, notes))
}

// reminderCommand is what to type about a reminder.
func reminderCommand(r record.Reminder) string {
	switch who := r.Account.Handle(); {
	case r.Previous && r.Threshold > 0:
		return "/extend-key " + who
	case r.Previous || r.Own:
		return "/keys " + who
	default:
		return "/save-key " + who
	}
}

var digestHeader = []string{"Account", "Fingerprint", "Deadline", "What to type"}

func (w Writer) digestRow(r record.Reminder) []string {
	return []string{r.Account.Handle(), r.Key.Fingerprint, w.deadlineOf(r), reminderCommand(r)}
}

func (w Writer) deadlineOf(r record.Reminder) string {
	slot := "Current key: "
	if r.Previous {
		slot = "Previous key: "
	}
	return slot + w.keyDates(&r.Key, r.Previous)
}

// Digest shows the reminders in the order given. If they are too many for chat, it attaches them all.
func (w Writer) Digest(ctx context.Context, reminders []record.Reminder) record.Message {
	message := w.digest(reminders)
	if len(reminders) <= maxRemindersListed {
		return message
	}
	file, err := w.NewFile(ctx, "key-reminders", digestHeader, sheet.CSV)
	for i := 0; err == nil && i < len(reminders); i++ {
		err = file.Add(w.digestRow(reminders[i])...)
	}
	if err == nil {
		err = file.AttachTo(&message)
	}
	if err != nil {
		w.Log.Warn("cannot attach the full list of reminders", zap.Error(err))
	}
	return message
}

func (w Writer) digest(reminders []record.Reminder) record.Message {
	var items []ml.Node
	var notes []string
	note := func(sentence string) {
		if !strings.Contains(strings.Join(notes, "\n"), sentence) {
			notes = append(notes, sentence)
		}
	}
	for _, r := range reminders[:min(len(reminders), maxRemindersListed)] {
		action := ml.Code(reminderCommand(r))
		switch {
		case r.Previous && r.Threshold > 0:
			action = ml.Group(action, ml.Form(ExtendFormID(r.Account.ID, r.Key.Deadline), ml.Button(ButtonExtend, "Extend", ml.Primary)))
			note("Whatever still logs in with a previous key stops when it expires. Move it to the current key, or extend by 72 hours")
		case r.Own && !r.Previous:
			note(ownKeySteps)
		}
		if !r.Previous {
			note(rotationPolicy)
		}
		items = append(items, ml.Lines(ml.Group(ml.Bold(r.Account.Handle()), ml.Text(" "+r.Key.Fingerprint)), ml.Text(w.deadlineOf(r)), action))
	}
	if len(reminders) > len(items) {
		note(text.Number(len(reminders)-len(items)) + " more are due: see the attached file, or type /keys")
	}
	count := text.Count(len(reminders), "key")
	return New("Key reminder for "+count+": type /keys to see what is due.",
		Headline("🔑", "Key reminder:", " "+count+" to look at."), ml.Bullets(items...), paragraphs(Note, notes))
}
