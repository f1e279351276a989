package casefile

import (
	"encoding/json"
	"fmt"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// jsonParser gives JSON the tree that YAML has. The YAML parser would refuse some valid JSON,
// such as the escaped surrogate pairs that Python writes.
type jsonParser struct {
	decoder      *json.Decoder
	text         string
	at           int
	line, column int
}

func parseJSON(text string) (*yaml.Node, error) {
	p := &jsonParser{decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1, column: 1}
	p.decoder.UseNumber()
	return p.value(0)
}

// advance moves the line and column to the start of the next token.
func (p *jsonParser) advance() {
	for end := int(p.decoder.InputOffset()); p.at < end || strings.IndexByte(" \t\r\n,:", p.text[p.at]) >= 0; p.at++ {
		if c := p.text[p.at]; c == '\n' || c == '\r' && !strings.HasPrefix(p.text[p.at:], "\r\n") {
			p.line, p.column = p.line+1, 1
		} else if utf8.RuneStart(c) {
			p.column++
		}
	}
}

func (p *jsonParser) value(depth int) (*yaml.Node, error) {
	p.advance()
	if depth > maxNesting {
		return nil, &Fault{p.line, tooDeep}
	}
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: p.line, Column: p.column}
	token, err := p.decoder.Token()
	switch token := token.(type) {
	case string:
		n.Value, n.Style = token, yaml.DoubleQuotedStyle
	case json.Number:
		n.Value = string(token)
	case bool:
		n.Value = fmt.Sprint(token)
	case json.Delim:
		if n.Kind, n.Style = yaml.SequenceNode, yaml.FlowStyle; token == '{' {
			n.Kind = yaml.MappingNode
		}
		for p.decoder.More() {
			child, err := p.value(depth + 1)
			if err != nil {
				return nil, err
			}
			n.Content = append(n.Content, child)
		}
		_, err = p.decoder.Token()
	default:
		n.Value, n.Tag = "null", "!!null"
	}
	if err != nil {
		return nil, &Fault{p.line, err.Error()}
	}
	return n, nil
}
