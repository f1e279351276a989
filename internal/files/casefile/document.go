// Package casefile is the text of a case: its syntax, keys and limits, and the edits that commands make to it.
// What the keys mean is the business of package cases.
package casefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/textfile"
)

// Limits on a case file.
const (
	MaxSize    = 16 << 20
	maxValues  = 1_000_000
	maxItems   = 50_000 // in one list, and keys in all
	maxNesting = 32
	maxAliases = 1000
)

// Fault is an error in the text of a case. Line is 0 if it belongs to no line.
type Fault struct {
	Line  int
	Cause string
}

func (f *Fault) Error() string {
	if f.Line == 0 {
		return f.Cause
	}
	return fmt.Sprintf("line %d: %s", f.Line, f.Cause)
}

var (
	tooDeep = fmt.Sprintf("lists and keys are nested past the limit of %d", maxNesting)
	tooMany = fmt.Sprintf("the file is past the limit of %d values; put large matrices in files of their own", maxValues)
)

// Document is a parsed case file.
type Document struct {
	// Root is the tree of values. Each keeps its line and column, and numbers stay as they were typed.
	Root *yaml.Node

	text     string
	encoding textfile.Encoding
}

// Parse reads YAML or JSON in any Unicode encoding. Its error is a *Fault.
func Parse(data []byte) (*Document, error) {
	if len(data) > MaxSize {
		return nil, &Fault{Cause: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxSize>>20)}
	}
	text, encoding, err := textfile.Decode(data)
	if err != nil {
		return nil, &Fault{Cause: err.Error()}
	}
	root, err := parseText(textfile.Clean(text))
	if err != nil {
		return nil, err
	}
	return &Document{Root: root, text: text, encoding: encoding}, nil
}

// Line returns the text of a line, counted from 1.
func (d *Document) Line(number int) string { return lineOf(d.text, number) }

func lineOf(text string, number int) string {
	for line := range strings.SplitSeq(textfile.Newlines(text), "\n") {
		if number--; number == 0 {
			return line
		}
	}
	return ""
}

func parseText(text string) (*yaml.Node, error) {
	// The tree takes a hundred times the memory of the text, so its size is judged first.
	if err := checkSize(text); err != nil {
		return nil, err
	}
	if json.Valid([]byte(text)) {
		return parseJSON(text)
	}
	if k := strings.IndexFunc(text, isForbidden); k >= 0 {
		return nil, &Fault{lineAt(text, k), fmt.Sprintf("the control character %U cannot stand in a case", []rune(text[k:min(k+4, len(text))])[0])}
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(maskMatrices(text))); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, &Fault{Cause: "the file is empty"}
		case errors.Is(err, io.EOF):
			_, err := new(walker).walk(root, 0)
			return root, err
		case err != nil:
			return nil, syntaxFault(text, err)
		case IsBlank(document.Content[0]):
		case root != nil:
			return nil, &Fault{document.Line, "a second document starts here, and a file holds one case"}
		default:
			root = document.Content[0]
		}
	}
}

// checkSize counts the marks that can each start a value.
func checkSize(text string) error {
	const hopelessNesting = 1000
	var values, keys, items, spaced, opened int
	for k := range len(text) {
		switch text[k] {
		case '[', '{':
			values, items, opened = values+1, 0, opened+1
		case ']', '}':
			items, spaced, opened = 0, 0, 0
		case ',':
			values, items = values+1, items+1
		case ';':
			items, spaced = 0, 0
		case '\n', '\r':
			spaced = 0
		case ' ', '\t':
			// In MATLAB's notation, a space after a number parts it from the next.
			if k > 0 && '0' <= text[k-1] && text[k-1] <= '9' {
				values, spaced = values+1, spaced+1
			}
		case ':', '?':
			keys++
		case '-':
			if k+1 < len(text) && text[k+1] <= ' ' {
				values++
			}
		default:
			continue
		}
		switch {
		case opened > hopelessNesting:
			return &Fault{lineAt(text, k), tooDeep}
		case values > maxValues:
			return &Fault{Cause: tooMany}
		case max(items, spaced, keys) > maxItems:
			return &Fault{lineAt(text, k), fmt.Sprintf("the file is past the limit of %d keys, or items in one list", maxItems)}
		}
	}
	return nil
}

func isForbidden(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || 0x7f <= r && r < 0xa0 || r == 0xfffe || r == 0xffff
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(textfile.Newlines(text[:offset]), "\n")
}

