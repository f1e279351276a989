package cases

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/casefile"
)

// readNames puts the typed names over any that a saved object gave.
func (r *reader) readNames(v value) {
	keys, names := r.mapping(v, casefile.NameKeys), &r.Plant.Names
	for k, list := range []*[]string{&names.States, &names.Sensors, &names.Inputs, &names.Signals} {
		if v := keys[casefile.NameKeys[k]]; v.given() {
			*list = r.nameList(v)
		}
	}
}

// nameList reads a list of names, or one text in which commas part them.
func (r *reader) nameList(v value) []string {
	names := []string{}
	if v.is(yaml.ScalarNode) {
		for name := range strings.SplitSeq(r.text(v), ",") {
			names = append(names, oneLine(name))
		}
		return names
	}
	for _, item := range v.items() {
		names = append(names, oneLine(r.text(item)))
	}
	return names
}

// oneLine turns each run of spaces, line ends and control characters into one space.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }), " ")
}

// label makes a name from a file fit to be shown in a sentence.
func label(name string) string { return fmt.Sprintf("%.60s", oneLine(name)) }

// labels returns the names that a saved object gives to count things, with letter1, letter2 and so on for
// those that it leaves out. Names that would not tell the things apart are not used.
func labels(names []string, count int, letter string) (labels []string) {
	if len(names) != count {
		return nil
	}
	for k, name := range names {
		if name = label(name); name == "" {
			name = fmt.Sprint(letter, k+1)
		}
		if slices.Contains(labels, name) {
			return nil
		}
		labels = append(labels, name)
	}
	return labels
}
