package casefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/files/textfile"
)

// Setting is a key of expect and its new value, such as gamma and 15.19939. An empty value removes the key.
type Setting struct{ Key, Value string }

var errLayout = errors.New("expect cannot be rewritten without changing the rest of the file; edit it by hand")

// UpdateExpect applies the settings to the expect of the case file at path, and reports whether that
// changed it. Every other byte stays: comments, layout, line ends and encoding.
func UpdateExpect(path string, settings []Setting) (changed bool, err error) {
	d, err := Open(path)
	var updated *Document
	if err == nil {
		updated, err = d.withExpect(settings)
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", path, err)
	}
	if updated.text == d.text {
		return false, nil
	}
	data, err := d.encoding.Encode(updated.text)
	if err == nil {
		err = atomicfile.WriteFile(path, data)
	}
	return err == nil, err
}

func (d *Document) withExpect(settings []Setting) (*Document, error) {
	if d.Root.Kind != yaml.MappingNode || Lookup(d.Root, "plant") < 0 {
		return nil, errors.New("is not a case in YAML or JSON")
	}
	current := d
	for _, s := range settings {
		text := newEditor(current.text).apply(current.Root, s)
		if text == current.text {
			continue
		}
		// Each edit is read back, so that a layout that the editor misjudges is refused and not damaged.
		root, err := parseText(textfile.Clean(text))
		if err != nil || !onlySets(current.Root, root, s) {
			return nil, errLayout
		}
		current = &Document{Root: root, text: text}
	}
	return current, nil
}

// Lookup returns the index in a mapping's Content of the key that spells name, or −1.
func Lookup(mapping *yaml.Node, name string) int {
	for k := 0; mapping.Kind == yaml.MappingNode && k < len(mapping.Content); k += 2 {
		if _, ok := Match(mapping.Content[k].Value, []string{name}); ok {
			return k
		}
	}
	return -1
}

// split returns the value of a key, which is empty if it is missing, and the mapping's other keys and values.
func split(mapping *yaml.Node, name string) (value *yaml.Node, others []*yaml.Node) {
	k := Lookup(mapping, name)
	if k < 0 {
		return &yaml.Node{}, mapping.Content
	}
	return Resolve(mapping.Content[k+1]), slices.Concat(mapping.Content[:k], mapping.Content[k+2:])
}

func onlySets(before, after *yaml.Node, s Setting) bool {
	oldExpect, oldRest := split(before, "expect")
	newExpect, newRest := split(after, "expect")
	_, oldOthers := split(oldExpect, s.Key)
	value, newOthers := split(newExpect, s.Key)
	return value.Value == s.Value && slices.EqualFunc(oldRest, newRest, sameTree) && slices.EqualFunc(oldOthers, newOthers, sameTree)
}

func sameTree(a, b *yaml.Node) bool {
	a, b = Resolve(a), Resolve(b)
	// A block of text at the very end of a file gains the line end that it lacked.
	return a.Kind == b.Kind && strings.TrimSuffix(a.Value, "\n") == strings.TrimSuffix(b.Value, "\n") &&
		slices.EqualFunc(a.Content, b.Content, sameTree)
}

// apply returns the text with one setting made.
func (e *editor) apply(root *yaml.Node, s Setting) string {
	quoted := root.Content[0].Style == yaml.DoubleQuotedStyle && root.Style == yaml.FlowStyle
	spell := func(word string) string {
		if quoted && !json.Valid([]byte(word)) {
			return strconv.Quote(word)
		}
		return word
	}
	entry := spell(s.Key) + ": " + spell(s.Value)
	k := Lookup(root, "expect")
	expect, _ := split(root, "expect")
	at := Lookup(expect, s.Key)
	switch {
	case at < 0 && s.Value == "", at >= 0 && s.Value != "" && Resolve(expect.Content[at+1]).Value == s.Value:
		return e.text
	case k < 0 && root.Style != yaml.FlowStyle:
		return e.addLine(e.documentEnd(root), root.Content[0], "expect: {"+entry+"}")
	case k < 0:
		return e.addToFlow(root, spell("expect")+": {"+entry+"}")
	case expect.Kind != yaml.MappingNode:
		return e.setValue(root.Content[k], root.Content[k+1], "{"+entry+"}")
	case s.Value == "":
		return e.remove(expect, at)
	case at >= 0:
		return e.setValue(expect.Content[at], expect.Content[at+1], spell(s.Value))
	case expect.Style == yaml.FlowStyle:
		return e.addToFlow(expect, entry)
	}
	return e.addLine(e.nextLine(e.end(expect)), expect.Content[0], entry)
}
