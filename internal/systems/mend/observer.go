package mend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

const (
	// lastingShare is the decay rate, relative to the fastest mode, below which a mode multiplies a
	// mismatch of rounding size enough to show in a level.
	lastingShare = 1e-8
	// plausibleMismatch is the largest relative mismatch at which a filter still looks meant as an observer.
	plausibleMismatch = 1e-2
)

// copyResult is a filter, and what was found of its copy of the plant.
type copyResult struct {
	filter   *plant.Filter
	changes  []string
	mismatch string
	// needed says that the filter was changed to copy a mode that surely does not decay.
	needed bool
}

// observer makes a free-form filter copy exactly the lasting modes of the plant, if it does so but for rounding.
func observer(ctx context.Context, p plant.Problem) (copyResult, error) {
	unchanged := copyResult{filter: p.Filter}
	if p.Filter == nil || p.Plant.IsObserver(*p.Filter) {
		return unchanged, nil
	}
	followed, err := modesToFollow(ctx, p)
	if errors.Is(err, subspace.ErrTooLong) {
		return unchanged, nil
	}
	if err != nil || !followed.needed {
		return unchanged, err
	}
	best := copyInPlace(p.Plant, *p.Filter)
	if !best.holds && followed.a != nil {
		moved, err := copyInOtherCoordinates(ctx, followed, p.Plant, *p.Filter)
		if err != nil {
			return unchanged, err
		}
		// An entry that is off tells the user more than a smaller mismatch in coordinates of our choice.
		if moved.holds && moved.share <= tolerance || best.share > plausibleMismatch {
			best = moved
		}
	}
	if quiet, ok := withoutStraySensors(p.Plant, *p.Filter); ok && !best.holds {
		if best, err = best.orCopyOf(ctx, p, quiet); err != nil {
			return unchanged, err
		}
	}
	switch {
	case best.holds:
		stacked := func(f plant.Filter) *plant.Matrix { return equations(p.Plant.FreeForm(f)) }
		achieved := "The filter copied the plant's equations but for rounding, and was made to copy them"
		changes := []string{describe(achieved, stacked(*p.Filter), stacked(best.filter))}
		if best.response > unroundedResponse {
			changes[0] += fmt.Sprintf(" In these coordinates that changes its response by %.0e; the form with a gain K is far less sensitive.", best.response)
		}
		return copyResult{filter: &best.filter, needed: followed.certain, changes: changes}, nil
	case best.fragile:
		unchanged.mismatch = fmt.Sprintf("The filter copies the plant's equations but for rounding, and yet that changes its response by %.0e: "+
			"float64 cannot hold it in this form. Give it in the plant's coordinates, or by its gain K.", best.response)
	case best.share <= plausibleMismatch:
		unchanged.mismatch = fmt.Sprintf("The filter misses the plant's equations by %.1e of their terms%s. Rounding explains only %.0e.", best.share, best.where, tolerance)
	case followed.certain && !math.IsInf(best.share, 1):
		unchanged.mismatch = fmt.Sprintf("The filter does not follow the plant's modes that do not decay: it misses their equations by %.1e of their terms.", best.share)
	}
	return unchanged, nil
}

// attempt is the filter that copies the plant, and the largest relative change that it takes.
// The filter is built only if that may be rounding, and holds says that it is.
type attempt struct {
	filter plant.Filter
	holds  bool
	share  float64
	where  string
	// response is the relative change of the filter's transfer function, where that was measured.
	response float64
	// fragile says that rounding explains the change of the entries, but that it makes another filter.
	fragile bool
}

func noAttempt() attempt { return attempt{share: math.Inf(1)} }

// orCopyOf returns the mended form of a filter that is next to the problem's own, if that holds, and otherwise a.
func (a attempt) orCopyOf(ctx context.Context, p plant.Problem, f plant.Filter) (attempt, error) {
	typed := *p.Filter
	p.Filter = &f
	followed, err := modesToFollow(ctx, p)
	if err != nil || followed.a == nil {
		return a, ctx.Err()
	}
	other, err := copyInOtherCoordinates(ctx, followed, p.Plant, f)
	if other = other.judged(p.Plant, typed); other.holds {
		return other, err
	}
	return a, err
}

// equations returns [Af Bf; Cf Df].
func equations(f plant.Filter) *plant.Matrix { return exact.Block(f.Af, f.Bf, f.Cf, f.Df) }

// copyInPlace makes the filter's first states the plant's: Ef = E, Af = A − Bf·C and Cf = L − Df·C.
func copyInPlace(p plant.Plant, f plant.Filter) attempt {
	m, full := p.Model(), p.FreeForm(f)
	n, order := m.A.Rows(), f.Af.Rows()
	if order < n {
		return noAttempt()
	}
	padded := func(a *plant.Matrix) *plant.Matrix { return exact.Stack(a, exact.Zeros(order-n, a.Cols())) }
	result := attempt{filter: f}
	// replace sets the first columns of a matrix to copied − gain·measured.
	replace := func(name string, typed, copied, gain, measured *plant.Matrix) *plant.Matrix {
		wanted, terms := exact.Sub(copied, exact.Mul(gain, measured)), sizeOfProduct(gain, measured)
		first := exact.ColRange(typed, 0, copied.Cols())
		terms.Add(terms, absolute(copied.Float()))
		terms.Add(terms, absolute(first.Float()))
		change := exact.Sub(first, wanted).Float()
		for i := range wanted.Rows() {
			for j, off := range change.RawRowView(i) {
				if s := share(off, terms.At(i, j)); s > result.share {
					result.share, result.where = s, fmt.Sprintf(": row %d, column %d of %s is off by %.3g", i+1, j+1, name, off)
				}
			}
		}
		return exact.Beside(wanted, exact.ColRange(typed, copied.Cols(), typed.Cols()))
	}
	if ef := replace("Ef", full.Ef, padded(m.E), full.Bf, exact.Zeros(m.C.Dims())); !exact.Equal(ef, full.Ef) {
		result.filter.Ef = ef
	}
	result.filter.Af = replace("Af", f.Af, padded(m.A), full.Bf, m.C)
	result.filter.Cf = replace("Cf", f.Cf, m.L, full.Df, m.C)
	result.holds = result.share <= tolerance
	if bu, du := p.Inputs(); f.Bfu != nil && result.holds {
		// The level does not depend on the known input, so a real mismatch there spoils nothing else.
		without := result
		if result.filter.Bfu = replace("Bfu", f.Bfu, padded(bu), full.Bf, du); result.share > tolerance {
			return without
		}
	}
	return result
}

