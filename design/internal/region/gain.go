package region

import (
	"context"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// design finds the gain K₀ + Σ Kₖ·monomialₖ(x̂), and rounds it. The storage function is found again for the rounded gain.
func (p Prover) design(ctx context.Context, s start, family *slopes.Family, monomials []*formula.Expr) (start, error) {
	q := inequality{isDesign: true, solver: p.Solver}
	for _, monomial := range monomials {
		sum, err := terms.Expand(monomial.Substitute(slopes.Tagged(s.Plant.Equations.States, slopes.Estimate)))
		if err != nil {
			return s, err
		}
		q.terms = append(q.terms, len(family.Quantities))
		family.Quantities = append(family.Quantities, slopes.Quantity{Sum: sum, Direction: exact.Zeros(family.Base.Dims()), OfGain: true})
	}
	q.setting = newSetting(family.Layout(), s.Objective, nil, nil)
	q.unknowns = newUnknowns(q.setting, 1+len(monomials))
	slack := limits.BestGainSlack
	if q.wantsSmallGain = p.wantsSmallGain || s.Gamma != nil; p.wantsSmallGain {
		slack = limits.SmallGainSlack
	}
	takesRoom := s.Gamma != nil && !p.wantsSmallGain
	s.hasCut = true
	search, err := p.searchFor(ctx, q, s, func(least float64, _ bool) float64 {
		switch {
		case !takesRoom:
			return aim(s.Problem, least, slack)
		case least < exact.ToFloat(s.Gamma):
			return least + limits.ClaimShare*(exact.ToFloat(s.Gamma)-least)
		}
		// The claim is out of reach, and the answer is to say how near a gain comes.
		return aim(s.Problem, least, limits.BestGainSlack)
	})
	if err != nil {
		return s, err
	}
	settled := len(search.cover.cuts)
	c, err := search.run(ctx)
	if err != nil {
		return s, explain(err, s.Problem, search.cover)
	}
	s.cuts, s.hasCut = search.cover.cuts, len(search.cover.cuts) > settled
	s.Filter = c.filter(*s.Filter, monomials, search.points)
	return s, nil
}

// filter returns the designed gain as it would be typed.
func (c *candidate) filter(filter plant.Filter, monomials []*formula.Expr, points [][]float64) *plant.Filter {
	var coefficients []*exact.Matrix
	for part := partGain; part < len(c.parts); part++ {
		entering, _ := c.gain(c.parts, part)
		typed, _ := exact.Solve(c.Placement(nil), entering)
		coefficients = append(coefficients, c.shortened(part-partGain, typed, points))
	}
	if filter.K = coefficients[0]; len(monomials) == 0 {
		return &filter
	}
	widened := plant.NonlinearGain{Reduced: c.Reduced, Entries: make([][]string, filter.K.Rows())}
	for i := range widened.Entries {
		for j := range filter.K.Cols() {
			entry := formula.Number(filter.K.At(i, j))
			for k, monomial := range monomials {
				x, op := coefficients[1+k].At(i, j), formula.OpAdd
				if x.Sign() < 0 {
					op = formula.OpSub
				}
				entry = formula.Binary(op, entry, formula.Binary(formula.OpMul, formula.Number(new(big.Rat).Abs(x)), monomial))
			}
			widened.Entries[i] = append(widened.Entries[i], entry.String())
		}
	}
	filter.Nonlinear = &widened
	return &filter
}

// shortened returns a term of the gain with few digits, and 0 for entries that do nothing.
// A change is harmless if the inequalities at the points would stand many times as much.
func (c *candidate) shortened(term int, typed *exact.Matrix, points [][]float64) *exact.Matrix {
	isHarmless := func(changed *exact.Matrix) bool {
		trial := *c
		trial.gains = slices.Clone(c.gains)
		trial.gains[term] = wide.AddScaled(c.gains[term], limits.HarmlessFactor, float(exact.Mul(c.Placement(nil), exact.Sub(changed, typed))))
		return trial.holdsAt(points)
	}
	short := typed
	for k := range typed.Rows() * typed.Cols() {
		cleared := exact.Build(typed.Rows(), typed.Cols(), func(i, j int) *big.Rat {
			if i*typed.Cols()+j == k {
				return nil
			}
			return short.At(i, j)
		})
		if isHarmless(cleared) {
			short = cleared
		}
	}
	digits := limits.RegionShortDigits
	for digits < limits.RegionStorageDigits && !isHarmless(exact.Round(short, digits)) {
		digits++
	}
	return exact.Round(short, digits)
}

// scheduled returns the bounded states on which a gain can usefully depend. In continuous time, completing the square shows that the best
// P·K is set by the slopes of h and, where noise enters h, by those of the noise; in discrete time every slope counts.
func scheduled(family *slopes.Family) (states []string) {
	p, e := family.Plant, family.Plant.Equations
	n, sensors, noises := len(e.States), len(e.H), len(e.Noises)
	allCount := p.Discrete || family.Joint || p.N != nil || p.E != nil || !exact.IsZero(exact.Slice(family.Base, n, n+sensors, n, n+noises))
	for k, name := range e.States {
		matters := func(q slopes.Quantity) bool {
			return (allCount || !exact.IsZero(exact.RowRange(q.Direction, n, n+sensors))) &&
				slices.ContainsFunc(q.Names(), func(used string) bool { return strings.TrimSuffix(used, slopes.Between) == name })
		}
		if e.Region[k].From != nil && e.Region[k].To != nil && slices.ContainsFunc(family.Quantities, matters) {
			states = append(states, name)
		}
	}
	return states
}

// monomialsOf returns the monomials of degree 1 to degree.
func monomialsOf(states []string, degree int) (monomials []*formula.Expr) {
	if len(states) == 0 {
		return nil
	}
	monomials = monomialsOf(states[1:], degree)
	for d := 1; d <= degree; d++ {
		power := formula.Binary(formula.OpPow, formula.Name(states[0]), formula.Int(int64(d)))
		monomials = append(monomials, power)
		for _, rest := range monomialsOf(states[1:], degree-d) {
			monomials = append(monomials, formula.Binary(formula.OpMul, power, rest))
		}
	}
	return monomials
}

// ProvePolynomial is Prove for a design of the problem's degree. It is an *Unproved if such a gain cannot help.
func (p Prover) ProvePolynomial(ctx context.Context, problem plant.Problem) (*certificates.Certificate, error) {
	zero := problem
	zero.Filter = observer.FilterOf(problem)
	family, err := newFamily(zero)
	if err != nil {
		return nil, err
	}
	monomials := monomialsOf(scheduled(family), problem.Degree)
	if len(monomials) == 0 {
		return nil, unproved("no bounded state enters a slope on which the best gain depends")
	}
	return p.proveWith(ctx, problem, monomials)
}
