package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"
)

// Width is the column at which text is wrapped.
const Width = 100

// Page is one result, to be written as text or as HTML.
type Page struct {
	// Title names the case; Subtitle says what it is.
	Title, Subtitle string
	// Verdict is one word such as certified, and Summary the sentence that follows it. Either may be empty.
	Verdict, Summary string
	// Warnings must not be missed; Notices qualify the whole result.
	Warnings, Notices []string
	Sections          []Section
	// Footer appears in HTML alone.
	Footer string
}

// Section holds any of its parts, which appear in the order of the fields.
type Section struct {
	Heading    string
	Facts      []Fact
	Table      *Table
	Paragraphs []string
	// Code is written as it is, for copying.
	Code string
	// Overflow, if not empty, stands in text for Code that is too long for a terminal.
	Overflow string
	// Figure appears in HTML alone.
	Figure *Figure
}

// Fact is a labelled line. An empty label continues the fact above.
type Fact struct {
	Label, Text string
}

// WriteText writes the page for a terminal.
func (p Page) WriteText(w io.Writer) {
	if p.Title != "" {
		wrap(w, "", join(p.Title, ": ", p.Subtitle))
	}
	if p.Verdict != "" {
		wrap(w, strings.ToUpper(p.Verdict)+"  ", p.Summary)
	} else if p.Summary != "" {
		wrap(w, "", p.Summary)
	}
	for _, notice := range p.Notices {
		wrap(w, "", notice)
	}
	for _, warning := range p.Warnings {
		rule := strings.Repeat("!", Width)
		fmt.Fprintf(w, "\n%s\n", rule)
		wrap(w, "WARNING  ", warning)
		fmt.Fprintln(w, rule)
	}
	for _, s := range p.Sections {
		s.writeText(w)
	}
}

func (s Section) writeText(w io.Writer) {
	if len(s.Facts) == 0 && s.Table == nil && len(s.Paragraphs) == 0 && s.Code == "" {
		return
	}
	fmt.Fprintln(w)
	if s.Heading != "" {
		wrap(w, "", s.Heading)
	}
	const indent = "  "
	labels := 0
	for _, fact := range s.Facts {
		labels = max(labels, columns(fact.Label))
	}
	for _, fact := range s.Facts {
		wrap(w, indent+Plain(fact.Label)+strings.Repeat(" ", labels-columns(fact.Label)+2), fact.Text)
	}
	if s.Table != nil {
		s.Table.WriteText(w, indent)
	}
	for _, paragraph := range s.Paragraphs {
		wrap(w, indent, paragraph)
	}
	if s.Overflow != "" {
		wrap(w, indent, s.Overflow)
		return
	}
	for line := range strings.Lines(s.Code) {
		fmt.Fprintln(w, indent+Plain(strings.TrimSuffix(line, "\n")))
	}
}

func join(first, separator, second string) string {
	if second == "" {
		return first
	}
	return first + separator + second
}

// wrap writes text after the lead, continuing it underneath.
func wrap(w io.Writer, lead, text string) {
	line, empty := lead, true
	for _, word := range strings.Fields(Plain(text)) {
		if !empty && columns(line)+1+columns(word) > Width {
			fmt.Fprintln(w, line)
			line, empty = strings.Repeat(" ", columns(lead)), true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	fmt.Fprintln(w, strings.TrimRight(line, " "))
}

//go:embed page.html
var pageTemplate string

// WriteHTML writes the page as one file that needs no other, and has no script.
func (p Page) WriteHTML(w io.Writer) error {
	page, err := template.New("").Funcs(template.FuncMap{
		"svg":     inlineSVG,
		"tone":    func(word string) string { return toneOf(word).class },
		"numeric": (*Table).numeric,
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return page.Execute(w, p)
}

// inlineSVG is safe as HTML because the SVG writer escapes all text.
func inlineSVG(f *Figure) (template.HTML, error) {
	var image bytes.Buffer
	if err := f.Write(&image, "svg"); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(image.String(), "<svg")
	return template.HTML("<svg" + element), nil
}
