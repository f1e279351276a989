package view

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

type sweepRowJSON struct {
	Point   int            `json:"point"`
	Eps     *exact.Number  `json:"eps"`
	Claim   *exact.Number  `json:"gamma_claim"`
	Verdict design.Verdict `json:"verdict"`
	Gamma   *exact.Number  `json:"gamma"`
	Riccati report.Float   `json:"riccati_gamma"`
	Agrees  *bool          `json:"riccati_agrees"`
	Reason  string         `json:"reason"`
	Value   *exact.Number  `json:"value,omitempty"`
}

func sweptName(g sweep.Grid) string { return cmp.Or(g.Parameter, "ε") }

func sweepHeader(g sweep.Grid) []string {
	return []string{sweptName(g), "claim", "verdict", "proved γ", "Riccati γ", "remark"}
}

func sweepCells(row sweep.Row) []string {
	remark := row.Reason
	if row.Agrees != nil && !*row.Agrees {
		remark = "THE CROSS-CHECK DISAGREES " + remark
	}
	return []string{phrase.Exact(row.Abscissa().Rat()), phrase.Exact(row.Claim.Rat()), string(row.Verdict), phrase.Exact(row.Gamma.Rat()), phrase.Level(row.Riccati), remark}
}

// SweepListing prints the rows of a sweep as they finish, and then its summary, as text or as one JSON object.
type SweepListing struct {
	Out    io.Writer
	AsJSON bool
	Grid   sweep.Grid
	listed bool
}

// Row prints a row. Its columns have fixed widths, as later rows are not yet known.
func (l *SweepListing) Row(row sweep.Row) error {
	first := !l.listed
	l.listed = true
	if l.AsJSON {
		lead := ",\n    "
		if first {
			lead = "{\n  \"rows\": [\n    "
		}
		object, err := json.Marshal(sweepRowJSON{row.Point, row.Eps, row.Claim, row.Verdict, row.Gamma, report.Float(row.Riccati), row.Agrees, row.Reason, row.Value})
		if err == nil {
			_, err = fmt.Fprintf(l.Out, "%s%s", lead, object)
		}
		return err
	}
	line := func(c []string) string {
		return fmt.Sprintf("  %12s  %10s  %-10s  %12s  %12s", c[0], c[1], c[2], c[3], c[4])
	}
	if first {
		fmt.Fprintln(l.Out, line(sweepHeader(l.Grid)))
	}
	cells := sweepCells(row)
	_, err := fmt.Fprintln(l.Out, line(cells))
	if remark := cells[len(cells)-1]; remark != "" {
		report.Wrap(l.Out, "      ", remark)
	}
	return err
}

// Finish prints the summary.
func (l *SweepListing) Finish(v Sweep) error {
	if !l.AsJSON {
		if l.listed {
			fmt.Fprintln(l.Out)
		}
		v.Page().WriteText(l.Out)
		return nil
	}
	rows := "{\n  \"rows\": [],"
	if l.listed {
		rows = "\n  ],"
	}
	var summary strings.Builder
	err := report.WriteJSON(&summary, v.JSON())
	fmt.Fprint(l.Out, rows, strings.TrimPrefix(summary.String(), "{"))
	return err
}