// IsBlank reports whether nothing at all was typed for a value.
func IsBlank(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Value == "" && n.Style == 0 }

// IsNull reports whether a value is blank or null.
func IsNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

// Resolve returns the value that n stands for, which is n itself unless it is an alias.
func Resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// walker unmasks a tree and measures it as it would be with its aliases written out.
type walker struct {
	aliases int
	sizes   map[*yaml.Node]int
}

func (w *walker) walk(n *yaml.Node, depth int) (size int, err error) {
	if depth > maxNesting {
		return 0, &Fault{n.Line, tooDeep}
	}
	if n.Kind == yaml.AliasNode {
		if w.aliases++; w.aliases > maxAliases {
			return 0, &Fault{n.Line, fmt.Sprintf("the file is past the limit of %d aliases", maxAliases)}
		}
		if size = w.sizes[n.Alias]; size == 0 {
			return 0, &Fault{n.Line, "an alias stands inside the value that it names"}
		}
		return size, nil
	}
	n.Value = unmask(n.Value)
	size = 1 + len(n.Value)/32
	for _, child := range n.Content {
		inner, err := w.walk(child, depth+1)
		if err != nil {
			return 0, err
		}
		if size += inner; size > 2*maxValues {
			return 0, &Fault{child.Line, "with its aliases written out, " + tooMany}
		}
	}
	if n.Anchor != "" {
		if w.sizes == nil {
			w.sizes = map[*yaml.Node]int{}
		}
		w.sizes[n] = size
	}
	return size, nil
}

var foreignComment = regexp.MustCompile(`^\s*(//|/\*|% )`)

var slashComment = regexp.MustCompile(`(?m)^[ \t]*/[/*]`)

var yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

// syntaxFault restates an error of the YAML parser, with the likely cause where the text shows one.
func syntaxFault(text string, err error) *Fault {
	f := &Fault{Line: 1, Cause: err.Error()}
	if match := yamlError.FindStringSubmatch(f.Cause); match != nil {
		line, _ := strconv.Atoi(match[1]) // The parser names no line if it is the first.
		f.Line, f.Cause = max(line, 1), fmt.Sprintf("%.200s", match[2])
	}
	switch {
	case strings.Contains(f.Cause, "exceeded max depth"):
		return &Fault{f.Line, tooDeep}
	case strings.HasPrefix(f.Cause, "unknown anchor"):
		name := strings.Split(f.Cause+"'", "'")[1]
		f.Line = lineAt(text, max(0, strings.Index(text, "*"+name)))
	case strings.HasPrefix(f.Cause, "did not find expected") && strings.Contains(err.Error(), "line "):
		f.Line++ // These count from 0, and name the line on which the list or block starts.
	}
	f.Cause = "not valid YAML or JSON: " + f.Cause
	for _, number := range []int{f.Line, f.Line + 1, f.Line - 1} {
		switch line := strings.TrimLeft(lineOf(text, number), " "); {
		case strings.HasPrefix(line, "\t") && !strings.HasPrefix(strings.TrimSpace(text), "{"):
			return &Fault{number, "the line is indented with a tab, and YAML takes only spaces"}
		case foreignComment.MatchString(line):
			return &Fault{number, "a comment starts with #"}
		case strings.HasPrefix(line, "```"):
			return &Fault{number, "remove the Markdown fences around the case"}
		}
	}
	// The parser takes such a line for text, and stumbles only some lines later.
	if at := slashComment.FindStringIndex(text); at != nil && lineAt(text, at[1]) <= f.Line {
		return &Fault{lineAt(text, at[1]), "a comment starts with #"}
	}
	switch line := lineOf(text, f.Line); {
	case strings.ContainsRune(line, unicode.ReplacementChar):
		f.Cause += "; save the file in the UTF-8 encoding"
	case strings.Contains(f.Cause, "mapping values are not allowed"):
		f.Cause += "; check the indentation, put a space after each key's colon, and quote text that holds a colon"
	case strings.Contains(f.Cause, "expected ',' or"):
		f.Cause += "; a comma or a closing bracket is missing in the list that starts here"
	case strings.Contains(f.Cause, "expected key") || strings.Contains(f.Cause, "expected '-'"):
		f.Cause += "; check the indentation and the brackets of the block that starts here"
	case strings.Contains(line, `\`) && strings.Contains(line, `"`):
		f.Cause += `; inside double quotes, write a path with / and not \`
	}
	return f
}
