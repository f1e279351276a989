package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Problem asks for the Δ that gives a Loop the least level.
type Problem struct {
	Loop Loop
	// Objective is plant.Hinf or plant.H2.
	Objective plant.Objective
	// Fixed, if not nil, reports the entries of Δ that stay zero.
	Fixed func(i, j int) bool
	// Enough is a level at which to stop; going on to the very optimum would only inflate the gain.
	Enough float64
}

// digits is the length of the entries of Δ.
const digits = 7

// Minimise returns a Δ whose level is no higher than that of Δ = 0, which must be finite.
//
// It works in stages, each a quasi-Newton descent from the best point so far. For H∞ each stage
// minimises a sharper soft peak on a grid that has gained the last true peak. A stage's result
// counts only if its true level, from the exact system, is lower.
func Minimise(ctx context.Context, p Problem) (*plant.Matrix, error) {
	best := exact.Zeros(p.Loop.Left.Cols(), p.Loop.Right.Rows())
	level, err := analysis.Measure(ctx, p.Loop.System, p.Objective)
	loop, ok := p.Loop.float()
	if err != nil || !ok {
		return best, ctx.Err()
	}
	norm, peaks := level.Norm, []float64{level.Frequency}
	stages := []int{3, 5, 7, 7, 8, 8}
	if p.Objective == plant.H2 {
		stages = stages[:3]
	}
	for _, squarings := range stages {
		if norm <= p.Enough {
			break
		}
		s := stage{Problem: p, loop: loop, origin: best.Float(), squarings: squarings}
		found, ok := s.descend(ctx, norm, peaks)
		if !ok {
			break
		}
		if level, err = analysis.Measure(ctx, p.Loop.at(found), p.Objective); err != nil {
			break
		}
		if peaks = append(peaks, level.Frequency); level.Norm < norm {
			best, norm = found, level.Norm
		}
	}
	return best, ctx.Err()
}

// stage is one descent, over Δ = origin + unit∘x.
type stage struct {
	Problem
	loop         *floatLoop
	origin, unit *mat.Dense
	frequencies  []float64
	squarings    int

	// The optimiser asks for the value and the gradient apart, at the same point.
	x, gradient []float64
	value       float64
}

func (s *stage) descend(ctx context.Context, norm float64, peaks []float64) (*plant.Matrix, bool) {
	start := s.loop.at(s.origin)
	poles, stable := start.poles()
	if !stable {
		return nil, false
	}
	s.frequencies = start.grid(poles)
	for _, peak := range peaks {
		if !math.IsInf(peak, 0) {
			s.frequencies = append(s.frequencies, peak)
		}
	}
	// A unit step in any unknown then moves the response by about a tenth of the level.
	s.unit = s.loop.leverage(start, s.frequencies)
	s.unit.Apply(func(i, j int, leverage float64) float64 {
		if !(leverage > 0) || (s.Fixed != nil && s.Fixed(i, j)) {
			return 0
		}
		return 0.1 * norm / leverage
	}, s.unit)

	origin := make([]float64, len(s.unit.RawMatrix().Data))
	if s.evaluate(origin); math.IsInf(s.value, 1) {
		return nil, false
	}
	var method optimize.Method = &optimize.BFGS{}
	if len(origin) > 500 {
		method = &optimize.LBFGS{Store: 30}
	}
	// A failed line search is the usual end, and the result is still the best point seen.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { s.evaluate(x); return s.value },
		Grad: func(gradient, x []float64) { s.evaluate(x); copy(gradient, s.gradient) },
		Status: func() (optimize.Status, error) {
			if s.value < math.Log(s.Enough) {
				return optimize.FunctionThreshold, nil
			}
			return optimize.NotTerminated, ctx.Err()
		},
	}, origin, &optimize.Settings{FuncEvaluations: s.budget(), Converger: &optimize.FunctionConverge{Absolute: 1e-6, Iterations: 10}}, method)
	if result == nil {
		return nil, false
	}
	if !(s.value < result.F) {
		s.evaluate(result.X)
	}
	found, ok := exact.FromFloat(s.delta(s.x))
	if !ok {
		return nil, false
	}
	return exact.Round(found, digits), true
}

// budget counts evaluations, not seconds, so that a result does not depend on the machine's load.
func (s *stage) budget() int {
	work := math.Pow(float64(s.loop.order), 3) * 60
	if s.Objective == plant.Hinf {
		work *= float64(len(s.frequencies)) / 60
	}
	return int(min(max(2e8/work, 12), 100))
}

func (s *stage) delta(x []float64) *mat.Dense {
	rows, cols := s.unit.Dims()
	var delta mat.Dense
	delta.MulElem(s.unit, mat.NewDense(rows, cols, x))
	delta.Add(&delta, s.origin)
	return &delta
}

// evaluate sets the logarithm of the level and its gradient; an unstable point has the value +Inf.
func (s *stage) evaluate(x []float64) {
	if slices.Equal(x, s.x) {
		return
	}
	s.x, s.value, s.gradient = slices.Clone(x), math.Inf(1), make([]float64, len(x))
	r := s.loop.at(s.delta(x))
	if _, stable := r.poles(); !stable {
		return
	}
	var value float64
	var bySystem *mat.Dense
	if s.Objective == plant.H2 {
		value, bySystem = r.logH2()
	} else {
		value, bySystem = r.softPeak(s.frequencies, s.squarings)
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	var byDelta mat.Dense
	byDelta.Product(s.loop.left.T(), bySystem, s.loop.right.T())
	byDelta.MulElem(&byDelta, s.unit)
	s.value, s.gradient = value, byDelta.RawMatrix().Data
}
