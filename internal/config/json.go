package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// jsonParser builds the tree that YAML would. The YAML parser itself refuses
// some valid JSON, such as the escape \/ and surrogate pairs.
type jsonParser struct {
	decoder *json.Decoder
	data    []byte
	offset  int64
	line    int
}

func parseJSON(data []byte) (*yaml.Node, error) {
	p := jsonParser{decoder: json.NewDecoder(bytes.NewReader(data)), data: data, line: 1}
	p.decoder.UseNumber()
	return p.node()
}

func (p *jsonParser) node() (*yaml.Node, error) {
	token, err := p.decoder.Token()
	if err != nil {
		return nil, jsonFault(p.data)
	}
	end := p.decoder.InputOffset()
	p.line += bytes.Count(p.data[p.offset:end], []byte("\n"))
	p.offset = end

	node := &yaml.Node{Kind: yaml.ScalarNode, Line: p.line}
	switch token {
	case json.Delim('{'):
		node.Kind = yaml.MappingNode
		return node, p.fill(node)
	case json.Delim('['):
		node.Kind = yaml.SequenceNode
		return node, p.fill(node)
	case nil:
		node.Tag = nullTag
	default:
		node.Value = fmt.Sprint(token)
	}
	return node, nil
}

func (p *jsonParser) fill(parent *yaml.Node) error {
	for p.decoder.More() {
		child, err := p.node()
		if err != nil {
			return err
		}
		parent.Content = append(parent.Content, child)
	}
	if _, err := p.decoder.Token(); err != nil {
		return jsonFault(p.data)
	}
	return nil
}

// jsonFault says where data stops being JSON.
func jsonFault(data []byte) error {
	line := 1
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		line = lineAt(data, max(int(syntax.Offset)-1, 0))
	}
	return fmt.Errorf("line %d: this is not valid JSON: check the commas, quotes and brackets, "+
		"double each backslash, and remove any comment", line)
}