// modes is the part σs = a·s, y = c·s, z = l·s of a plant that a filter must copy.
type modes struct {
	// needed is false if every mode decays, or the filter copies them already.
	needed bool
	// certain is false if they may all decay, however slowly.
	certain bool
	// The matrices are nil if the plant has impulses.
	a, c, l *plant.Matrix
}

// modesToFollow returns the modes on the boundary of stability if all others decay. Otherwise it returns
// all that y or z sees, since rational numbers can seldom part the growing modes from the rest.
func modesToFollow(ctx context.Context, p plant.Problem) (modes, error) {
	_, m, err := quotient.OfModel(ctx, withoutIdleSensors(p.Plant.Model(), p.Plant.FreeForm(*p.Filter)))
	if err != nil {
		return modes{}, err
	}
	sensors := m.C.Rows()
	s, impulses := plant.System{E: m.E, A: m.A, B: m.B, C: exact.Stack(m.C, m.L), D: exact.Stack(m.D, m.F)}.Ordinary()
	if impulses != nil {
		return modes{needed: true}, nil
	}
	s = coordinates.For(s.A, m.Discrete).System(s)
	rate := slowestRate(p.Plant.FilterSystem(*p.Filter))
	lasting, certain := countLasting(s.A, m.Discrete, rate)
	if lasting == 0 {
		return modes{}, nil
	}
	basis := exact.Identity(s.A.Rows())
	if mirrored, degree, err := subspace.Mirrored(ctx, s.A, m.Discrete); err != nil {
		return modes{}, err
	} else if degree > 0 {
		boundary := exact.NullSpace(mirrored)
		motion, _ := exact.Solve(boundary, exact.Mul(s.A, boundary))
		if count, _ := countLasting(motion, m.Discrete, rate); count >= lasting {
			basis, s.A = boundary, motion
		}
		certain = true
	}
	outputs := exact.Mul(s.C, basis)
	followed := modes{certain: certain, a: s.A, c: exact.RowRange(outputs, 0, sensors), l: exact.RowRange(outputs, sensors, outputs.Rows())}
	followed.needed, err = followed.showIn(ctx, p.Plant.FreeForm(*p.Filter))
	return followed, err
}

// withoutIdleSensors blinds the sensors that the filter does not read, since it cannot follow what only they see.
func withoutIdleSensors(m plant.Model, f plant.Filter) plant.Model {
	uses, c := exact.Stack(f.Bf, f.Df), m.C
	m.C = exact.Zeros(0, c.Cols())
	for j := range c.Rows() {
		row := exact.RowRange(c, j, j+1)
		if exact.IsZero(exact.ColRange(uses, j, j+1)) {
			row = exact.Zeros(row.Dims())
		}
		m.C = exact.Stack(m.C, row)
	}
	return m
}

// showIn reports whether the modes show in z − ẑ, that is whether the filter fails to copy them exactly.
func (m modes) showIn(ctx context.Context, f plant.Filter) (bool, error) {
	alone := plant.Plant{A: m.a, B: exact.Zeros(m.a.Rows(), 1), C: m.c, L: m.l}
	f.Bfu, f.Dfu = nil, nil
	_, divided, err := quotient.OfError(ctx, alone, f)
	return err == nil && exact.Rank(divided.E) > exact.Rank(f.Ef), err
}

// slowestRate returns the least modulus of a filter's poles in continuous time, or 0.
func slowestRate(filter plant.System) float64 {
	s, err := filter.Ordinary()
	if err != nil || s.Discrete || s.A.Rows() == 0 {
		return 0
	}
	poles, ok := wide.ComplexEigenvalues(precise(s.A))
	if !ok {
		return 0
	}
	return cmplx.Abs(slices.MinFunc(poles, func(x, y complex128) int { return cmp.Compare(cmplx.Abs(x), cmplx.Abs(y)) }))
}

// countLasting counts the modes that do not clearly decay, beside the fastest or beside the filter's rate,
// and reports whether one clearly grows.
func countLasting(a *plant.Matrix, discrete bool, rate float64) (count int, grows bool) {
	if a.Rows() == 0 {
		return 0, false
	}
	floats := wide.FromExact(wide.DoubleDouble, a)
	values, ok := wide.ComplexEigenvalues(floats)
	if !ok {
		return a.Rows(), false
	}
	scale := max(rate, mat.Norm(wide.Float(wide.Similar(floats, wide.Balance(floats))), 1))
	for _, v := range values {
		growth, margin := real(v), lastingShare*scale
		if discrete {
			growth, margin = cmplx.Abs(v)-1, lastingShare
		}
		if growth >= -margin {
			count, grows = count+1, grows || growth > margin
		}
	}
	return count, grows
}
