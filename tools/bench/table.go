package main

import (
	"fmt"
	"math"
	"strings"
)

const (
	none     = "–"
	megabyte = 1e6
)

// say prints a paragraph.
func (b *bench) say(format string, args ...any) { fmt.Fprintf(b.out, format+"\n\n", args...) }

var cellText = strings.NewReplacer("|", `\|`, "<", `\<`, "\n", " ")

func (b *bench) table(header []string, rows [][]string) {
	line := func(cells []string) {
		for _, cell := range cells {
			fmt.Fprintf(b.out, "| %s ", cellText.Replace(cell))
		}
		fmt.Fprintln(b.out, "|")
	}
	line(header)
	fmt.Fprintln(b.out, strings.Repeat("|---", len(header))+"|")
	for _, row := range rows {
		line(row)
	}
	fmt.Fprintln(b.out)
}

// target records a goal for the closing table.
func (b *bench) target(goal, measured string, met bool) {
	if b.quick {
		return
	}
	verdict := "yes"
	if !met {
		verdict, b.missed = "**no**", true
	}
	b.targets = append(b.targets, []string{goal, measured, verdict})
}

// threeDigits writes a positive x without an exponent.
func threeDigits(x float64) string {
	if !(x > 0) || math.IsInf(x, 0) {
		return none
	}
	return fmt.Sprintf("%.*f", max(0, 2-int(math.Floor(math.Log10(x)))), x)
}

func seconds(t float64) string { return withUnit(t, " s") }

func factor(x float64) string { return withUnit(x, "×") }

func withUnit(x float64, unit string) string {
	if text := threeDigits(x); text != none {
		return text + unit
	}
	return none
}

func megabytes(bytes int64) string {
	if bytes == 0 {
		return none
	}
	return fmt.Sprintf("%.0f MB", float64(bytes)/megabyte)
}

func digits(x float64) string {
	if math.IsNaN(x) {
		return none
	}
	return fmt.Sprintf("%.7g", x)
}

func outOf(n, total int) string { return fmt.Sprintf("%d of %d", n, total) }

func listOrNone(names []string) string {
	if len(names) == 0 {
		return none
	}
	return strings.Join(names, ", ")
}

func relativeError(got, want float64) float64 { return math.Abs(got-want) / math.Abs(want) }
