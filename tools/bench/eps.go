package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
)

func (b *bench) eps() error {
	a, err := b.verify("eps", "f8-eps")
	if err != nil {
		return err
	}
	proved, refuted := float64(a.EpsStar), float64(a.EpsRefuted)
	b.table([]string{"command", "verdict", "proved up to", "refuted at", "time", "memory"},
		[][]string{{"`verify eps f8-eps`", a.Verdict, digits(proved), digits(refuted), seconds(a.Seconds), megabytes(a.PeakBytes)}})
	b.target("the F-8's ε* bracketed in under 1 s", seconds(a.Seconds), a.certified() && relativeError(proved, refuted) <= 2e-3 && a.Seconds < 1)
	return nil
}

// The range of the sweep.
const sweepFrom, sweepTo = 1e-9, 0.5

// sweep redesigns the F-8's filter over ε, against one run of CSDP for each point.
func (b *bench) sweep() error {
	points := b.size(500, 5)
	var rows [][]string
	var runs []process
	allCertified := true
	for _, n := range []int{points, 4 * points, 10 * points} {
		p, certified, err := b.sweepOver(n)
		if err != nil {
			return err
		}
		runs, allCertified = append(runs, p), allCertified && (n != points || certified == n)
		rows = append(rows, []string{"`verify sweep`", fmt.Sprint(n), fmt.Sprint(certified), seconds(p.Seconds), megabytes(p.PeakBytes)})
	}
	ours, longest := runs[0], runs[len(runs)-1]
	b.target("sweep: all 500 points certified", rows[0][2], allCertified)
	b.target("sweep: at most 25% more memory for ten times the points",
		megabytes(ours.PeakBytes)+" and "+megabytes(longest.PeakBytes), float64(longest.PeakBytes) <= 1.25*float64(ours.PeakBytes))
	if b.installed(csdpPeer.program) {
		total, solved, err := b.csdpSweep(points)
		if err != nil {
			return err
		}
		rows = append(rows, []string{"CSDP, a run a point", fmt.Sprint(points), fmt.Sprintf("none; %d solved", solved), seconds(total), none})
		b.target("sweep: 3× as fast as 500 runs of CSDP", factor(total/ours.Seconds), total >= 3*ours.Seconds)
	}
	b.say("The F-8's H∞ filter is redesigned at each ε of `log:%g:%g:N`. CSDP solves the textbook LMI; writing its files is not timed.", sweepFrom, sweepTo)
	b.table([]string{"program", "points", "certified", "time", "memory"}, rows)
	return nil
}

func (b *bench) sweepOver(points int) (p process, certified int, err error) {
	const file, verdictColumn = "sweep.csv", 2
	p, err = b.best(b.program, "sweep", "f8-hinf", "--eps", fmt.Sprintf("log:%g:%g:%d", sweepFrom, sweepTo, points), "--csv", file)
	if err != nil {
		return p, 0, err
	}
	path := filepath.Join(b.scratch, file)
	text, err := os.ReadFile(path)
	if err != nil || p.ExitCode == 2 {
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

func (b *bench) csdpSweep(points int) (total float64, solved int, err error) {
	m, err := f8Model()
	if err != nil {
		return 0, 0, err
	}
	for _, m.eps = range floats.LogSpan(make([]float64, points), sweepFrom, sweepTo) {
		lmi, err := b.writeLMI(m)
		if err != nil {
			return 0, 0, err
		}
		p, err := b.best(csdpPeer.program, csdpPeer.args(lmi)...)
		if err != nil {
			return 0, 0, err
		}
		if total += p.Seconds; !math.IsNaN(p.printed(csdpPeer.objective)) {
			solved++
		}
	}
	return total, solved, nil
}
