package main

import (
	"slices"

	"example.com/lmiverify/cases"
)

// region proves each bundled case that has a region.
func (b *bench) region() error {
	onRegion := slices.DeleteFunc(cases.Names(), func(name string) bool {
		c, err := cases.Bundled(name)
		return err == nil && c.Plant.Equations == nil
	})
	var rows [][]string
	slowest, asExpected := 0.0, true
	for _, name := range some(b, onRegion) {
		c, err := cases.Bundled(name)
		if err != nil {
			return err
		}
		a, err := b.verify("check", name)
		if err != nil {
			return err
		}
		rows = append(rows, []string{"`" + name + "`", a.level(), digits(float64(a.GammaLower)), seconds(a.Seconds), megabytes(a.PeakBytes)})
		slowest, asExpected = max(slowest, a.Seconds), asExpected && a.Verdict == c.Expect.Verdict
	}
	b.table([]string{"case", "γ", "lower bound", "time", "memory"}, rows)
	b.target("every case on a region answered in under 10 s", seconds(slowest), asExpected && slowest < 10)
	return nil
}
