package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Problem asks for the Δ that gives a Loop the least level.
type Problem struct {
	Loop Loop
	// Others are further loops that share Δ. The level is then the highest of all.
	Others []Loop
	// Objective is plant.Hinf or plant.H2.
	Objective plant.Objective
	// Fixed, if not nil, reports the entries of Δ that stay zero.
	Fixed func(i, j int) bool
	// Enough is a level at which to stop; going on to the very optimum would only inflate the gain.
	Enough float64
	// AllOrNothing says that only reaching Enough matters, so that a slow descent far from it may end.
	AllOrNothing bool
}

// proximity is the price, in the logarithm of the level, of a squared unit step. It keeps a stage from
// multiplying the gain for the last fraction of a percent.
const proximity = 1e-6

const (
	// digits is the length of the entries of Δ.
	digits = 7
	// unitShare is the share of the level by which a unit step in any unknown moves the response, so that the first step is modest.
	unitShare = 0.1
	// Past denseUnknowns the whole Hessian costs more than an evaluation, and keptSteps stand for it.
	denseUnknowns, keptSteps = 500, 30
	// A descent has stalled once stalledSteps gain less than leastGain in the logarithm of the level, which is not printed.
	stalledSteps, leastGain = 10, 1e-6
	// stageWork, in multiplications, is about a second. A stage gets at least fewestEvaluations, enough for a
	// line search, and at most mostEvaluations, after which a new grid gains more.
	stageWork, fewestEvaluations, mostEvaluations = 2e8, 12, 100
	// lyapunovWork is the cost of an H2 evaluation, in frequencies of an H∞ one.
	lyapunovWork = 60
)

// stages returns how often each stage squares the singular values: soft peaks find the valley, and sharp ones its floor.
func (p Problem) stages() []int {
	rising := []int{3, 5, 7, 7, 8, 8}
	switch {
	case len(p.Others) > 1:
		// So many members come of a start that is already tuned, which the soft stages would only undo.
		return []int{7, 8, 8, 8}
	case p.Objective == plant.H2 && len(p.Others) == 0:
		// One variance has no peak to sharpen, so further stages only renew the units.
		return rising[:len(rising)/2]
	}
	return rising
}

// Minimise returns a Δ whose level is no higher than that of Δ = 0, which must be finite.
//
// It works in stages, each a quasi-Newton descent from the best point so far. For H∞ each stage
// minimises a sharper soft peak on a grid that has gained the last true peak. A stage's result
// counts only if its true level, from the exact system, is lower.
func Minimise(ctx context.Context, p Problem) (*plant.Matrix, error) {
	best := exact.Zeros(p.Loop.Left.Cols(), p.Loop.Right.Rows())
	members, ok := p.members()
	if !ok {
		return best, ctx.Err()
	}
	norm, err := measure(ctx, members, best, p.Objective)
	for k, squarings := range p.stages() {
		if err != nil || norm <= p.Enough {
			break
		}
		s := stage{Problem: p, members: members, origin: best.Float(), squarings: squarings}
		found, ok := s.descend(ctx, norm)
		if !ok {
			break
		}
		var level float64
		before := norm
		if level, err = measure(ctx, members, found, p.Objective); err == nil && level < norm {
			best, norm = found, level
		}
		// The first stages are too soft for their gain to foretell much.
		if p.AllOrNothing && k >= 2 && norm-p.Enough > 2*(before-norm) {
			break
		}
	}
	return best, ctx.Err()
}

// member is one loop, with the frequencies of its true peaks so far and of the present stage.
type member struct {
	exact              Loop
	loop               *floatLoop
	peaks, frequencies []float64
}

func (p Problem) members() (members []*member, ok bool) {
	for _, loop := range append([]Loop{p.Loop}, p.Others...) {
		float, ok := loop.float()
		if !ok {
			return nil, false
		}
		members = append(members, &member{exact: loop, loop: float})
	}
	return members, true
}

// measure returns the highest true level, and records each member's peak.
func measure(ctx context.Context, members []*member, delta *plant.Matrix, objective plant.Objective) (float64, error) {
	highest := 0.0
	for _, m := range members {
		level, err := analysis.Measure(ctx, m.exact.at(delta), objective)
		if err != nil {
			return 0, err
		}
		if highest = max(highest, level.Norm); !math.IsInf(level.Frequency, 0) {
			m.peaks = append(m.peaks, level.Frequency)
		}
	}
	return highest, nil
}

// stage is one descent, over Δ = origin + unit∘x.
type stage struct {
	Problem
	members      []*member
	origin, unit *mat.Dense
	squarings    int

	// The optimiser asks for the value and the gradient apart, at the same point.
	x, gradient []float64
	value       float64
}

