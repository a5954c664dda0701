package config

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"symadmin/internal/text"
)

const (
	nullTag  = "!!null"
	mergeTag = "!!merge"
)

// entry is one key of a mapping, with its value.
type entry struct {
	key string
	value
}

// section is a mapping whose known keys are those that get is asked for, so
// no list of keys can drift from the code that reads them.
type section struct {
	value
	entries []entry
	known   []string
	ignored []string // known, but not worth suggesting
}

// section reads v as a mapping with fixed keys. An absent one is empty.
func (v value) section() *section {
	s := &section{value: v, entries: v.entries()}
	v.reader.sections = append(v.reader.sections, s)
	return s
}

func (s *section) get(key string) value {
	s.known = append(s.known, key)
	return s.find(key)
}

func (s *section) find(key string) value {
	for _, e := range s.entries {
		if e.key == key {
			return e.value
		}
	}
	return s.child(key, nil, s.line)
}

// ignore accepts keys, and whatever they hold, unread.
func (s *section) ignore(keys ...string) { s.ignored = append(s.ignored, keys...) }

// refuse reports a BDK key that cannot be honoured.
func (s *section) refuse(key, why string) {
	s.ignore(key)
	if v := s.find(key); v.given() {
		v.fail(why)
	}
}

func (s *section) reportUnknown() {
	all := slices.Concat(s.known, s.ignored)
	for _, e := range s.entries {
		if slices.Contains(all, e.key) {
			continue
		}
		near, isNear := text.Nearest(e.key, all)
		switch {
		case isNear:
			e.fail("unknown key; did you mean " + near + "?")
		case !e.given() && slices.ContainsFunc(all, func(key string) bool { return key == "password" || key == "content" || key == "secret" }):
			// In {password: a,b} the second half of the secret becomes a key.
			s.reader.report(e.line, s.path, "has an unknown key with no value: put quotes round a value with a comma, and a space after each colon")
		default:
			e.fail("unknown key; the keys here are " + text.List(s.known, "and"))
		}
	}
}

// entries reads v as a mapping with free keys, in file order, merges included.
func (v value) entries() []entry {
	if !v.given() {
		return nil
	}
	if v.node.Kind != yaml.MappingNode {
		v.fail("must hold keys with values, indented below it")
		return nil
	}
	return v.merged(v.node, 0)
}

// merged lets a mapping's own keys win over merged ones, and an earlier merge over a later.
func (v value) merged(mapping *yaml.Node, depth int) []entry {
	if !v.reader.spend(1 + len(mapping.Content)) {
		return nil
	}
	var entries []entry
	taken := v.ownKeys(mapping)
	for pair := range slices.Chunk(mapping.Content, 2) {
		key, content := resolve(pair[0]), resolve(pair[1])
		if key.Tag != mergeTag {
			name := text.Line(key.Value)
			entries = append(entries, entry{name, v.child(name, content, pair[0].Line)})
			continue
		}
		for _, source := range members(content) {
			if source = resolve(source); source.Kind != yaml.MappingNode || depth > maxNesting {
				v.child("<<", nil, key.Line).fail("must name another mapping, as in <<: *anchor, and never its own")
				return entries
			}
			for _, e := range v.merged(source, depth+1) {
				if _, ok := taken[e.key]; !ok {
					taken[e.key] = e.line
					entries = append(entries, e)
				}
			}
		}
	}
	return entries
}

// ownKeys gives the line of each key, and reports those that are doubled or empty.
func (v value) ownKeys(mapping *yaml.Node) map[string]int {
	lines := map[string]int{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		name, line := text.Line(resolve(pair[0]).Value), pair[0].Line
		if first, doubled := lines[name]; doubled {
			v.child(name, nil, line).fail(fmt.Sprintf("is given twice, first on line %d: keep one", first))
			continue
		}
		if name == "" {
			v.child(`""`, nil, line).fail("a key must be a name")
		}
		lines[name] = line
	}
	return lines
}

func (v value) child(key string, node *yaml.Node, line int) value {
	// "password:secret", typed without its space, is all key.
	if at := strings.IndexAny(key, ":="); at >= 0 {
		key = key[:at+1] + "…"
	}
	path := text.Truncate(key, 60)
	if v.path != "" {
		path = v.path + "." + path
	}
	return value{reader: v.reader, node: node, path: path, line: line}
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// members treats anything but a list as a list of one.
func members(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}
