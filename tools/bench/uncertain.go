package main

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
)

// uncertain proves each bundled case that has uncertain parameters, and a given filter on a long chain of masses.
func (b *bench) uncertain() error {
	onBox := slices.DeleteFunc(cases.Names(), func(name string) bool {
		c, err := cases.Bundled(name)
		return err == nil && c.Plant.Uncertain == nil
	})
	var rows [][]string
	run := func(label string, args ...string) (answer, error) {
		a, err := b.verify(append([]string{"check"}, args...)...)
		rows = append(rows, []string{label, a.level(), digits(float64(a.GammaLower)), seconds(a.Seconds), megabytes(a.PeakBytes)})
		return a, err
	}
	slowest, asExpected := 0.0, true
	for _, name := range some(b, onBox) {
		c, err := cases.Bundled(name)
		if err != nil {
			return err
		}
		a, err := run("`"+name+"`", name)
		if err != nil {
			return err
		}
		slowest, asExpected = max(slowest, a.Seconds), asExpected && a.Verdict == c.Expect.Verdict
	}
	b.target("every case with uncertain parameters answered in under 10 s", seconds(slowest), asExpected && slowest < 10)

	masses := b.size(10, 2)
	if err := b.write("chain.yaml", []byte(chainCase(masses))); err != nil {
		return err
	}
	for _, objective := range []string{"h2", "hinf"} {
		a, err := run(fmt.Sprintf("a chain of %d masses, %s", masses, objective), "chain.yaml", "--objective", objective)
		if err != nil {
			return err
		}
		b.target("a given filter on 20 states with 4 parameters, "+objective+": within 1% in a minute and 1 GB", seconds(a.Seconds)+", "+megabytes(a.PeakBytes),
			a.certified() && a.GammaLowerProved && relativeError(float64(a.Gamma), float64(a.GammaLower)) <= 0.01 && a.Seconds < 60 && a.PeakBytes < 1000*megabyte)
	}
	b.table([]string{"case", "γ", "lower bound", "time", "memory"}, rows)
	return nil
}

// chainCase is a row of damped masses that hangs from a wall. Two springs' rates, the damping and the last mass are uncertain.
// A force shakes that mass, two positions are measured, and the filter feeds each reading to its own mass.
func chainCase(masses int) string {
	matrix := func(rows, cols int, entry func(i, j int) string) string {
		lines := make([]string, rows)
		for i := range lines {
			entries := make([]string, cols)
			for j := range entries {
				if entries[j] = entry(i, j); entries[j] == "" {
					entries[j] = "0"
				}
			}
			lines[i] = "[" + strings.Join(entries, ", ") + "]"
		}
		return "[" + strings.Join(lines, ", ") + "]"
	}
	when := func(condition bool, text string) string { return map[bool]string{true: text}[condition] }
	n, last := 2*masses, masses-1
	// The spring i joins the mass i to the one before.
	spring := func(i int) string { return []string{"k1", "k2", "0"}[2*i/masses] }
	a := matrix(n, n, func(i, j int) string {
		if i -= masses; i < 0 {
			return when(j == i+n, "1")
		}
		force := when(j == i-1, spring(i)) + when(j == i, "-("+spring(i)+"+"+spring(i+1)+")") + when(j == i+1 && i < last, spring(i+1)) + when(j == masses+i, "-c")
		return force + when(force != "" && i == last, "/m")
	})
	sensed := []int{last / 2, last}
	return fmt.Sprintf(`plant:
  parameters: {k1: {value: 10, percent: 10}, k2: {value: 8, percent: 10}, m: {value: 1, percent: 10}, c: {value: 1, percent: 20}}
  A: %s
  B: %s
  C: %s
  L: %s
  V: 0.01*eye(2)
filter: {K: %s}
`, a,
		matrix(n, 1, func(i, _ int) string { return when(i == n-1, "1/m") }),
		matrix(2, n, func(i, j int) string { return when(j == sensed[i], "1") }),
		matrix(1, n, func(_, j int) string { return when(j == masses+1, "1") }),
		matrix(n, 2, func(i, j int) string { return when(i == sensed[j], "2") + when(i == masses+sensed[j], "2") }))
}
