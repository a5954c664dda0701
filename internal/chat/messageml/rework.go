package messageml

import (
	"regexp"
	"strings"
)

const rootOpen, rootEnd = "<messageML>", "</messageML>"

// renderedForm is safe on what Render returns: text there has no <, and forms do not nest.
var renderedForm = regexp.MustCompile(`(?s)<form .*?</form>`)

// HasForm reports whether a rendered message holds a form.
func HasForm(message string) bool { return strings.Contains(message, "<form ") }

// WithoutForms returns a rendered message less its forms and all that is in them.
func WithoutForms(message string) string { return renderedForm.ReplaceAllString(message, "") }

// Join makes one message of rendered ones. Render leaves room for a few
// sentences more, so all but one of them must be short.
func Join(messages ...string) string {
	var joined strings.Builder
	for _, message := range messages {
		joined.WriteString(strings.TrimSuffix(strings.TrimPrefix(message, rootOpen), rootEnd))
	}
	return rootOpen + joined.String() + rootEnd
}
