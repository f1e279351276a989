package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// The range of the sweep.
const sweepFrom, sweepTo = 1e-9, 0.5

// sweep redesigns the F-8's filter over ε, against one run of CSDP for each point.
func (b *bench) sweep() error {
	points := b.size(500, 5)
	var rows [][]string
	var runs []process
	allCertified := true
	for _, n := range []int{points, 4 * points, 10 * points} {
		p, certified, err := b.sweepOver(n, "auto")
		if err != nil {
			return err
		}
		runs, allCertified = append(runs, p), allCertified && (n != points || certified == n)
		rows = append(rows, []string{"`verify sweep`", fmt.Sprint(n), fmt.Sprint(certified), seconds(p.Seconds), megabytes(p.PeakBytes)})
	}
	byLMI, certified, err := b.sweepOver(points, "lmi")
	if err != nil {
		return err
	}
	rows = append(rows, []string{"`verify sweep --method lmi`", fmt.Sprint(points), fmt.Sprint(certified), seconds(byLMI.Seconds), megabytes(byLMI.PeakBytes)})
	ours, longest := runs[0], runs[len(runs)-1]
	b.target("sweep: all 500 points certified", rows[0][2], allCertified)
	b.target("sweep: at most 25% more memory for ten times the points",
		megabytes(ours.PeakBytes)+" and "+megabytes(longest.PeakBytes), float64(longest.PeakBytes) <= 1.25*float64(ours.PeakBytes))
	if b.installed(csdpPeer.program) {
		fastest, err := b.fastestCSDP()
		if err != nil {
			return err
		}
		total := float64(points) * fastest
		rows = append(rows, []string{"CSDP's fastest run, at every point", fmt.Sprint(points), none, seconds(total), none})
		b.target("sweep: 6× as fast as 500 times CSDP's fastest run", factor(total/ours.Seconds), total >= 6*ours.Seconds)
	}
	b.say("The F-8's H∞ filter is redesigned at each ε of `log:%g:%g:N`. By default `verify` solves the Riccati equation, and no LMI, "+
		"wherever that gives a proved filter at the optimum. CSDP solves the textbook LMI; writing its files is not timed.", sweepFrom, sweepTo)
	b.table([]string{"program", "points", "certified", "time", "memory"}, rows)
	return nil
}

func (b *bench) sweepOver(points int, method string) (p process, certified int, err error) {
	const file, verdictColumn = "sweep.csv", 2
	p, err = b.best(b.program, "sweep", "f8-hinf", "--eps", fmt.Sprintf("log:%g:%g:%d", sweepFrom, sweepTo, points), "--method", method, "--csv", file)
	if err != nil {
		return p, 0, err
	}
	path := filepath.Join(b.scratch, file)
	text, err := os.ReadFile(path)
	if err != nil || p.ExitCode == badInput {
		return p, 0, fmt.Errorf("verify sweep: %s", p.failure())
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return p, 0, err
	}
	for _, record := range records {
		if len(record) > verdictColumn && record[verdictColumn] == "certified" {
			certified++
		}
	}
	return p, certified, os.Remove(path)
}

// fastestCSDP returns the least time in which CSDP solves any of some points across the sweep.
// Its mean would flatter us, since it takes much longer at the small ε that it solves badly.
func (b *bench) fastestCSDP() (float64, error) {
	m, err := f8Model()
	if err != nil {
		return 0, err
	}
	fastest := math.Inf(1)
	for _, m.eps = range floats.LogSpan(make([]float64, b.size(20, 2)), sweepFrom, sweepTo) {
		lmi, err := b.writeLMI(m)
		if err != nil {
			return 0, err
		}
		p, err := b.best(csdpPeer.program, csdpPeer.args(lmi)...)
		if err != nil {
			return 0, err
		}
		if !math.IsNaN(p.printed(csdpPeer.objective)) {
			fastest = min(fastest, p.Seconds)
		}
	}
	if math.IsInf(fastest, 1) {
		return 0, errors.New("CSDP solved no point of the sweep")
	}
	return fastest, nil
}
