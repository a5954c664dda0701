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
	user, err := d.speaker(username)
	if err != nil {
		return err
	}
	chat, gap := d.pod.IM(user.ID), ""
	for _, typed := range texts {
		replies, err := d.ask(ctx, user.ID, chat, typed)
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

func (d *Demo) speaker(username string) (sandbox.User, error) {
	if user, ok := d.pod.UserByName(strings.TrimPrefix(username, "@")); ok && user.ID != sandbox.Bot {
		return user, nil
	}
	var names []string
	for _, user := range d.pod.Users() {
		if user.AccountType != sandbox.System {
			names = append(names, user.UserName)
		}
	}
	return sandbox.User{}, fmt.Errorf("the demo has no person %q: --as takes %s", text.Truncate(username, 80), text.List(names, "or"))
}

func (d *Demo) ask(ctx context.Context, from int64, chat, typed string) ([]sandbox.Message, error) {
	post := sandbox.Post{From: from, Stream: chat}
	post.Text, post.Table = splitTable(typed)
	sent, err := d.pod.Send(post)
	if err == nil {
		err = d.waitIdle(ctx)
	}
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(d.pod.MessagesAfter(sent.Seq), func(m sandbox.Message) bool { return m.StreamID != chat }), nil
}

func transcribe(reply sandbox.Message) string {
	lines := []string{reply.Text}
	for _, file := range reply.Attachments {
		lines = append(lines, fmt.Sprintf("Attached: %s (%s)", file.Name, text.Count(len(file.Data), "byte")))
	}
	return strings.Join(lines, "\n") + "\n"
}
