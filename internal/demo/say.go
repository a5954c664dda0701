package demo

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"symadmin/internal/sandbox"
	"symadmin/internal/text"
)

// Say types each text into the user's one-to-one chat with the bot, and writes
// the replies to out. It stops with an error at a text that gets none.
func (d *Demo) Say(ctx context.Context, username string, texts []string, out io.Writer) error {
	s := d.current()
	user, err := s.speaker(username)
	if err != nil {
		return err
	}
	chat, gap := s.pod.IM(user.ID), ""
	for _, typed := range texts {
		replies, err := s.ask(ctx, user.ID, chat, typed)
		if err != nil {
			return err
		}
		if len(replies) == 0 {
			return fmt.Errorf("the bot does not answer %q from this user, or not this often: try --say /help", text.Truncate(typed, 80))
		}
		for _, reply := range replies {
			if _, err := fmt.Fprint(out, gap, transcribe(reply)); err != nil {
				return err
			}
			gap = "\n"
		}
	}
	return nil
}

func (s *stage) speaker(username string) (sandbox.User, error) {
	if user, ok := s.pod.UserByName(strings.TrimPrefix(username, "@")); ok && user.ID != sandbox.Bot {
		return user, nil
	}
	var names []string
	for _, user := range s.pod.Users() {
		if user.AccountType != sandbox.System {
			names = append(names, user.UserName)
		}
	}
	return sandbox.User{}, fmt.Errorf("the demo has no person %q: --as takes %s", text.Truncate(username, 80), text.List(names, "or"))
}

func (s *stage) ask(ctx context.Context, from int64, chat, typed string) ([]sandbox.Message, error) {
	post := sandbox.Post{From: from, Stream: chat}
	post.Text, post.Table = splitTable(typed)
	sent, err := s.pod.Send(post)
	if err == nil {
		err = s.waitIdle(ctx)
	}
	if err != nil {
		return nil, err
	}
	// A terminal cannot take back what it has printed, so updates of earlier messages are left out.
	return slices.DeleteFunc(s.pod.MessagesAfter(sent.Seq), func(m sandbox.Message) bool { return m.StreamID != chat || m.Replacing != "" }), nil
}

func transcribe(reply sandbox.Message) string {
	lines := []string{reply.Text}
	for _, file := range reply.Attachments {
		lines = append(lines, fmt.Sprintf("Attached: %s (%s)", file.Name, text.Count(len(file.Data), "byte")))
	}
	return strings.Join(lines, "\n") + "\n"
}
