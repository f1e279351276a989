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
	// Adjustments are those of the first point that had any.
	Adjustments []string
}

func (o *Outcome) add(row Row) {
	o.Tally.Add(row)
	o.Sample.Add(row)
}

// Run passes each new row to emit, in order, with the counts of this run's points.
// The end of the context is no error: the tally then has points left.
func (j Job) Run(ctx context.Context, emit func(row Row, done, total int) error) (*Outcome, error) {
	id, err := j.identify()
	if err != nil {
		return nil, err
	}
	o := &Outcome{Sample: NewSample(j.Grid)}
	template := Row{Points: j.Grid.Len(), Case: j.Case.Name, ID: id, Parameter: j.Grid.Parameter, Linearisation: phrase.Linearisation(j.Case)}
	file, err := j.open(id, o)
	if err != nil {
		return nil, err
	}
	total := j.Shard.Share(j.Grid.Len())
	err = j.check(ctx, j.points(o.Resumed, total), func(at point, result *design.Result) error {
		row := newRow(template, j.Shard.Piece(o.Tally.Points), at, result)
		if o.Adjustments == nil {
			o.Adjustments = result.Adjustments
		}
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
		if at := j.point(next); !sameNumber(row.Abscissa(), at.value) || !sameNumber(row.Claim, at.gamma) {
			return fmt.Errorf("its value or claim is not that of point %d: %w", next, errSavedAgain)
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
	return math.Abs(exact.ToFloat(stored.Rat())-exact.ToFloat(x)) <= lastDigit*math.Abs(exact.ToFloat(x))
}

// point is a value of ε or of the parameter, and a claim. Either may be nil.
type point struct{ value, gamma *big.Rat }

func (j Job) point(number int) point {
	value, gamma := j.Grid.Place(number)
	return point{j.Grid.Plant.At(value), j.Grid.Gamma.At(gamma)}
}

// check passes the result at each point to emit, in order.
func (j Job) check(ctx context.Context, points iter.Seq[point], emit func(point, *design.Result) error) error {
	if j.Grid.Parameter != "" {
		return j.checkParameter(ctx, points, emit)
	}
	overEps := func(yield func(design.SweepPoint) bool) {
		points(func(at point) bool { return yield(design.SweepPoint{Eps: at.value, Gamma: at.gamma}) })
	}
	return design.Sweep(ctx, j.Case.Problem, overEps, j.Options, func(at design.SweepPoint, r *design.Result) error { return emit(point{at.Eps, at.Gamma}, r) })
}

// points are the shard's, from its piece from up to but not including to.
func (j Job) points(from, to int) iter.Seq[point] {
	return func(yield func(point) bool) {
		for k := from; k < to; k++ {
			if !yield(j.point(j.Shard.Piece(k))) {
				return
			}
		}
	}
}

func newRow(row Row, number int, at point, result *design.Result) Row {
	row.Point, row.Eps, row.Claim = number, (*exact.Number)(at.value), (*exact.Number)(at.gamma)
	if row.Parameter != "" {
		row.Value, row.Eps = row.Eps, (*exact.Number)(result.Problem.Plant.Eps())
	}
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
