package rsakey

import (
	"bytes"
	"regexp"
	"strings"
)

const (
	// No word of prose is this long; a line of a key is.
	keyLineLength = 32
	// How many ordinary words, such as a Comment header, may lie within a key.
	maxWordsBetweenLines = 16
)

var (
	pemMarker    = regexp.MustCompile(`(?i)(?:-+ ?)?\b(BEGIN|END)[A-Z0-9 ]{0,24}?PRIVATE ?KEY(?: BLOCK)?(?: ?-+)?`)
	puttyMarker  = regexp.MustCompile(`PuTTY-User-Key-File-\d+:|Private-Lines: ?\d+|(Private-MAC: ?[0-9a-f]{8,})`)
	jsonObject   = regexp.MustCompile(`\{?[^{}]+\}?`)
	webKeySecret = regexp.MustCompile(`["']d["'] ?: ?["'][\w+/= -]{20,}`)
	webKeyType   = regexp.MustCompile(`["'](kty|dp|dq|qi|crv)["'] ?:`)
)

// marker is the line that opens or closes a private key.
type marker struct {
	span
	opens bool
	// certain is false for words that might be prose, having lost their dashes.
	certain bool
}

// mayHaveMarkers spares most texts the slower regular expressions.
func (v *view) mayHaveMarkers() bool {
	lower := strings.ToLower(v.text)
	return strings.Contains(lower, "private") || strings.Contains(lower, "putty")
}

func (v *view) pemMarkers() []marker {
	if !v.mayHaveMarkers() {
		return nil
	}
	var markers []marker
	for _, match := range pemMarker.FindAllStringSubmatchIndex(v.text, -1) {
		text := v.text[match[0]:match[1]]
		if !strings.Contains(text, "-") && text != strings.ToUpper(text) {
			continue // prose, such as "in the end the private key stays with you"
		}
		markers = append(markers, marker{
			span:    span{match[0], match[1]},
			opens:   strings.EqualFold(v.text[match[2]:match[3]], "BEGIN"),
			certain: strings.HasPrefix(text, "--") && strings.HasSuffix(text, "--"),
		})
	}
	return markers
}

func (v *view) puttyMarkers() []marker {
	if !v.mayHaveMarkers() {
		return nil
	}
	var markers []marker
	for _, match := range puttyMarker.FindAllStringSubmatchIndex(v.text, -1) {
		opens := match[2] < 0
		// Private-Lines opens a key only if the file's first line is missing.
		alreadyOpen := len(markers) > 0 && markers[len(markers)-1].opens
		if !alreadyOpen || !strings.HasPrefix(v.text[match[0]:], "Private-Lines") {
			markers = append(markers, marker{span: span{match[0], match[1]}, opens: opens, certain: true})
		}
	}
	return markers
}

// blocks finds the keys that markers announce. Where one of a pair is missing,
// the key reaches as far as the text looks like one.
func (v *view) blocks(markers []marker) []span {
	var keys []span
	for i, m := range markers {
		before, after := -1, len(v.words)
		if i > 0 {
			before = v.wordFrom(markers[i-1].end) - 1
		}
		if i+1 < len(markers) {
			next := markers[i+1]
			after = v.wordFrom(next.start)
			if m.opens && !next.opens && m.certain && next.certain {
				keys = append(keys, span{m.start, next.end})
				continue
			}
		}
		var key span
		var hasBody bool
		if m.opens {
			key, hasBody = v.grow(m.span, v.wordFrom(m.end), after, +1)
		} else {
			key, hasBody = v.grow(m.span, v.wordFrom(m.start)-1, before, -1)
		}
		if m.certain || hasBody {
			keys = append(keys, key)
		}
	}
	return keys
}

// bareKeys finds base64 that decodes to the start of a private key, or to a
// whole PEM file encoded once more, as secret stores show it.
func (v *view) bareKeys() []span {
	var keys []span
	for i := 0; i < len(v.words); i++ {
		// A DER sequence, an OpenSSH key and PEM's dashes encode to these.
		if !strings.ContainsAny(v.word(i)[:1], "MbL") {
			continue
		}
		head, _ := v.decode(i, signatureSize)
		if looksPrivate(head) || bytes.HasPrefix(head, []byte("-----BEGIN")) && bytes.Contains(head, []byte("PRIVATE KEY")) {
			key, _ := v.grow(v.words[i], i, len(v.words), +1)
			keys, i = append(keys, key), v.wordFrom(key.end)-1
		}
	}
	return keys
}

// webKeys finds JSON Web Keys that include the private member "d".
func (v *view) webKeys() []span {
	if !strings.Contains(v.text, `"d"`) && !strings.Contains(v.text, `'d'`) {
		return nil
	}
	var keys []span
	for _, match := range jsonObject.FindAllStringIndex(v.text, -1) {
		if object := v.text[match[0]:match[1]]; webKeySecret.MatchString(object) && webKeyType.MatchString(object) {
			keys = append(keys, span{match[0], match[1]})
		}
	}
	return keys
}

// grow widens key over the words from index from towards stop, for as long as
// they look like key material. hasBody reports a full line of it.
func (v *view) grow(key span, from, stop, step int) (grown span, hasBody bool) {
	ordinary := 0
	for i := from; (stop-i)*step > 0 && ordinary <= maxWordsBetweenLines && !v.isArmour(i); i += step {
		word := v.words[i]
		for word.end < len(v.text) && v.text[word.end] == '=' {
			word.end++
		}
		text := v.text[word.start:word.end]
		isLine := len(text) >= keyLineLength && looksEncoded(text)
		if !isLine && (ordinary > 1 || !looksEncoded(text)) {
			ordinary++
			continue
		}
		key = span{min(key.start, word.start), max(key.end, word.end)}
		ordinary, hasBody = 0, hasBody || isLine
	}
	return key, hasBody
}

// looksEncoded tells a piece of base64 from a word, which is in lower case
// after its first letter.
func looksEncoded(word string) bool {
	return strings.ContainsFunc(word[1:], func(r rune) bool { return r < 'a' || r > 'z' }) || word[0] < 'A'
}