// scale sets the frequencies and the units for a start of the given level, or reports that it is not stable.
func (s *stage) scale(norm float64) bool {
	rows, cols := s.origin.Dims()
	s.unit = mat.NewDense(rows, cols, nil)
	for _, m := range s.members {
		start := m.loop.at(s.origin)
		poles, stable := start.poles()
		if !stable {
			return false
		}
		m.frequencies = append(start.grid(poles), m.peaks...)
		s.unit.Apply(func(i, j int, v float64) float64 { return max(v, s.unit.At(i, j)) }, m.loop.leverage(start, m.frequencies))
	}
	s.unit.Apply(func(i, j int, leverage float64) float64 {
		if !(leverage > 0) || (s.Fixed != nil && s.Fixed(i, j)) {
			return 0
		}
		return unitShare * norm / leverage
	}, s.unit)
	return true
}

// quasiNewton keeps the whole Hessian while that is cheap.
func quasiNewton(unknowns int) optimize.Method {
	if unknowns > denseUnknowns {
		return &optimize.LBFGS{Store: keptSteps}
	}
	return &optimize.BFGS{}
}

func (s *stage) descend(ctx context.Context, norm float64) (*plant.Matrix, bool) {
	if !s.scale(norm) {
		return nil, false
	}
	origin := make([]float64, len(s.unit.RawMatrix().Data))
	if s.evaluate(ctx, origin); math.IsInf(s.value, 1) {
		return nil, false
	}
	// A failed line search is the usual end, and the result is still the best point seen.
	result, _ := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { s.evaluate(ctx, x); return s.value },
		Grad: func(gradient, x []float64) { s.evaluate(ctx, x); copy(gradient, s.gradient) },
		Status: func() (optimize.Status, error) {
			if s.value < math.Log(s.Enough) {
				return optimize.FunctionThreshold, nil
			}
			return optimize.NotTerminated, ctx.Err()
		},
	}, origin, &optimize.Settings{FuncEvaluations: s.budget(), Converger: &optimize.FunctionConverge{Absolute: leastGain, Iterations: stalledSteps}}, quasiNewton(len(origin)))
	if result == nil {
		return nil, false
	}
	if !(s.value < result.F) {
		s.evaluate(ctx, result.X)
	}
	found, ok := exact.FromFloat(s.delta(s.x))
	if !ok {
		return nil, false
	}
	return exact.Round(found, digits), true
}

// budget counts evaluations, not seconds, so that a result does not depend on the machine's load.
func (s *stage) budget() int {
	solves := lyapunovWork
	if s.Objective == plant.Hinf {
		solves = len(s.members[0].frequencies)
	}
	work := math.Pow(float64(s.members[0].loop.order), 3) * float64(solves)
	return int(min(max(stageWork/work, fewestEvaluations), mostEvaluations))
}

func (s *stage) delta(x []float64) *mat.Dense {
	rows, cols := s.unit.Dims()
	var delta mat.Dense
	delta.MulElem(s.unit, mat.NewDense(rows, cols, x))
	delta.Add(&delta, s.origin)
	return &delta
}

// evaluate sets the logarithm of the level and its gradient; an unstable point has the value +Inf.
func (s *stage) evaluate(ctx context.Context, x []float64) {
	if slices.Equal(x, s.x) {
		return
	}
	s.x, s.value, s.gradient = slices.Clone(x), math.Inf(1), make([]float64, len(x))
	// The members' levels combine as a soft peak does, with the same power.
	power, delta := math.Ldexp(2, s.squarings)+2, s.delta(x)
	terms, slopes := make([]float64, len(s.members)), make([]mat.Dense, len(s.members))
	for k, m := range s.members {
		value, bySystem := s.logLevel(ctx, m, delta)
		if !dense.Finite(value) {
			return
		}
		terms[k] = power * value
		slopes[k].Product(m.loop.left.T(), bySystem, m.loop.right.T())
		slopes[k].MulElem(&slopes[k], s.unit)
	}
	total := floats.LogSumExp(terms)
	for k := range slopes {
		floats.AddScaled(s.gradient, math.Exp(terms[k]-total), slopes[k].RawMatrix().Data)
	}
	s.value = total/power + proximity*floats.Dot(x, x)
	floats.AddScaled(s.gradient, 2*proximity, x)
}

// logLevel returns one member's part of the value, and its gradient with respect to [A B; C D].
func (s *stage) logLevel(ctx context.Context, m *member, delta *mat.Dense) (float64, *mat.Dense) {
	r := m.loop.at(delta)
	if s.Objective == plant.H2 {
		return r.logH2(ctx)
	}
	if _, stable := r.poles(); !stable {
		return math.Inf(1), nil
	}
	return r.softPeak(m.frequencies, s.squarings)
}
