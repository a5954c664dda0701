//go:build unix

package test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox"
)

const firstTitle = "T0000"

// script is a seeded run of commands, each of which gives one target a title of its own.
type script struct {
	*site
	random  *rand.Rand
	targets []int64
	sent    int
	last    time.Time
	titles  map[int64][]string // in timestamp order
	before  map[string]string  // the title that each title replaces
}

func newScript(s *site, targets int) *script {
	ids, err := s.pod.GenerateUsers(targets, func(_ int, u *sandbox.User) { u.Title = firstTitle })
	must(s.t, err)
	return &script{site: s, random: rand.New(rand.NewPCG(3, 50)), targets: ids, titles: map[int64][]string{}, before: map[string]string{}}
}

// sendBatch delivers commands on a few targets as one batch, out of order.
func (s *script) sendBatch(commands, targets int) {
	few := s.random.Perm(len(s.targets))[:targets]
	events := make([]sandbox.Event, commands)
	for i := range events {
		s.sent++
		target, title := few[s.random.IntN(targets)], fmt.Sprintf("T%04d", s.sent)
		id, who := s.targets[target], username(target)
		earlier := s.titles[id]
		s.titles[id], s.before[title] = append(earlier, title), firstTitle
		if len(earlier) > 0 {
			s.before[title] = earlier[len(earlier)-1]
		}
		if len(earlier)%2 == 0 {
			who = "@" + who
		}
		if s.last = s.last.Add(time.Millisecond); time.Since(s.last) > time.Second {
			s.last = time.Now().Add(-time.Second)
		}
		message, err := s.pod.Send(sandbox.Post{
			From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: "/update-user " + who + " title=" + title, Time: s.last, Withhold: true,
		})
		must(s.t, err)
		events[i] = message.Event
	}
	s.random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	must(s.t, s.pod.Deliver(events...))
}

var titleChanged = regexp.MustCompile(`(?s)(CHG-\d+) applied:.*?Title\W+(T\d{4})\W+(T\d{4})`)

// answer returns a reply's Change, and the title before and after.
func (s *script) answer(reply sandbox.Message) (change, before, after string) {
	match := titleChanged.FindStringSubmatch(reply.Text)
	if match == nil {
		s.t.Fatalf("a command was not applied:\n%s", reply.Text)
	}
	return match[1], match[2], match[3]
}

func (s *script) awaitAnswers() {
	answered := map[string]bool{}
	for ctx, seen := patiently(s.t), 0; len(answered) < s.sent; {
		reply, err := s.pod.WaitMessage(ctx, seen, isReply)
		if err != nil {
			s.t.Fatalf("only %d of %d commands were answered", len(answered), s.sent)
		}
		_, _, title := s.answer(reply)
		seen, answered[title] = reply.Seq, true
	}
}

// checkAnswers fails on any reply that is not true, and counts those that went out again.
func (s *script) checkAnswers() (repeats int) {
	changeOf := map[string]string{}
	for _, reply := range s.pod.Messages(sandbox.HelpDeskRoom) {
		if !isReply(reply) {
			continue
		}
		change, before, after := s.answer(reply)
		if before != s.before[after] {
			s.t.Errorf("%s says that %s replaced %s, but it replaced %s", change, after, before, s.before[after])
		}
		if first, ok := changeOf[after]; ok && first != change {
			s.t.Errorf("the command for %s became both %s and %s", after, first, change)
		} else if ok {
			repeats++
		}
		changeOf[after] = change
	}
	return repeats
}

func (s *site) titlesWritten() map[int64][]string {
	written := map[int64][]string{}
	for _, write := range s.pod.Writes() {
		var body struct {
			Title string `json:"title"`
		}
		must(s.t, json.Unmarshal([]byte(write.Body), &body))
		written[write.Target] = append(written[write.Target], body.Title)
	}
	return written
}

func TestKillsLoseNothingAndRepeatNothing(t *testing.T) {
	const commands, kills, targets = 1000, 56, 150
	onBothEngines(t, func(t *testing.T, site *site) {
		s, r := newScript(site, targets), site.replica()
		rounds := s.random.Perm(kills)
		for i, round := range rounds {
			s.sendBatch((commands-s.sent)/(kills-i), 6)
			point, nth := crashPoints[round%len(crashPoints)], 1+s.random.IntN(commands/kills)
			if point.rare {
				nth = 1
			}
			s.crash(r, point, nth)
		}
		bot := r.start()
		s.awaitAnswers()
		must(t, s.pod.WaitAcked(patiently(t)))
		launch(t, "audit", "verify", "--config", r.config).expectCleanExit()
		bot.terminate()

		if diff := cmp.Diff(s.titles, s.titlesWritten()); diff != "" {
			t.Errorf("writes by target (-want +got):\n%s", diff)
		}
		s.expectSettled(commands)
		repeats := s.checkAnswers()
		t.Logf("%d commands, %d kills, %d replies sent again", s.sent, kills, repeats)
	})
}

func TestKillsDuringASheetWriteNoRowTwice(t *testing.T) {
	const rows = 400
	onBothEngines(t, func(t *testing.T, s *site) {
		ids, err := s.pod.GenerateUsers(rows, nil)
		must(t, err)
		sheet, want := []string{"username,title"}, map[int64][]string{}
		for i, id := range ids {
			want[id] = []string{fmt.Sprint("Grade ", i)}
			sheet = append(sheet, username(i)+","+want[id][0])
		}
		r := s.replica()
		bot := r.start()
		s.say("/bulk-update", sandbox.Attachment{Name: "titles.csv", Data: []byte(strings.Join(sheet, "\n"))})
		s.awaitReply("CHG-1 waits for you to confirm")
		bot.kill()
		r.awaitQuiet()

		s.say("/confirm CHG-1")
		for _, point := range []crashPoint{afterWrite, beforeWrite, duringWrite} {
			s.crash(r, point, 50)
		}
		if n := len(s.pod.Writes()); n == 0 || n >= rows {
			t.Fatalf("the kills were not in the middle of the job: %d of %d rows are written", n, rows)
		}
		bot = r.start()
		s.awaitReply(fmt.Sprintf("CHG-1 finished: %d applied.", rows))
		bot.terminate()
		if diff := cmp.Diff(want, s.titlesWritten()); diff != "" {
			t.Errorf("writes by target (-want +got):\n%s", diff)
		}
		s.expectSettled(rows)
	})
}

func TestKeyActionIsNotSentAgainAfterAKill(t *testing.T) {
	t.Parallel()
	const extend = "/extend-key svc-pricing"
	save := "/save-key svc-reports\n" + sandbox.SampleKey("fresh")
	for name, test := range map[string]struct {
		command string
		point   crashPoint
		reply   string
		writes  int
	}{
		"extension applied": {extend, afterWrite, "CHG-1 applied", 1},
		"extension lost":    {extend, beforeWrite, "CHG-1 unconfirmed", 0},
		"new key applied":   {save, afterWrite, "CHG-1 applied", 1},
		"new key lost":      {save, beforeWrite, "CHG-1 unconfirmed", 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, sqliteFile)
			r := s.replica()
			s.say(test.command)
			s.crash(r, test.point, 1)
			bot := r.start()
			s.awaitReply(test.reply)
			bot.terminate()
			if sent := r.writes.Load(); sent != 1 {
				t.Errorf("it was sent %d times", sent)
			}
			s.expectWrites(test.writes)
			s.expectSettled(test.writes)
		})
	}
}
