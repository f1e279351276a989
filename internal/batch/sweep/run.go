package sweep

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/big"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/shard"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/work/task"
)

// Job is a sweep to run.
type Job struct {
	Case    *cases.Case
	Grid    Grid
	Shard   shard.Shard
	Options design.SweepOptions
	// CSV, if not empty, is the file for the rows. With Resume, those that it has are kept.
	CSV    string
	Resume bool
}

// Outcome sums up a sweep, with the rows that it took over from an earlier run.
type Outcome struct {
	Tally   Tally
	Sample  Sample
	Resumed int
}

func (o *Outcome) add(row Row) {
	o.Tally.Add(row)
	o.Sample.Add(row)
}

// Run passes each new row to emit, in order, with the counts of this run's points.
// The end of the context is no error: the tally then has points left.
func (j Job) Run(ctx context.Context, emit func(row Row, done, total int) error) (*Outcome, error) {
	o := &Outcome{Sample: NewSample(j.Grid)}
	template := Row{Points: j.Grid.Len(), Case: j.Case.Name, ID: Identify(j.Case.Problem, j.Options.Options, j.Grid), Linearisation: phrase.Linearisation(j.Case)}
	file, err := j.open(template.ID, o)
	if err != nil {
		return nil, err
	}
	total := j.Shard.Share(j.Grid.Len())
	err = design.Sweep(ctx, j.Case.Problem, j.points(o.Resumed, total), j.Options, func(at design.SweepPoint, result *design.Result) error {
		row := newRow(template, j.Shard.Piece(o.Tally.Points), at, result)
		if file != nil {
			if err := file.Write(row); err != nil {
				return err
			}
		}
		o.add(row)
		return emit(row, o.Tally.Points-o.Resumed, total-o.Resumed)
	})
	if file != nil {
		if err := file.Close(err == nil); err != nil {
			return nil, err
		}
	}
	if err != nil && !task.Stopped(ctx, err) {
		return nil, j.Case.Locate(err)
	}
	o.Tally.Left = total - o.Tally.Points
	return o, nil
}

// open returns nil without a CSV file. It adds the rows that are resumed to the outcome.
func (j Job) open(id string, o *Outcome) (*File, error) {
	if j.CSV == "" {
		return nil, nil
	}
	file, err := Open(j.CSV)
	if err != nil || !j.Resume {
		return file, err
	}
	err = file.Resume(id, func(row Row) error {
		next := j.Shard.Piece(o.Resumed)
		if row.Point != next || row.Points != j.Grid.Len() {
			return fmt.Errorf("it has point %d where this run has point %d: it is from another --shard, or its rows were sorted or deleted", row.Point, next)
		}
		if at := j.point(next); !sameNumber(row.Eps, at.Eps) || !sameNumber(row.Claim, at.Gamma) {
			return fmt.Errorf("its ε or claim is not that of point %d: %w", next, errSavedAgain)
		}
		o.add(row)
		o.Resumed++
		return nil
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot resume %w", err), file.Close(false))
	}
	return file, nil
}

// sameNumber allows for the last digit of a rounded grid, in which machines may differ.
func sameNumber(stored *exact.Number, x *big.Rat) bool {
	if stored == nil || x == nil {
		return stored == nil && x == nil
	}
	const lastDigit = 1e-5
	return math.Abs(exact.ToFloat(new(big.Rat).Quo(stored.Rat(), x))-1) <= lastDigit
}

func (j Job) point(number int) design.SweepPoint {
	eps, gamma := j.Grid.Place(number)
	return design.SweepPoint{Eps: j.Grid.Eps.At(eps), Gamma: j.Grid.Gamma.At(gamma)}
}

// points are the shard's, from its piece from up to but not including to.
func (j Job) points(from, to int) iter.Seq[design.SweepPoint] {
	return func(yield func(design.SweepPoint) bool) {
		for k := from; k < to; k++ {
			if !yield(j.point(j.Shard.Piece(k))) {
				return
			}
		}
	}
}

func newRow(row Row, point int, at design.SweepPoint, result *design.Result) Row {
	row.Point, row.Eps, row.Claim = point, (*exact.Number)(at.Eps), (*exact.Number)(at.Gamma)
	row.Verdict, row.Gamma, row.Riccati = result.Verdict, (*exact.Number)(result.Gamma), math.NaN()
	if result.Riccati != nil {
		if row.Riccati = result.Riccati.Gamma; len(result.Riccati.Comparisons) > 0 {
			row.Agrees = new(result.Riccati.Agrees)
		}
	}
	if result.Verdict != design.Certified {
		row.Reason = result.Reason
	}
	return row
}
