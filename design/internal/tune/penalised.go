package tune

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
)

// penalisedBudget is how many times a plain stage's evaluations a penalised one gets, since a barrier
// bends the valley that it must follow.
const penalisedBudget = 4

// A stage ends after idleSteps steps in a row that each gain too little.
const idleSteps = 5

// Penalty is a smooth function of Δ, with its gradient. It is +Inf, with no gradient, where Δ is not allowed.
type Penalty func(delta *mat.Dense) (float64, *mat.Dense)

// Tuner is Minimise one stage at a time, for a caller that adds a penalty and steers it between stages.
type Tuner struct {
	// Tolerance is the gain, in the logarithm of the level, below which a step is idle.
	Tolerance float64

	problem Problem
	members []*member
	// curvature estimates the inverse Hessian in Δ. It outlives a stage, since the next one's valley is
	// much the same, and so narrow that a descent which must learn it again stops short.
	curvature *mat.SymDense
}

// NewTuner returns false if a loop has no floating-point form.
func NewTuner(p Problem) (*Tuner, bool) {
	members, ok := p.members()
	return &Tuner{problem: p, members: members}, ok
}

// Level returns the true level at Δ, and adds its peak to the frequencies that later stages watch.
func (t *Tuner) Level(ctx context.Context, delta *mat.Dense) (float64, error) {
	value, _ := exact.FromFloat(delta)
	return measure(ctx, t.members, value, t.problem.Objective)
}

// Descend lowers the logarithm of the level plus the penalty, from a Δ of the given level. For H∞,
// squarings sharpens the soft peak. It returns false if the start is not allowed, or not stable.
func (t *Tuner) Descend(ctx context.Context, from *mat.Dense, level float64, squarings int, penalty Penalty) (*mat.Dense, bool) {
	s := stage{Problem: t.problem, members: t.members, origin: from, squarings: squarings}
	if !s.scale(level) {
		return nil, false
	}
	units := s.unit.RawMatrix().Data
	d := descent{left: penalisedBudget * s.budget(), evaluate: func(x []float64) (float64, []float64) {
		price, slope := penalty(s.delta(x))
		if slope == nil || ctx.Err() != nil {
			return math.Inf(1), nil
		}
		s.evaluate(ctx, x)
		slope.MulElem(slope, s.unit)
		gradient := floats.AddTo(make([]float64, len(x)), s.gradient, slope.RawMatrix().Data)
		if !dense.Finite(s.value+price, floats.Sum(gradient)) {
			return math.Inf(1), nil
		}
		return s.value + price, gradient
	}}
	inverse := identity(len(units))
	for i := range units {
		for j := i; t.curvature != nil && j < len(units); j++ {
			if units[i]*units[j] > 0 {
				inverse.SetSym(i, j, t.curvature.At(i, j)/(units[i]*units[j]))
			}
		}
	}
	x, ok := d.run(inverse, t.Tolerance)
	if !ok {
		return nil, false
	}
	for i := range units {
		for j := i; j < len(units); j++ {
			inverse.SetSym(i, j, inverse.At(i, j)*units[i]*units[j])
		}
	}
	t.curvature = inverse
	return s.delta(x), true
}

func identity(n int) *mat.SymDense {
	m := mat.NewSymDense(n, nil)
	for i := range n {
		m.SetSym(i, i, 1)
	}
	return m
}

// descent is BFGS with a line search for the weak Wolfe conditions, by halving and doubling. Unlike Gonum's,
// it takes +Inf as a step that is too long, and starts from a given inverse Hessian.
type descent struct {
	// evaluate returns the value and the gradient, or +Inf and nil.
	evaluate func(x []float64) (float64, []float64)
	// left counts the evaluations that may still be made.
	left int
}

type sample struct {
	x, gradient []float64
	value       float64
}

func (d *descent) at(x []float64) sample {
	d.left--
	value, gradient := d.evaluate(x)
	return sample{x, gradient, value}
}

// run descends from 0 and updates inverse. It returns false if 0 is not allowed.
func (d *descent) run(inverse *mat.SymDense, tolerance float64) ([]float64, bool) {
	n := inverse.SymmetricDim()
	here := d.at(make([]float64, n))
	if here.gradient == nil {
		return nil, false
	}
	for idle, restarted := 0, false; idle < idleSteps; {
		var step, change, bent mat.VecDense
		step.MulVec(inverse, mat.NewVecDense(n, here.gradient))
		next, ok := d.along(here, floats.ScaleTo(make([]float64, n), -1, step.RawVector().Data))
		if !ok && (restarted || d.left <= 0) {
			break
		}
		if !ok {
			// Rounding can spoil the estimate until it no longer points downhill.
			inverse.CopySym(identity(n))
			restarted = true
			continue
		}
		step.SubVec(mat.NewVecDense(n, next.x), mat.NewVecDense(n, here.x))
		change.SubVec(mat.NewVecDense(n, next.gradient), mat.NewVecDense(n, here.gradient))
		if agreement := mat.Dot(&step, &change); agreement > 0 {
			bent.MulVec(inverse, &change)
			inverse.RankTwo(inverse, -1/agreement, &step, &bent)
			inverse.SymRankOne(inverse, (1+mat.Dot(&change, &bent)/agreement)/agreement, &step)
		}
		if idle++; here.value-next.value > tolerance {
			idle = 0
		}
		here = next
	}
	return here.x, true
}

// along returns a point that is enough lower and, if it finds one, where the slope has risen.
func (d *descent) along(from sample, direction []float64) (best sample, found bool) {
	const sufficient, flatter, trials = 1e-4, 0.9, 30
	slope, short, long := floats.Dot(from.gradient, direction), 0.0, math.Inf(1)
	for trial, length := 0, 1.0; trial < trials && d.left > 0 && slope < 0; trial++ {
		switch to := d.at(floats.AddScaledTo(make([]float64, len(direction)), from.x, length, direction)); {
		case !(to.value < from.value+sufficient*length*slope):
			long = length
		case floats.Dot(to.gradient, direction) < flatter*slope:
			short, best, found = length, to, true
		default:
			return to, true
		}
		length = min((short+long)/2, 4*length)
	}
	return best, found
}
