package sdp

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

// Thresholds on the largest DIMACS error.
const (
	optimalError = 1e-6
	usableError  = 1e-2
)

// Assess measures any candidate solution. From r.X, r.Dual and r.Multipliers
// (nil stands for zeros) it sets both objectives and the DIMACS errors
//
//	e₁ = ‖(Fᵢ•Y + (Aᵀλ)ᵢ − cᵢ)ᵢ‖₂ / (1 + ‖c‖∞)    e₂ = max(0, −λmin(Y)) / (1 + ‖c‖∞)
//	e₃ = ‖Ax − b‖₂ / (1 + ‖b‖∞)                   e₄ = max(0, −λmin(S)) / (1 + max|F₀|)
//	e₅ = (primal − dual) / (1 + |primal| + |dual|)  e₆ = S•Y / (1 + |primal| + |dual|)
//
// where S = Σ xᵢFᵢ − F₀ is computed from x, so that a violated inequality shows
// in e₄. It sets the status to [Optimal] if no error exceeds 1e-6, to
// [Inaccurate] if x is feasible to that accuracy or no error exceeds 1e-2, and
// to [Failed] otherwise.
//
// The problem must be valid. A wrong shape or a number that is not finite in r
// is an error that wraps [ErrInvalid].
func (p *Problem) Assess(r *Result) error {
	if err := p.validateSolution(r); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	residual := make([]float64, len(p.Objective))
	floats.AddScaled(residual, -1, p.Objective)
	var dual, product, slackDefect, dualDefect, constantSize float64
	for k := range p.Blocks {
		b, y := &p.Blocks[k], r.Dual[k]
		slack := p.slack(b, r.X)
		p.addAdjoint(residual, b, y)
		for _, e := range canonicalElements(b.Constant) {
			dual += multiplicity(e.Row, e.Col) * e.Value * y.At(e.Row, e.Col)
			constantSize = max(constantSize, math.Abs(e.Value))
		}
		product += traceProduct(slack, y, b.Diagonal)
		slackDefect = max(slackDefect, negativePart(slack, b.Diagonal))
		dualDefect = max(dualDefect, negativePart(y, b.Diagonal))
	}
	var violation, valueSize float64
	for k, e := range p.Equalities {
		var multiplier float64
		if r.Multipliers != nil {
			multiplier = r.Multipliers[k]
		}
		excess := -e.Value
		for j, i := range e.Variables {
			excess += e.Coefficients[j] * r.X[i]
			residual[i] += e.Coefficients[j] * multiplier
		}
		dual += e.Value * multiplier
		violation, valueSize = math.Hypot(violation, excess), max(valueSize, math.Abs(e.Value))
	}
	primal := floats.Dot(p.Objective, r.X)
	costScale, gapScale := 1+floats.Norm(p.Objective, math.Inf(1)), 1+math.Abs(primal)+math.Abs(dual)
	r.PrimalObjective, r.DualObjective = primal, dual
	r.DIMACS = [6]float64{
		floats.Norm(residual, 2) / costScale, dualDefect / costScale,
		violation / (1 + valueSize), slackDefect / (1 + constantSize),
		(primal - dual) / gapScale, product / gapScale,
	}
	r.Status = statusOf(r.DIMACS)
	return nil
}

func statusOf(dimacs [6]float64) Status {
	worst := floats.Norm(dimacs[:], math.Inf(1))
	switch {
	case !finite(worst):
		return Failed
	case worst <= optimalError:
		return Optimal
	case worst <= usableError || max(dimacs[2], dimacs[3]) <= optimalError:
		return Inaccurate
	}
	return Failed
}

