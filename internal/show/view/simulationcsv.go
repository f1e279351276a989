package view

import (
	"fmt"
	"io"
	"slices"

	"example.com/lmiverify/internal/batch/scenario"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/simulate"
)

// SampleCSV writes the samples of a run as they come. Call Flush at the end.
type SampleCSV struct {
	*report.CSV
	columns int
	// notice stands once, in the first row.
	notice string
}

// NewSampleCSV writes the header.
func (v Simulation) NewSampleCSV(w io.Writer) (*SampleCSV, error) {
	out := &SampleCSV{CSV: report.NewCSV(w), notice: phrase.Linearisation(v.Case)}
	header, kinds := []string{"t"}, []string{"z", "zhat", "error"}
	if v.Scenario.Model == scenario.Observed {
		kinds = append(kinds, "bound")
	}
	p := v.Case.Plant
	signals, isNamed := namesOf(p).signals, p.Names.Signals != nil || p.L == nil && p.Names.States != nil
	for _, kind := range kinds {
		for k, name := range signals {
			if isNamed {
				header = append(header, kind+"_"+name)
			} else {
				header = append(header, fmt.Sprint(kind, k+1))
			}
		}
	}
	if out.notice != "" {
		header = append(header, "linearisation")
	}
	out.columns = len(header)
	return out, out.Write(header...)
}

// Add writes one sample.
func (out *SampleCSV) Add(s simulate.Sample) error {
	row := make([]string, out.columns)
	row[0], row[len(row)-1], out.notice = report.Number(s.Time, 15), out.notice, ""
	for j, value := range slices.Concat(s.Z, s.Estimate, s.Error, s.Bound) {
		row[j+1] = report.CSVNumber(value)
	}
	return out.Write(row...)
}
