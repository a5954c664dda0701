package commands

import (
	"cmp"
	"strings"

	"symadmin/internal/chat/grammar"
	"symadmin/internal/record"
	"symadmin/internal/stepup"
)

// maxCodesTried bounds the groups of digits in one message that are tried as its sender's code, since each may match by chance.
const maxCodesTried = 16

// recogniseCodes notes the code that was given as one, and any right one in the rest of the text.
func (h *Handler) recogniseCodes(event *record.Event, given, rest string) {
	switch given = strings.TrimSpace(given); {
	case h.options.Directory.Rules().StepUpSecret == "":
		return
	case event.External:
		// Nothing runs here, and an outsider's guesses are not worth a line in the audit room.
		rest += "\n" + given
	case given != "":
		event.GivenCode = cmp.Or(grammar.Digits(given), given)
	}
	h.recogniseStrayCodes(event, rest)
}

// recogniseStrayCodes reports whether the text holds its sender's code of the moment. The room has
// seen that, so even a message that is no command is then kept, without its text, to use the code up.
func (h *Handler) recogniseStrayCodes(event *record.Event, typed string) bool {
	rules := h.options.Directory.Rules()
	if rules.StepUpSecret == "" {
		return false
	}
	for _, code := range grammar.PossibleCodes(typed, maxCodesTried) {
		if _, right := rules.CodeKey(event.Sender.ID).Match(code, event.Sent); right {
			event.StrayCodes = append(event.StrayCodes, code)
		}
	}
	if len(event.StrayCodes) == 0 {
		return false
	}
	if event.Press == nil && (event.Command == nil || h.commands.find(event.Command.Name) == nil) {
		event.Command = &record.Command{Name: unnamed}
	}
	return true
}

// checkMisplacedCode refuses what has lost its text to a stray code. A /freeze goes ahead without its reason.
func (r *request) checkMisplacedCode() error {
	if r.event.Code != stepup.Misplaced || r.event.Action() == freezeCommand.name {
		return nil
	}
	return record.Refuse(record.Mistake, "%s", stepup.Misplaced.Fault())
}
