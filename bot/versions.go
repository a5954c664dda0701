package bot

import (
	"net/http"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// parts is a set of things to leave out of a message. Counting up through its
// values tries the form, the file, both, and at last all but the plain line.
type parts int

const (
	formPart parts = 1 << iota
	filePart
	bodyPart
)

// versions steps through ever simpler versions of a message.
//
// Symphony does not say how an agent refuses a form when Elements are off, or
// a file from an account that may send none. After an answer that could as
// well be an outage, a simpler version is therefore only a probe: if that
// fails too, nothing has been given up.
type versions struct {
	whole       record.Message
	left        parts // out of the version to try next
	givenUp     parts // left, when no probe is under way
	refusal     error // of the version before
	fileRefusal error // of the last version that had the file
}

func (v *versions) parts() parts {
	var has parts
	if ml.HasForm(v.whole.Body) {
		has |= formPart
	}
	if v.whole.FileName != "" {
		has |= filePart
	}
	return has
}

func (v *versions) current() record.Message {
	message := v.whole
	if v.left == bodyPart {
		message.Body, message.FileName, message.File = ml.Render(ml.Text(message.Line)), "", nil
		return message
	}
	if v.left&formPart != 0 {
		message = reply.WithoutForms(message)
	}
	if v.left&filePart != 0 {
		message = reply.WithoutFile(message, v.fileRefusal)
	}
	return message
}

// simplify gives up the version that was refused, and reports whether there is another.
func (v *versions) simplify(refusal error) bool {
	if !v.probe(refusal) {
		if v.left == bodyPart || v.whole.Line == "" {
			return false
		}
		v.left = bodyPart
	}
	v.givenUp = v.left
	return true
}

// probe moves to the next version that still has the body, and reports whether there is one.
func (v *versions) probe(refusal error) bool {
	for next := v.left + 1; next < bodyPart; next++ {
		dropsForm := next&^v.left&formPart != 0
		if next&^v.parts() != 0 || dropsForm && isAboutContent(podapi.StatusOf(refusal)) {
			continue
		}
		if v.left&filePart == 0 {
			v.fileRefusal = refusal
		}
		v.left, v.refusal = next, refusal
		return true
	}
	return false
}

func (v *versions) probing() bool { return v.left != v.givenUp }

func (v *versions) endProbe() { v.left = v.givenUp }

// isAboutContent is true of refusals that leaving out a form would only repeat.
func isAboutContent(status int) bool {
	return status == http.StatusRequestEntityTooLarge || status == http.StatusUnsupportedMediaType || status == http.StatusUnavailableForLegalReasons
}

// mayBeAboutAPart is true of failures that may be an outage, or a refusal of the form or the file.
func mayBeAboutAPart(status int) bool {
	return status == http.StatusForbidden || status == http.StatusInternalServerError || status == http.StatusNotImplemented
}
