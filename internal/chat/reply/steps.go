package reply

import (
	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// maxPrivateNotes bounds the users in one private note.
const maxPrivateNotes = 20

// steps shows each step's outcome, unless all went well.
func (w Writer) steps(row *record.Row) ml.Node {
	var rows [][]ml.Node
	for _, step := range action.Steps(row, w.Zone) {
		rows = append(rows, []ml.Node{ml.Text(capital(step.Do)), ml.Bold(string(step.State)), ml.Text(capital(Sentence(step.Problem)))})
	}
	if len(rows) == 0 || row.State == record.Applied {
		return ml.Node{}
	}
	return ml.Table([]string{"Step", "Result", "Note"}, rows...)
}

// stepNotes is steps for a row of a job: a sentence for each that did not go well.
func (w Writer) stepNotes(row *record.Row) []string {
	var notes []string
	for _, step := range action.Steps(row, w.Zone) {
		if step.Problem != "" && step.Problem != row.Problem {
			notes = append(notes, capital(step.Do)+" ("+string(step.State)+"): "+step.Problem)
		}
	}
	return notes
}

// Private tells a holder of audit the names that a preview gives only as counts. It reports false if there are none.
func (Writer) Private(c *record.Change, rows []*record.Row) (record.Message, bool) {
	var nodes []ml.Node
	users := 0
	for _, row := range rows {
		if len(row.Private) == 0 {
			continue
		}
		if users++; users <= maxPrivateNotes {
			nodes = append(nodes, ml.P(ml.Bold(row.Target.String())), bullets(row.Private))
		}
	}
	if users > maxPrivateNotes {
		nodes = append(nodes, ml.P(ml.Text("And "+text.Count(users-maxPrivateNotes, "more user")+". /"+c.Command+" WHO --dry-run shows one.")))
	}
	title := "The dry run"
	if c.ID != 0 {
		title = c.Ref()
	}
	return New("The agent would not take the names of the rooms and groups.",
		Headline(Note, title+":", " these are the names behind its counts, for you alone."), ml.Group(nodes...)), users > 0
}

// notDone names the steps that are not known to be done, so that a headline hides none.
func (w Writer) notDone(row *record.Row) string {
	var steps []string
	for _, step := range action.Steps(row, w.Zone) {
		if step.State != record.Applied && step.State != record.Unchanged {
			steps = append(steps, step.Do)
		}
	}
	if len(steps) == 0 {
		return ""
	}
	return " Still to do: " + text.List(steps, "and") + "."
}
