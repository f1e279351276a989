package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
)

// reading times the refusal of hostile files, and the reading of large honest ones.
func (b *bench) reading() error {
	const plant = "plant:\n  A: [[-1]]\n  B: [[1]]\n  C: [[1]]\n  V: [[1]]\n"
	brackets := strings.Repeat("[", 1_000_000)
	inputs := []struct{ what, command, file, text string }{
		{"a million open brackets", "check", "a.yaml", "plant:\n  A: " + brackets},
		{"1e999999999", "check", "a.yaml", strings.Replace(plant, "-1", "1e999999999", 1)},
		{"two billion declared states", "check", "a.yaml", plant + "  slow: 1\n  fast:\n    - {states: 2000000000, eps: 0.1}\n"},
		{"eye(2000000000)", "check", "a.yaml", strings.Replace(plant, "[[-1]]", "eye(2000000000)", 1)},
		{"a duplicate key", "check", "a.yaml", plant + "  A: [[-2]]\n"},
		{"an empty file", "check", "a.yaml", ""},
		{"a million open brackets", "recheck", "a.json", brackets},
		{"an empty file", "recheck", "a.json", ""},
		{"two billion unknowns", "sdp", "a.dat-s", "2000000000\n1\n1\n1\n"},
		{"a block of a million rows", "sdp", "a.dat-s", "1\n1\n1000000\n1\n1 1 1 1 1\n"},
	}
	var rows [][]string
	var worst cost
	clean := true
	for _, input := range inputs {
		if err := b.write(input.file, []byte(input.text)); err != nil {
			return err
		}
		p, err := b.best(b.program, input.command, input.file)
		if err != nil {
			return err
		}
		worst.Seconds, worst.PeakBytes = max(worst.Seconds, p.Seconds), max(worst.PeakBytes, p.PeakBytes)
		clean = clean && p.ExitCode == 2 && strings.Contains(p.stderr, input.file) && !strings.Contains(p.stderr, "goroutine ")
		rows = append(rows, []string{input.what, input.command, seconds(p.Seconds), megabytes(p.PeakBytes), p.failure()})
	}
	b.table([]string{"input", "command", "time", "memory", "outcome"}, rows)
	b.target("hostile input: exit 2 with no stack trace, in under 1 s and 200 MB",
		seconds(worst.Seconds)+", "+megabytes(worst.PeakBytes), clean && worst.Seconds < 1 && worst.PeakBytes < 200*megabyte)
	return b.readingGrowth()
}

// readingGrowth gives verify eps a plant with no fast states, which it reads in full and then refuses.
func (b *bench) readingGrowth() error {
	var rows [][]string
	var runs []process
	base := float64(b.size(200, 10))
	for _, scale := range []float64{1, math.Sqrt(10), 10} {
		m := denseModel(int(math.Ceil(base * math.Sqrt(scale))))
		m.slow = m.states()
		name, err := b.writeCase(m, "stability")
		if err != nil {
			return err
		}
		info, err := os.Stat(filepath.Join(b.scratch, name))
		if err != nil {
			return err
		}
		p, err := b.best(b.program, "eps", name)
		if err != nil {
			return err
		}
		if p.ExitCode != 2 || !strings.Contains(p.stderr, "fast") {
			return fmt.Errorf("%s was not read to its end: %s", name, p.failure())
		}
		runs = append(runs, p)
		rows = append(rows, []string{fmt.Sprint(m.states()), withUnit(float64(info.Size())/megabyte, " MB"), seconds(p.Seconds), megabytes(p.PeakBytes)})
	}
	b.say("Reading and validating a dense case, up to ten times the entries of a 200-state one.")
	b.table([]string{"states", "file", "time", "memory"}, rows)
	small, large := runs[0], runs[len(runs)-1]
	slower, larger := large.Seconds/small.Seconds, float64(large.PeakBytes)/float64(max(small.PeakBytes, 1))
	b.target("reading ten times the entries: at most 15× the time and memory", factor(slower)+" and "+factor(larger), max(slower, larger) <= 15)
	return nil
}
