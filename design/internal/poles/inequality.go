package poles

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// convexSides returns sides in λ, as an LMI needs them, a little inside the region. In discrete time
// |λ| ≤ 1 − exp(−fastest·T) implies that limit. The sector with its tip at z = 1 is a chord of the damping's
// spiral, so it implies that limit up to the speed at which they cross: fastest, or else the given reach.
func (r region) convexSides(reach float64) []side {
	room := min(limits.PoleSlack, (1-r.decay/r.fastest)/4)
	r.decay, r.fastest = r.decay*(1+room), r.fastest*(1-room)
	if r.angle < math.Pi/2 {
		if r.discrete {
			turn := min(min(r.fastest, reach)*r.period, 1)
			r.angle = math.Abs(cmplx.Phase(1 - cmplx.Exp(-cmplx.Rect(turn, r.angle))))
		}
		r.angle = max(r.angle*(1-room), limits.NarrowestLMISector)
	}
	if r.discrete && !math.IsInf(r.fastest, 1) {
		r.fastest = -math.Expm1(-r.fastest * r.period)
	}
	return r.sides()
}

// coordinates is a model around a stable observer of it, in which that observer's error has the covariance I,
// the noise the weight I, and the rates, the sensors and z about the size 1. In discrete time a is A − I.
type coordinates struct {
	a, b, c, d, l, f, direct wide.Matrix
	// A gain K here adds gainRows·K·sensors to the observer's, and a direct term H adds √rate·level·H·sensors.
	gainRows, sensors wide.Matrix
	rate, level       float64
}

func newCoordinates(ctx context.Context, problem synthesis.Problem, start synthesis.Observer, rate float64) (coordinates, bool) {
	m, s := problem.Model, problem.Model.Error(start.K, start.H)
	precise := func(a *plant.Matrix) wide.Matrix { return wide.FromExact(wide.DoubleDouble, a) }
	floatRoot, ok := spectrum.CovarianceRoot(m.W.Float())
	lyapunov, stable := hamilton.NewLyapunov(ctx, wide.DoubleDouble, m.Discrete, precise(s.A))
	if !ok || !stable {
		return coordinates{}, false
	}
	noise := wide.FromFloat(floatRoot)
	b := wide.Mul(precise(s.B), noise)
	covariance := lyapunov.Solve(wide.Mul(b, b.T()))
	// States that the noise hardly reaches get a floor, in balanced units.
	units := wide.BalanceSystem(precise(s.A), b, precise(exact.Stack(m.C, s.C)))
	floor := limits.QuietVariance * wide.Trace(covariance.Rescale(wide.Reciprocals(units), wide.Reciprocals(units)))
	t, ok := wide.Cholesky(wide.AddScaled(wide.Symmetric(covariance), floor, wide.Identity(len(units)).Rescale(units, units)))
	if !ok {
		return coordinates{}, false
	}
	inverse, _, ok := wide.Inverse(t)
	if !ok {
		return coordinates{}, false
	}
	root := math.Sqrt(rate)
	c, d := wide.Mul(precise(m.C), t), wide.Scale(root, wide.Mul(precise(m.D), noise))
	sensors := wide.Diagonal(wide.UnitScale(wide.Add(wide.Mul(c, c.T()), wide.Mul(d, d.T()))))
	l, f := wide.Scale(1/root, wide.Mul(precise(s.C), t)), wide.Mul(precise(s.D), noise)
	level := math.Hypot(wide.Norm(l), wide.Norm(f))
	return coordinates{
		a: wide.Scale(1/rate, wide.Mul(inverse, precise(motion(s.A, m.Discrete)), t)), b: wide.Scale(1/root, wide.Mul(inverse, b)),
		c: wide.Mul(sensors, c), d: wide.Mul(sensors, d), l: wide.Scale(1/level, l), f: wide.Scale(1/level, f),
		direct: precise(freeDirections(problem)), gainRows: wide.Scale(rate, t), sensors: sensors, rate: rate, level: level,
	}, level > 0
}

