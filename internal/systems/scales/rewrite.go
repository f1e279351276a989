package scales

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

// Rewritten is a problem in slow and fast form.
type Rewritten struct {
	Problem plant.Problem
	// States maps the old state to the new. It only reorders, unless a group is Mixed.
	States *exact.Matrix
}

// Rewrite returns exactly the same problem, with its states in the order of the groups, and the rows of each scaled by its ε.
// The noises, sensors and signals are as they were, and so is every level.
//
// Where fast motion shows in slow states, those are replaced by the combinations that it leaves alone,
// such as the total charge of two capacitors with a small resistor between them.
func (s Scales) Rewrite(problem plant.Problem) (Rewritten, error) {
	switch {
	case len(s.Algebraic) > 0:
		return Rewritten{}, errors.New("a plant with algebraic states cannot be written in slow and fast form, which has no place for a singular E")
	case len(s.Groups) < 2:
		return Rewritten{}, fmt.Errorf("the plant has one time scale: no mode is %d times as fast as the one before it", LeastGap)
	}
	old, m, to := problem.Plant, withoutWeights(problem.Plant).Model(), s.coordinates()
	back, _ := exact.Inverse(to)   // It is triangular with a unit diagonal, but for the order of its columns.
	solve, _ := exact.Inverse(m.E) // There is no algebraic state.
	p := old
	p.E, p.Slow, p.Fast, p.Sampling = nil, len(s.Groups[0].Modes), nil, ""
	for _, g := range s.Groups[1:] {
		p.Fast = append(p.Fast, plant.FastGroup{States: len(g.Modes), Eps: g.Eps})
	}
	a, scale := exact.Mul(to, solve, m.A, back), withoutWeights(p).Model().E
	if p.Discrete {
		p.Sampling = plant.FastSampling
		scale, _ = exact.Inverse(p.RowScale()) // ε is positive.
		fast := a.Rows() - p.Slow
		a = exact.Sub(a, exact.BlockDiagonal(exact.Identity(p.Slow), exact.Zeros(fast, fast)))
	}
	rows := func(b *exact.Matrix) *exact.Matrix {
		if b == nil {
			return nil
		}
		return exact.Mul(scale, to, solve, old.RowScale(), b)
	}
	p.A, p.B, p.Bu, p.C, p.L = exact.Mul(scale, a), rows(old.B), rows(old.Bu), exact.Mul(m.C, back), exact.Mul(m.L, back)
	if p.P0 != nil {
		p.P0 = exact.Congruence(to.T(), p.P0)
	}
	p.Names.States = stateNames(to, old.Names.States)
	if old.L == nil && len(p.Names.Signals) == 0 {
		p.Names.Signals = old.Names.States
	}
	if problem.Plant = p; problem.Filter != nil {
		f := *problem.Filter
		if f.K != nil && sampling.Needed(old) {
			f.K = exact.Mul(to, f.K) // It is the gain of the sampled plant, which has neither E nor ε.
		} else {
			f.K = rows(f.K)
		}
		problem.Filter = &f
	}
	return Rewritten{problem, to}, nil
}

// coordinates returns the new states as rows over the old.
func (s Scales) coordinates() *exact.Matrix {
	var order []int
	for _, g := range s.Groups {
		order = append(order, g.States...)
	}
	identity := exact.Identity(len(order))
	to, count := exact.Zeros(0, len(order)), 0
	for k, g := range s.Groups {
		count += len(g.States)
		rows := exact.PickRows(identity, g.States)
		if g.Mixed() && k < len(s.slower) {
			rows = exact.Add(rows, exact.RowRange(slowCombinations(s.slower[k], order[:count], s.Groups[k+1].Gap), count-len(g.States), count))
		}
		to = exact.Stack(to, rows)
	}
	return to
}

// slowCombinations returns what to add of the other states to each slow one, so that fast motion does not show in it.
// The weights need be right only to 1/gap, so they are cut to those digits.
func slowCombinations(projector wide.Matrix, slow []int, gap float64) *exact.Matrix {
	const mostDigits = 12
	n := projector.Rows()
	pick := wide.FromExact(wide.Double, exact.PickRows(exact.Identity(n), slow))
	rows := wide.Mul(pick, projector)
	weights, ok := wide.Solve(wide.Mul(rows, pick.T()), rows)
	digits := int(min(max(math.Floor(math.Log10(gap)), 1), mostDigits))
	return exact.Build(len(slow), n, func(i, j int) *big.Rat {
		// A weight times the way that state j follows state i is the part that the pair plays, whatever their units.
		if !ok || slices.Contains(slow, j) || !(math.Abs(weights.At(i, j)*projector.At(j, slow[i])) > math.Pow10(-digits)) {
			return nil
		}
		return exact.Decimal(weights.At(i, j), digits)
	})
}

// stateNames writes each new state in the old ones, as in "v1 + 2·v2".
func stateNames(to *exact.Matrix, old []string) []string {
	names := make([]string, to.Rows())
	for i := range names {
		var text strings.Builder
		for j := range to.Cols() {
			weight, name := to.At(i, j), fmt.Sprint("x", j+1)
			if len(old) > 0 {
				name = old[j]
			}
			if weight.Sign() == 0 {
				continue
			}
			text.WriteString(map[int]string{1: " + ", -1: " − "}[weight.Sign()])
			if size := exact.Format(weight.Abs(weight)); size != "1" {
				text.WriteString(size + "·")
			}
			text.WriteString(name)
		}
		names[i] = strings.TrimSpace(strings.TrimPrefix(text.String(), " + "))
	}
	return names
}
