package reply

import (
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
)

// asCard marks a message for replacement once its Change moves on. asked is what the replacement keeps.
func asCard(c *record.Change, message record.Message, asked ...ml.Node) record.Message {
	message.Card = &record.Card{Change: c.ID, State: c.State}
	// By the time of an update, the target of a Change for later may have joined the room.
	if len(asked) > 0 && c.Due.IsZero() {
		message.Card.Plan = ml.Render(ml.Expandable(ml.Text("What was asked"), asked...))
	}
	return message
}

// Replacement updates a card to say what has become of its Change. It takes
// nothing about the target from c, since the card's room may not see that.
func Replacement(c *record.Change, card *record.PostedCard) record.Message {
	sign, verdict := standing(c)
	decision := ""
	if by := c.Decision(); by != "" {
		decision = " " + capital(Sentence(by))
	}
	var cancel ml.Node
	if c.State == record.Scheduled && card.Stream == c.Stream {
		cancel = ml.P(ml.Text("To withdraw it, type "), ml.Code("/cancel "+c.Ref()))
	}
	headline := c.Ref() + " " + verdict + "."
	update := New(headline, Headline(sign, headline, decision), cancel).To(card.Stream, 0)
	update.Body, update.Replaces = ml.Join(update.Body, card.Plan), card.MessageID
	if !c.State.Ended() {
		update.Card = &record.Card{Change: c.ID, State: c.State, Plan: card.Plan}
	}
	return update
}

func standing(c *record.Change) (sign, verdict string) {
	switch {
	case !c.State.Ended():
		return Waiting, "is " + string(c.State)
	case c.State != record.Done && c.EndedUnwritten():
		return Barred, string(c.State) + ". Nothing was written"
	case c.State != record.Done:
		return Barred, string(c.State)
	}
	sign, verdict = Warning, c.Outcome()
	if c.Tally.AllAsAsked() {
		sign = Good
	}
	if c.Job {
		verdict = "finished: " + c.Tally.String()
	}
	return sign, verdict
}
