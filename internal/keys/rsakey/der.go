package rsakey

import "bytes"

// ASN.1 tags.
const (
	tagInteger     = 0x02
	tagOctetString = 0x04
	tagOID         = 0x06
	tagSequence    = 0x30
)

// signatureSize is how many leading bytes looksPrivate needs.
const signatureSize = 40

// Object identifiers under 1.2.840.113549.1, with their tag and length.
var (
	oidPKCS5     = []byte("\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x05")
	oidPKCS7     = []byte("\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07")
	oidPKCS12PBE = []byte("\x06\x0a\x2a\x86\x48\x86\xf7\x0d\x01\x0c")
)

// enter steps into an element with the given tag. content runs to the end of
// data, which may be cut off; length is what the element declares.
func enter(data []byte, tag byte) (content []byte, length int, ok bool) {
	if len(data) < 2 || data[0] != tag {
		return nil, 0, false
	}
	if data[1] < 0x80 {
		return data[2:], int(data[1]), true
	}
	digits := int(data[1] & 0x7F)
	if digits > 3 || len(data) < 2+digits {
		return nil, 0, false
	}
	for _, digit := range data[2 : 2+digits] {
		length = length<<8 | int(digit)
	}
	return data[2+digits:], length, true
}

// looksPrivate judges binary data by its first bytes, so that a key which is
// cut off or encrypted is recognised too.
func looksPrivate(data []byte) bool {
	if bytes.HasPrefix(data, []byte("openssh-key-v1\x00")) {
		return true
	}
	content, _, ok := enter(data, tagSequence)
	if !ok {
		return false
	}
	if scheme, _, ok := enter(content, tagSequence); ok { // encrypted PKCS#8
		return bytes.HasPrefix(scheme, oidPKCS5) || bytes.HasPrefix(scheme, oidPKCS12PBE)
	}
	version, length, ok := enter(content, tagInteger)
	if !ok || length != 1 || len(version) < 2 {
		return false
	}
	rest := version[1:]
	if inner, _, ok := enter(rest, tagSequence); ok {
		isPKCS8 := version[0] <= 1 && bytes.HasPrefix(inner, []byte{tagOID})
		isPKCS12 := version[0] == 3 && bytes.HasPrefix(inner, oidPKCS7)
		return isPKCS8 || isPKCS12
	}
	isPKCS1 := version[0] <= 1 && rest[0] == tagInteger
	isEC := version[0] == 1 && rest[0] == tagOctetString
	return isPKCS1 || isEC
}
