package rsakey

import (
	"cmp"
	"slices"
	"strings"
)

const placeholder = "[private key removed]"

// A search takes ten times the text's memory, so a file is searched in windows that overlap by more than any key.
const window, overlap = 256 << 10, 16 << 10

// Redact replaces every private key in text, plain or marked up, with
// "[private key removed]". It takes time in proportion to the text.
func Redact(text string) (clean string, found bool) {
	clean, found = redact(text, true)
	if !strings.Contains(clean, "<") {
		return clean, found
	}
	// Looking past tags joins a key's lines, but hides a key inside a tag.
	clean, foundInTag := redact(clean, false)
	return clean, found || foundInTag
}

// HoldsPrivate reports whether a file holds a private key: anything that Redact
// finds, also in UTF-16, or DER or PKCS#12.
func HoldsPrivate(data []byte) bool {
	if looksPrivate(data) {
		return true
	}
	for text := decodeText(data); ; text = text[window-overlap:] {
		if _, found := Redact(text[:min(len(text), window)]); found || len(text) <= window {
			return found
		}
	}
}

func redact(text string, dropTags bool) (clean string, found bool) {
	v := newView(text, dropTags)
	keys := slices.Concat(v.blocks(v.pemMarkers()), v.blocks(v.puttyMarkers()), v.bareKeys(), v.webKeys())
	if len(keys) == 0 {
		return text, false
	}
	slices.SortFunc(keys, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	done := 0
	for _, key := range keys {
		if start := v.origin[key.start]; start >= done {
			out.WriteString(text[done:start])
			out.WriteString(placeholder)
		}
		done = max(done, v.origin[key.end])
	}
	out.WriteString(text[done:])
	return out.String(), true
}