// byRegions finds the observer of least level that has one storage matrix P for its level and for every
// limit. With Y = P·K and M = P·A − Y·C, the poles are on a side's inside if αP + βM + β̄Mᵀ + γMᵀP⁻¹M ≻ 0.
func byRegions(ctx context.Context, q query.Query, problem synthesis.Problem, start synthesis.Observer) (synthesis.Observer, error) {
	r, closed := regionOf(q.Problem), problem.Model.Error(start.K, nil).A
	poles := eigenvalues(closed, r.discrete)
	rate := search{region: r}.homeRate(poles)
	reach := 2 * max(r.tightest(poles).fastest, rate)
	if r.discrete {
		rate = -math.Expm1(-rate * r.period)
	}
	c, ok := newCoordinates(ctx, problem, start, rate)
	if !ok {
		return synthesis.Observer{}, synthesis.ErrRange
	}
	constant := func(a wide.Matrix) lmi.Expr { return lmi.Const(wide.Float(a)) }
	model, n, sensors := lmi.NewModel(), c.a.Rows(), c.c.Rows()
	p, y, h := model.Symmetric("P", n), model.Full("Y", n, sensors), lmi.Zeros(c.l.Rows(), sensors)
	if c.direct.Cols() > 0 {
		h = lmi.Mul(constant(c.direct), model.Full("G", c.direct.Cols(), sensors))
	}
	e := errorTerms{
		p: p, m: lmi.Mul(p, constant(c.a)).Sub(lmi.Mul(y, constant(c.c))), n: lmi.Mul(p, constant(c.b)).Sub(lmi.Mul(y, constant(c.d))),
		c: constant(c.l).Sub(lmi.Mul(h, constant(c.c))), d: constant(c.f).Sub(lmi.Mul(h, constant(c.d))),
	}
	if r.discrete {
		e.step = math.Sqrt(rate)
	}
	e.minimiseLevel(model, problem.Objective)
	for _, s := range r.convexSides(reach) {
		if s.alpha != 0 || imag(s.beta) != 0 {
			model.Greater("a limit on the poles", e.inside(s, rate), lmi.Zero)
		}
	}
	// Sampling fills the data with negligible entries, from which the solver would infer wrong units.
	solution, err := model.Solve(ctx, q.Solver, sdp.Options{Scaled: true})
	if err != nil {
		return synthesis.Observer{}, err
	}
	if solution.X == nil {
		return synthesis.Observer{}, fmt.Errorf("%w: %s", synthesis.ErrNoPoint, solution.Reason)
	}
	k, ok := wide.SolveSymmetric(wide.FromFloat(p.Value(solution.X)), wide.FromFloat(y.Value(solution.X)))
	if !ok {
		return synthesis.Observer{}, synthesis.ErrNoPoint
	}
	gain, finiteGain := wide.Exact(wide.Mul(c.gainRows, k, c.sensors))
	direct, finiteDirect := wide.Exact(wide.Scale(math.Sqrt(rate)*c.level, wide.Mul(wide.FromFloat(h.Value(solution.X)), c.sensors)))
	if !finiteGain || !finiteDirect {
		return synthesis.Observer{}, synthesis.ErrNoPoint
	}
	found := synthesis.Observer{
		K: exact.Round(exact.Add(start.K, gain), limits.OptimalDigits), H: start.H, Gamma: c.level * math.Sqrt(solution.Objective),
	}
	if c.direct.Cols() > 0 {
		found.H = exact.Add(start.H, direct)
	}
	if problem.Objective == plant.H2 {
		found.Gamma *= math.Sqrt(rate)
	}
	if solution.Status == lmi.Unknown || !r.holds(eigenvalues(problem.Model.Error(found.K, nil).A, r.discrete)) {
		found.Gamma = math.NaN() // A point outside the inequality promises nothing, though it may do as a start.
	}
	if solution.Result != nil {
		found.Iterations = solution.Result.Iterations
	}
	return found, nil
}

// errorTerms are P and the error system, with m = P·A and n = P·B. Step is √rate in discrete time, and otherwise 0.
type errorTerms struct {
	p, m, n, c, d lmi.Expr
	step          float64
}

// minimiseLevel makes the objective γ²: by the bounded real lemma, or by a covariance below P⁻¹.
func (e errorTerms) minimiseLevel(model *lmi.Model, objective plant.Objective) {
	order, noises := e.n.Dims()
	targets, _ := e.c.Dims()
	rows := []lmi.Row{{lmi.He(e.m)}, {e.n.T(), lmi.Identity(noises).Neg()}}
	if e.step > 0 {
		rows = append(rows, lmi.Row{e.m.Scale(e.step), e.n.Scale(e.step), e.p.Neg()})
	}
	if objective == plant.Hinf {
		level := model.Scalar("γ²")
		output := append(lmi.Row{e.c, e.d, lmi.Zeros(targets, order)}[:len(rows)], level.Times(lmi.Identity(targets)).Neg())
		model.Less("bounded real", lmi.Lower(append(rows, output)...), lmi.Zero)
		model.Greater("storage", e.p, lmi.Zero)
		model.Minimize(level)
		return
	}
	variance := model.Symmetric("Z", targets)
	bound := []lmi.Row{{e.p}, {e.c, variance}}
	if e.step > 0 {
		bound = append(bound, lmi.Row{lmi.Zero, e.d.T().Scale(1 / e.step), lmi.Identity(noises)})
	}
	model.Less("covariance", lmi.Lower(rows...), lmi.Zero)
	model.Greater("variance", lmi.Lower(bound...), lmi.Zero)
	model.Minimize(lmi.Trace(variance))
}

// inside returns a side's matrix in real form, for poles that are counted in units of rate.
func (e errorTerms) inside(s side, rate float64) lmi.Expr {
	alpha, gamma := s.alpha/rate, s.gamma*rate
	size := max(math.Abs(alpha), math.Abs(real(s.beta)), math.Abs(imag(s.beta)), math.Abs(gamma))
	diagonal := e.p.Scale(alpha / size).Add(lmi.He(e.m).Scale(real(s.beta) / size))
	switch {
	case gamma != 0:
		return lmi.Lower(lmi.Row{diagonal}, lmi.Row{e.m.Scale(math.Sqrt(-gamma / size)), e.p})
	case imag(s.beta) != 0:
		return lmi.Lower(lmi.Row{diagonal}, lmi.Row{e.m.Sub(e.m.T()).Scale(imag(s.beta) / size), diagonal})
	}
	return diagonal
}
