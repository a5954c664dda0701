package main

import (
	"fmt"
	"strings"
	"time"

	"symadmin/internal/sandbox"
)

// flood times an admin's command and /freeze behind 2,000 commands from people without rights over others.
func flood(w *workshop) error {
	const commands, target = 2000, 2 * time.Second
	for _, crowd := range []struct {
		name    string
		senders int
	}{{"one sender", 1}, {"200 senders", 200}} {
		err := w.withBot(rigOptions{latency: roundTrip, users: 200, rateLimit: 100, roomLimit: 2}, func(r *rig, _ *process) error {
			if err := r.flood(commands, r.users[:crowd.senders]); err != nil {
				return err
			}
			for _, step := range []struct{ name, text, want string }{
				{"reply", "/update-user @jane title=Boss", "applied"}, {"/freeze", "/freeze", "Frozen"},
			} {
				took, err := r.timeAmidOthers(step.text, step.want)
				if err != nil {
					return err
				}
				report("Flood, "+crowd.name+", "+step.name, fmt.Sprintf("%.2f s", took.Seconds()), "at most 2 s", took <= target)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// flood has the senders say n commands, all at once, in the admin's room.
func (r *rig) flood(n int, senders []int64) error {
	hundred := strings.Trim(fmt.Sprint(r.users[:100]), "[]")
	texts := []string{
		"/update-user " + hundred + " title=Mine", "/help", "/keys", "/user nobody", "/history 12", "/freeze", "/update-user @jane title=Mine",
	}
	r.pod.Inject(sandbox.Fault{Path: "/pod/v2/admin/user/12*", Status: 500, Times: sandbox.Forever})
	for _, sender := range senders {
		if err := r.pod.Join(sandbox.HelpDeskRoom, sender); err != nil {
			return err
		}
	}
	for i := range n {
		if _, err := r.pod.Say(senders[i%len(senders)], sandbox.HelpDeskRoom, texts[i%len(texts)]); err != nil {
			return err
		}
	}
	return nil
}

// timeAmidOthers returns how long the admin waits for the reply that holds want.
func (r *rig) timeAmidOthers(text, want string) (time.Duration, error) {
	said := time.Now()
	if _, err := r.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, text); err != nil {
		return 0, err
	}
	for timeout := time.After(time.Minute); ; {
		select {
		case reply := <-r.replies:
			if strings.Contains(reply.body, want) {
				return reply.at.Sub(said), nil
			}
		case <-timeout:
			return 0, fmt.Errorf("the bot did not answer %s within a minute", text)
		}
	}
}
