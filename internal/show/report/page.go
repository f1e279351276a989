package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"
)

// Width is the column at which text is wrapped.
const Width = 80

// Page is one result, to be written as text or as HTML.
type Page struct {
	// Title names the case; Subtitle says what it is, and Description what its author says of it.
	Title, Subtitle, Description string
	// Verdict is one word such as certified, and Summary the sentence that follows it. Either may be empty.
	Verdict, Summary string
	// Warnings must not be missed; Notices qualify the whole result.
	Warnings, Notices []string
	Sections          []Section
	// SummaryLast puts the verdict at the end of the text, where it stays in sight after a long table.
	SummaryLast bool
	// Footer appears in HTML alone.
	Footer string
}

// Section holds any of its parts, which appear in the order of the fields.
type Section struct {
	Heading string
	Facts   []Fact
	Table   *Table
	// ShortTable, if not nil, stands in text for a Table that is too large.
	ShortTable *Table
	Paragraphs []string
	// Code is for copying, and is written as it is unless a line is too long.
	Code string
	// Overflow, if not empty, stands in text for Code that is too long for a terminal.
	Overflow string
	// Figure appears in HTML alone.
	Figure *Figure
	// HTMLOnly leaves the whole section out of the text.
	HTMLOnly bool
}

// Fact is a labelled line. An empty label continues the fact above.
type Fact struct {
	Label, Text string
	// Value, if not empty, is a number that stands before Text, in line with the others of its section.
	Value string
}

// WriteText writes the page for a terminal.
func (p Page) WriteText(w io.Writer) {
	if p.Title != "" {
		Wrap(w, "", join(p.Title, ": ", p.Subtitle))
	}
	if p.Description != "" {
		Wrap(w, "", p.Description)
	}
	if !p.SummaryLast && p.Title != "" && p.Verdict != "" {
		fmt.Fprintln(w)
	}
	if !p.SummaryLast {
		p.writeSummary(w)
	}
	for _, s := range p.Sections {
		s.writeText(w)
	}
	if p.SummaryLast {
		fmt.Fprintln(w)
		p.writeSummary(w)
	}
}

func (p Page) writeSummary(w io.Writer) {
	if p.Verdict != "" {
		Wrap(w, strings.ToUpper(p.Verdict)+"  ", p.Summary)
	} else if p.Summary != "" {
		Wrap(w, "", p.Summary)
	}
	for _, notice := range p.Notices {
		Wrap(w, "", notice)
	}
	for _, warning := range p.Warnings {
		rule := strings.Repeat("!", Width)
		fmt.Fprintf(w, "\n%s\n", rule)
		Wrap(w, "WARNING  ", warning)
		fmt.Fprintln(w, rule)
	}
}

func (s Section) writeText(w io.Writer) {
	if s.HTMLOnly || len(s.Facts) == 0 && s.Table == nil && len(s.Paragraphs) == 0 && s.Code == "" {
		return
	}
	fmt.Fprintln(w)
	if s.Heading != "" {
		Wrap(w, "", s.Heading)
	}
	const indent = "  "
	labels, values := 0, 0
	for _, fact := range s.Facts {
		// One long label or value does not push all the others aside.
		labels = max(labels, min(Columns(Plain(fact.Label)), Width/3))
		values = max(values, min(Columns(fact.Value), Width/4))
	}
	for _, fact := range s.Facts {
		lead := indent + padded(fact.Label, labels) + gutter
		if fact.Value != "" {
			lead += padded(fact.Value, values) + gutter
		}
		Wrap(w, lead, fact.Text)
	}
	if table := cmp.Or(s.ShortTable, s.Table); table != nil {
		table.WriteText(w, indent)
	}
	for _, paragraph := range s.Paragraphs {
		Wrap(w, indent, paragraph)
	}
	if s.Overflow != "" {
		Wrap(w, indent, s.Overflow)
		return
	}
	for line := range strings.Lines(s.Code) {
		if line = Plain(strings.TrimSuffix(line, "\n")); Columns(indent+line) <= Width {
			fmt.Fprintln(w, indent+line)
		} else {
			Wrap(w, indent, line)
		}
	}
}

func padded(text string, width int) string {
	text = Plain(text)
	return text + strings.Repeat(" ", max(width-Columns(text), 0))
}

func join(first, separator, second string) string {
	if second == "" {
		return first
	}
	return first + separator + second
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

// FirstFigure returns the page's first figure, with the page's first notice as its caption, or false if it has none.
func (p Page) FirstFigure() (Figure, bool) {
	for _, section := range p.Sections {
		if section.Figure != nil {
			figure := *section.Figure
			if len(p.Notices) > 0 {
				figure.Caption = p.Notices[0]
			}
			return figure, true
		}
	}
	return Figure{}, false
}
