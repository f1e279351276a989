package casefile

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// editor finds the values of a tree in its text, and returns the text with one change made.
// Positions are offsets in bytes.
type editor struct {
	text       string
	lineStarts []int
	newline    string
}

var (
	lineEnd        = regexp.MustCompile(`\r\n|\r|\n`)
	documentMarker = regexp.MustCompile(`^(---|\.\.\.)(\s|$)`)
	anchorOrTag    = regexp.MustCompile(`^([&!]\S*\s+)+`)
	quotedText     = regexp.MustCompile(`^(?s:"(?:[^"\\]|\\.)*"|'(?:[^']|'')*')`)
)

func newEditor(text string) *editor {
	e := &editor{text: text, lineStarts: []int{0}, newline: "\n"}
	for _, span := range lineEnd.FindAllStringIndex(text, -1) {
		e.lineStarts, e.newline = append(e.lineStarts, span[1]), text[span[0]:span[1]]
	}
	return e
}

// forward returns the position that lies the given number of characters after at.
func (e *editor) forward(at, characters int) int {
	for ; characters > 0 && at < len(e.text); characters-- {
		_, size := utf8.DecodeRuneInString(e.text[at:])
		at += size
	}
	return at
}

func (e *editor) lineStart(n *yaml.Node) int { return e.lineStarts[min(n.Line, len(e.lineStarts))-1] }

func (e *editor) start(n *yaml.Node) int {
	at := e.forward(e.lineStart(n), n.Column-1)
	return at + len(anchorOrTag.FindString(e.text[at:]))
}

// end returns the position just past a value.
func (e *editor) end(n *yaml.Node) int {
	start := e.start(n)
	switch {
	case n.Kind == yaml.AliasNode:
		return e.forward(start, 1+utf8.RuneCountInString(n.Value))
	case n.Kind == yaml.ScalarNode && n.Style&(yaml.DoubleQuotedStyle|yaml.SingleQuotedStyle) != 0:
		return start + len(quotedText.FindString(e.text[start:]))
	case n.Kind == yaml.ScalarNode:
		return e.forward(start, utf8.RuneCountInString(n.Value))
	case n.Style&yaml.FlowStyle == 0:
		return e.end(n.Content[len(n.Content)-1])
	}
	return e.forward(e.skip(e.lastInside(n), ","), 1)
}

// lastInside returns the position just past the last value in brackets, or past the opening one.
func (e *editor) lastInside(n *yaml.Node) int {
	if len(n.Content) == 0 {
		return e.forward(e.start(n), 1)
	}
	return e.end(n.Content[len(n.Content)-1])
}

// skip passes spaces, comments and the given marks.
func (e *editor) skip(at int, marks string) int {
	for at < len(e.text) {
		switch c := e.text[at]; {
		case c == '#':
			at = e.nextLine(at)
		case strings.IndexByte(" \t\r\n"+marks, c) >= 0:
			at++
		default:
			return at
		}
	}
	return at
}

func (e *editor) nextLine(at int) int {
	if span := lineEnd.FindStringIndex(e.text[at:]); span != nil {
		return at + span[1]
	}
	return len(e.text)
}

func (e *editor) documentEnd(root *yaml.Node) int {
	for _, at := range e.lineStarts[min(root.Content[len(root.Content)-2].Line, len(e.lineStarts)):] {
		if documentMarker.MatchString(e.text[at:min(at+4, len(e.text))]) {
			return at
		}
	}
	return len(e.text)
}

func (e *editor) replace(from, to int, with string) string { return e.text[:from] + with + e.text[to:] }

func (e *editor) setValue(key, value *yaml.Node, text string) string {
	if IsBlank(value) {
		at := e.forward(e.skip(e.end(key), ""), 1)
		return e.replace(at, at, " "+text)
	}
	return e.replace(e.start(value), e.end(value), text)
}

// indent returns the space before a key, and whether the key is the first thing on its line.
func (e *editor) indent(key *yaml.Node) (space string, startsLine bool) {
	space = e.text[e.lineStart(key):e.start(key)]
	return space, strings.TrimSpace(space) == ""
}

// addLine inserts an entry at the start of a line, indented as its sibling is.
func (e *editor) addLine(at int, sibling *yaml.Node, entry string) string {
	space, _ := e.indent(sibling)
	if !strings.ContainsAny(e.text[at-1:at], "\r\n") {
		space = e.newline + space
	}
	return e.replace(at, at, space+entry+e.newline)
}

// addToFlow appends an entry in braces, on a line of its own if the last one has that.
func (e *editor) addToFlow(mapping *yaml.Node, entry string) string {
	at := e.lastInside(mapping)
	if len(mapping.Content) == 0 {
		return e.replace(at, at, entry)
	}
	space, startsLine := e.indent(mapping.Content[len(mapping.Content)-2])
	if !startsLine {
		return e.replace(at, at, ", "+entry)
	}
	// A comment stays on the line that it is about.
	next := e.nextLine(at)
	if rest := strings.TrimSpace(e.text[at:next]); strings.HasPrefix(rest, "#") {
		return e.replace(at, next, ","+e.text[at:next]+space+entry+e.newline)
	} else if strings.HasPrefix(rest, ",") && e.skip(at, ",") >= next {
		return e.replace(next, next, space+entry+","+e.newline)
	}
	return e.replace(at, at, ","+e.newline+space+entry)
}

// remove deletes the entry whose key is at index k, with its comma, and its line if nothing else is on it.
func (e *editor) remove(mapping *yaml.Node, k int) string {
	from, to := e.start(mapping.Content[k]), e.end(mapping.Content[k+1])
	lineStart := e.lineStart(mapping.Content[k])
	head := e.text[:from]
	if after := e.skip(to, ""); strings.HasPrefix(e.text[after:], ",") && strings.TrimSpace(e.text[to:after]) == "" {
		to = after + 1
	} else if mapping.Style == yaml.FlowStyle && k > 0 {
		comma := min(e.skip(e.end(mapping.Content[k-1]), ""), from-1)
		if comma >= lineStart {
			return e.replace(comma, to, "")
		}
		head, lineStart = e.text[:comma]+e.text[comma+1:from], lineStart-1
	}
	if next := e.nextLine(to); strings.TrimSpace(head[lineStart:]+e.text[to:next]) == "" {
		return head[:lineStart] + e.text[next:]
	}
	return head + strings.TrimLeft(e.text[to:], " ")
}
