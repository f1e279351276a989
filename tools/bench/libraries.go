package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/stat"

	"example.com/lmiverify/cases"
)

// expectations returns the rows of a folder's expected.tsv. Without that file it says so, and returns none.
func (b *bench) expectations(folder string, columns int) ([][]string, error) {
	text, err := os.ReadFile(filepath.Join(folder, "expected.tsv"))
	if err != nil {
		b.say("There is no `%s/expected.tsv` under --data, so this section is left out.", filepath.Base(folder))
		return nil, nil
	}
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.Comma, reader.FieldsPerRecord = '\t', columns
	records, err := reader.ReadAll()
	return some(b, records[min(1, len(records)):]), err
}

// sdplib times verify sdp against CSDP. The problems are those of sdplib/expected.tsv, whose
// columns are the name, the published optimum or status, and CSDP's optimum.
func (b *bench) sdplib() error {
	const counted = 0.05 // seconds of CSDP's time above which a problem enters the mean
	folder := filepath.Join(b.data, "sdplib")
	records, err := b.expectations(folder, 3)
	if len(records) == 0 {
		return err
	}
	withCSDP := b.installed(csdpPeer.program)
	var rows [][]string
	var ratios []float64
	var wrong []string
	for _, record := range records {
		name, reference := record[0], parseOrNaN(record[2])
		file := filepath.Join(folder, name+".dat-s")
		ours, err := b.verify("sdp", file)
		if err != nil {
			return err
		}
		var theirs process
		if withCSDP {
			if theirs, err = b.best(csdpPeer.program, csdpPeer.args(file)...); err != nil {
				return err
			}
		}
		if theirs.Seconds > counted {
			ratios = append(ratios, theirs.Seconds/ours.Seconds)
		}
		if !solvedSDPLIB(name, record[1], reference, ours) {
			wrong = append(wrong, name)
		}
		rows = append(rows, []string{name, ours.Status, digits(float64(ours.Objective)), digits(reference),
			seconds(ours.Seconds), seconds(theirs.Seconds), factor(theirs.Seconds / ours.Seconds)})
	}
	b.table([]string{"problem", "status", "objective", "CSDP's", "time", "CSDP's", "speed-up"}, rows)
	b.say("Outside the tolerance: %s.", listOrNone(wrong))
	b.target("SDPLIB: within 1e-5 of CSDP (qap: 1e-4; hinf: feasible and at most 1% above), infeasibility recognised",
		outOf(len(records)-len(wrong), len(records)), len(wrong) == 0)
	if len(ratios) > 0 {
		mean := stat.GeometricMean(ratios, nil)
		b.say("Geometric mean speed-up over the %d problems that take CSDP more than %g s: %s.", len(ratios), counted, factor(mean))
		b.target("SDPLIB: geometric mean time at most CSDP's", factor(mean)+" as fast", mean >= 1)
	}
	return nil
}

func solvedSDPLIB(name, published string, reference float64, a answer) bool {
	objective := float64(a.Objective)
	switch {
	case strings.HasSuffix(published, "infeasible"):
		return a.Status == published
	case a.Status != "optimal" && a.Status != "inaccurate":
		return false
	case strings.HasPrefix(name, "hinf"): // ill-posed: no solver is sure of the optimum
		return a.DIMACS[3] <= 1e-7 && objective <= reference+0.01*math.Abs(reference)
	case strings.HasPrefix(name, "qap"):
		return relativeError(objective, reference) <= 1e-4
	}
	return relativeError(objective, reference) <= 1e-5
}

// compleib counts the real plants whose certified level is near the expected one.
func (b *bench) compleib() error {
	paths, err := filepath.Glob(filepath.Join(b.data, "cases", "compleib", "*.yaml"))
	if len(paths) == 0 {
		b.say("There are no cases in `cases/compleib` under --data, so this section is left out.")
		return err
	}
	paths = some(b, paths)
	single := *b // counts need no repeats
	single.runs = 1
	var rows [][]string
	for allowedMisses, method := range []string{"auto", "lmi"} {
		var certified, sixDigits int
		var total float64
		var missed []string
		for _, path := range paths {
			c, err := cases.Load(path)
			if err != nil {
				return err
			}
			if c.Expect == nil || c.Expect.Gamma == nil {
				return fmt.Errorf("%s expects no level", path)
			}
			a, err := single.verify("check", path, "--method", method)
			if err != nil {
				return err
			}
			total += a.Seconds
			distance := math.Inf(1)
			if a.certified() {
				certified++
				distance = relativeError(float64(a.Gamma), *c.Expect.Gamma)
			}
			if distance <= 1e-6 {
				sixDigits++
			} else if !(distance <= 1e-4) {
				missed = append(missed, c.Name)
			}
		}
		near := outOf(len(paths)-len(missed), len(paths))
		rows = append(rows, []string{method, fmt.Sprint(certified), near, fmt.Sprint(sixDigits), seconds(total), listOrNone(missed)})
		b.target(fmt.Sprintf("COMPleib with `--method %s`: %d certified within 1e-4", method, len(paths)-allowedMisses), near, len(missed) <= allowedMisses)
	}
	b.table([]string{"method", "certified", "within 1e-4", "within 1e-6", "total time", "not within 1e-4"}, rows)
	return nil
}