func (p *Problem) validateSolution(r *Result) error {
	switch {
	case len(r.X) != len(p.Objective):
		return fmt.Errorf("x has %d elements, want %d", len(r.X), len(p.Objective))
	case len(r.Dual) != len(p.Blocks):
		return fmt.Errorf("the dual has %d blocks, want %d", len(r.Dual), len(p.Blocks))
	case r.Multipliers != nil && len(r.Multipliers) != len(p.Equalities):
		return fmt.Errorf("there are %d multipliers, want %d", len(r.Multipliers), len(p.Equalities))
	case !allFinite(r.X) || !allFinite(r.Multipliers):
		return errors.New("x or a multiplier is not finite")
	}
	for k, y := range r.Dual {
		b := &p.Blocks[k]
		if y == nil || y.SymmetricDim() != b.Size {
			return fmt.Errorf("dual block %d is not of size %d", k, b.Size)
		}
		if !finite(traceProduct(y, y, b.Diagonal)) {
			return fmt.Errorf("dual block %d is not finite", k)
		}
	}
	return nil
}

// multiplicity counts the positions that one stored element stands for.
func multiplicity(row, col int) float64 {
	if row == col {
		return 1
	}
	return 2
}

// slack returns Σ xᵢFᵢ − F₀ for one block.
func (p *Problem) slack(b *Block, x []float64) mat.Symmetric {
	var s mat.Symmetric
	var add func(i, j int, value float64)
	if b.Diagonal {
		diagonal := make([]float64, b.Size)
		s, add = mat.NewDiagDense(b.Size, diagonal), func(i, _ int, value float64) { diagonal[i] += value }
	} else {
		full := mat.NewSymDense(b.Size, nil)
		s, add = full, func(i, j int, value float64) { full.SetSym(i, j, full.At(i, j)+value) }
	}
	for _, e := range b.Constant {
		add(e.Row, e.Col, -e.Value)
	}
	for _, e := range b.Entries {
		add(e.Row, e.Col, e.Value*x[e.Variable])
	}
	for _, t := range b.Terms {
		v := p.Matrices[t.Variable]
		value := mat.NewDense(v.Rows, v.Cols, nil)
		value.Apply(func(i, j int, _ float64) float64 { return x[v.Index(i, j)] }, value)
		product := dense.Mul(dense.Mul(t.Left, value), t.Right)
		for i := range b.Size {
			for j := i; j < b.Size; j++ {
				add(i, j, product.At(i, j)+product.At(j, i))
			}
		}
	}
	return s
}

// addAdjoint adds Fᵢ•Y to each sum[i] for one block.
func (p *Problem) addAdjoint(sum []float64, b *Block, y mat.Symmetric) {
	for _, e := range b.Entries {
		sum[e.Variable] += multiplicity(e.Row, e.Col) * e.Value * y.At(e.Row, e.Col)
	}
	for _, t := range b.Terms {
		v := p.Matrices[t.Variable]
		gradient := dense.Mul(dense.Mul(t.Left.T(), y), t.Right.T())
		for i := range v.Rows {
			for j := range v.Cols {
				sum[v.Index(i, j)] += 2 * gradient.At(i, j)
			}
		}
	}
}

func traceProduct(a, b mat.Symmetric, diagonal bool) float64 {
	var sum float64
	n := a.SymmetricDim()
	for i := range n {
		sum += a.At(i, i) * b.At(i, i)
		for j := i + 1; j < n && !diagonal; j++ {
			sum += 2 * a.At(i, j) * b.At(i, j)
		}
	}
	return sum
}

// negativePart returns max(0, −λmin(a)).
func negativePart(a mat.Symmetric, diagonal bool) float64 {
	if diagonal {
		var worst float64
		for i := range a.SymmetricDim() {
			worst = max(worst, -a.At(i, i))
		}
		return worst
	}
	size := mat.Norm(a, math.Inf(1))
	if size == 0 {
		return 0
	} else if !finite(size) {
		return math.Inf(1)
	}
	// Cholesky is cheaper than eigenvalues, and accurate on graded matrices.
	if _, ok := dense.Cholesky(dense.Of(mat.DenseCopyOf(a))); ok {
		return 0
	}
	values, ok := spectrum.Symmetric(a)
	if !ok {
		return math.Inf(1)
	}
	return max(0, -values[0])
}
