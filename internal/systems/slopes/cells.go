package slopes

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func side(r plant.Range) terms.Side {
	s := terms.Side{From: math.Inf(-1), To: math.Inf(1)}
	if r.From != nil {
		s.From = terms.SideOf(interval.Rat(r.From)).From
	}
	if r.To != nil {
		s.To = terms.SideOf(interval.Rat(r.To)).To
	}
	return s
}

// regionBox gives the region to every copy of the states, and each input, parameter and change of one its range.
func regionBox(e *plant.Equations) terms.Box {
	box := terms.Box{}
	for k, name := range e.States {
		for _, tag := range []string{"", Estimate, Between, FromRest} {
			box[name+tag] = side(e.Region[k])
		}
	}
	for _, u := range e.Inputs {
		box[u.Name] = side(u.Range)
	}
	for _, q := range e.Parameters {
		box[q.Name] = side(plant.Range{From: q.From, To: q.To})
		box[q.Name+Change] = side(plant.Range{From: new(big.Rat).Sub(q.From, q.Value), To: new(big.Rat).Sub(q.To, q.Value)})
	}
	return box
}

// Split returns the two halves of a cell, or an error if the cut does not pass through it.
func Split(cell terms.Box, variable string, at *big.Rat) (lower, upper terms.Box, err error) {
	s, cut := cell.Side(variable), terms.SideOf(interval.Rat(at))
	if cut.From <= s.From || cut.To >= s.To {
		return nil, nil, fmt.Errorf("the cut of %.40s at %s misses its cell", variable, exact.Format(at))
	}
	lower, upper = maps.Clone(cell), maps.Clone(cell)
	lower[variable], upper[variable] = terms.Side{From: s.From, To: cut.To}, terms.Side{From: cut.From, To: s.To}
	return lower, upper, nil
}

// Turned returns the Box with one turn, −3.25 to 3.25, for each of the variables.
// It returns an error if adding 2π to one of them could change a quantity.
func (f *Family) Turned(variables []string) (terms.Box, error) {
	box := maps.Clone(f.Box)
	for _, name := range variables {
		if !formula.IsName(name) || slices.ContainsFunc(f.Quantities, func(q Quantity) bool { return !q.HasPeriod(name) }) {
			return nil, fmt.Errorf("the slopes are not periodic in %.40s", name)
		}
		box[name] = terms.Side{From: -3.25, To: 3.25}
	}
	return box, nil
}

// Smooth returns nil if, on a cell of states, noises, inputs and parameters, the mean value theorem holds for f, h and z,
// and the gain has a value. Without one its range would mean nothing.
func (f *Family) Smooth(b terms.Bounder, cell terms.Box) error {
	err := allSmooth(b, f.trees, cell)
	for k := 0; err == nil && k < len(f.gain); k++ {
		if err = b.Defined(f.gain[k], cell); err != nil {
			err = fmt.Errorf("%w: %w", ErrGain, err)
		}
	}
	return err
}

// ErrGain is wrapped by an error of Smooth that is about the gain.
var ErrGain = errors.New("in the gain")

func allSmooth(b terms.Bounder, trees []*formula.Expr, cell terms.Box) error {
	for _, t := range trees {
		if err := b.Smooth(t, cell); err != nil {
			return err
		}
	}
	return nil
}

// Ranges encloses each quantity on a cell.
func (f *Family) Ranges(b terms.Bounder, cell terms.Box, pieces int) []terms.Side {
	ranges := make([]terms.Side, len(f.Quantities))
	for k, q := range f.Quantities {
		ranges[k] = q.Range(b, cell, pieces)
	}
	return ranges
}

// Range encloses the quantity on a cell. With pieces > 0 it encloses the mean along the segment from x̂
// to x, piece by piece, which ties the slopes to the estimate; the cell's sides for Between are then not used.
func (q Quantity) Range(b terms.Bounder, cell terms.Box, pieces int) terms.Side {
	between := slices.DeleteFunc(q.Names(), func(name string) bool { return !strings.HasSuffix(name, Between) })
	if pieces == 0 || len(between) == 0 {
		return terms.SideOf(b.Range(q.Sum, cell))
	}
	sum, stretch := interval.Int(0), maps.Clone(cell)
	for k := range pieces {
		for _, name := range between {
			state := strings.TrimSuffix(name, Between)
			start, end := cell.Side(state+Estimate).Interval(), cell.Side(state).Interval()
			at := func(k int) interval.Interval {
				return start.Mul(interval.Int(int64(pieces - k))).Add(end.Mul(interval.Int(int64(k)))).Quo(interval.Int(int64(pieces)))
			}
			stretch[name] = terms.SideOf(at(k).Hull(at(k + 1)).Meet(start.Hull(end)))
		}
		sum = sum.Add(b.Range(q.Sum, stretch))
	}
	return terms.SideOf(sum.Quo(interval.Int(int64(pieces))))
}

// Ends returns the finite ends of a range, or 0 if it has none. With its rays they span the range.
func Ends(s terms.Side) []float64 {
	ends := slices.Compact(slices.DeleteFunc([]float64{s.From, s.To}, func(x float64) bool { return math.IsInf(x, 0) }))
	if len(ends) == 0 {
		return []float64{0}
	}
	return ends
}

// Corners yields every choice of one of the Ends for each quantity. The slice is reused.
func Corners(ranges []terms.Side) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		corner := make([]float64, len(ranges))
		var choose func(k int) bool
		choose = func(k int) bool {
			if k == len(ranges) {
				return yield(corner)
			}
			for _, corner[k] = range Ends(ranges[k]) {
				if !choose(k + 1) {
					return false
				}
			}
			return true
		}
		choose(0)
	}
}

// Table returns the table for finite values of the quantities.
func (f *Family) Table(values []float64) *exact.Matrix {
	t := f.Base
	for k, q := range f.Quantities {
		t = exact.Add(t, exact.Scale(new(big.Rat).SetFloat64(values[k]), q.Direction))
	}
	return t
}

// Rays returns the directions in which the table is unbounded, or an error if the gain is.
func (f *Family) Rays(ranges []terms.Side) (rays []*exact.Matrix, err error) {
	for k, q := range f.Quantities {
		if q.OfGain && !ranges[k].IsBounded() {
			return nil, fmt.Errorf("the gain's term %s has no bound", q)
		}
		if math.IsInf(ranges[k].From, 0) {
			rays = append(rays, exact.Neg(q.Direction))
		}
		if math.IsInf(ranges[k].To, 0) {
			rays = append(rays, q.Direction)
		}
	}
	return rays, nil
}
