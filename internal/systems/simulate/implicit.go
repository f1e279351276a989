package simulate

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/exact"
)

// Alexander's two-stage method, of order 2: L-stable, and its last stage is the new state,
// which therefore satisfies the algebraic equations.
const (
	stageWeight = 1 - math.Sqrt2/2
	substeps    = 2
	// maxSplits is how often a substep is halved when Newton's iteration fails.
	maxSplits = 8
	// Newton's iteration converges quadratically, so the error that it leaves is about the square of newtonTolerance.
	newtonTolerance, maxNewtonSteps = 1e-6, 20
	// Where the right side jumps, as a switched gain does, a stage may have no solution, and the iteration hops
	// across the jump. A hop of at most slidingTolerance is taken as sliding along it.
	slidingTolerance = 1e-3
)

var errEscaped = fmt.Errorf("%w: the plant or the filter left the region where its equations have a solution; try a smaller amplitude or step", errDiverged)

// implicit steps a Loop.
type implicit struct {
	*run
	phase float64
	// x and xi are the states of the plant and of the filter. In discrete time their algebraic parts are still to be found.
	x, xi []float64
	// e is the noise of unit weight, and toNoise takes it to [w; v].
	e       []float64
	toNoise *mat.Dense
	// algebraic projects the equations of the plant and of the filter on those without a σ, and is nil if there are none.
	algebraic [2]*mat.Dense
	// watch is nil without a proved bound, and left is set once a state has left the region.
	watch Watch
	left  bool
}

func (r *run) newImplicit(phase float64) *implicit {
	basis, _ := r.Plant.Noise()
	n := &implicit{run: r, phase: phase, e: make([]float64, r.noises), toNoise: dense.Mul(basis.Float(), r.root)}
	n.x, n.xi = r.Loop.start(r.State, r.Estimate)
	for k, side := range []Process{r.Loop.Plant, r.Loop.Filter} {
		n.algebraic[k] = algebraicProjector(side.Mass(0))
	}
	return n
}

func algebraicProjector(mass *mat.Dense) *mat.Dense {
	e, _ := exact.FromFloat(mass)
	rows := exact.LeftNullSpace(e)
	if rows.Rows() == 0 {
		return nil
	}
	dual, _ := exact.Solve(exact.Mul(rows, rows.T()), rows)
	return exact.Mul(rows.T(), dual).Float()
}

// instant returns the inputs at the time t, with the noise set for it.
func (n *implicit) instant(t float64, u []float64) Instant {
	for i, amplitude := range n.direction {
		n.e[i] = real(amplitude * cmplx.Rect(1, n.frequency*t+n.phase))
	}
	noise := apply(n.toNoise, n.e)
	return Instant{Time: t, W: noise[:n.Plant.B.Cols()], V: noise[n.Plant.B.Cols():], U: u}
}

func (n *implicit) advance(t float64, u []float64, s *Sample) (e energies, err error) {
	if n.Sinusoid == nil {
		n.drawNoise(n.e)
	}
	at := n.instant(t, u)
	if n.x, err = settle(n.Loop.Plant, n.algebraic[0], at, n.x); err != nil {
		return e, err
	}
	at.Y = n.Loop.Measure(at, n.x)
	if n.xi, err = settle(n.Loop.Filter, n.algebraic[1], at, n.xi); err != nil {
		return e, err
	}
	copy(s.Z, n.Loop.Plant.Output(at, n.x))
	copy(s.Estimate, n.Loop.Filter.Output(at, n.xi))
	if !bounded(floats.SubTo(s.Error, s.Z, s.Estimate)) {
		return e, errEscaped
	}
	s.Bound = n.bound(s.Time, u)
	if n.Plant.Discrete {
		e, err = energies{floats.Dot(s.Error, s.Error), floats.Dot(n.e, n.e)}, n.jump(at)
	} else {
		e, err = n.integrate(t, n.Step, u, substeps, maxSplits)
	}
	if n.watch != nil {
		n.watch.Advance(n.Step, e.input)
	}
	return e, err
}

// bound returns the proved bounds for as long as both states have stayed in the region, in the first pass.
func (n *implicit) bound(now float64, u []float64) []float64 {
	if n.Loop.Outside == nil || n.phase != 0 || n.left {
		return nil
	}
	if who := n.Loop.Outside(n.x, n.xi, u); who != "" {
		n.left = true
		n.note("At t = %.4g %s is outside the region, so from then on nothing is proved of this run.", now, who)
		return nil
	}
	if now == 0 {
		n.watch = n.Loop.Watch(n.x, n.xi)
	}
	if n.watch == nil {
		return nil
	}
	return n.watch.Bounds()
}

// settle changes the algebraic part of a state, so that its algebraic equations hold for the present inputs.
func settle(p Process, algebraic *mat.Dense, at Instant, x []float64) ([]float64, error) {
	if algebraic == nil {
		return x, nil
	}
	return solveStage(p, at, x, x, algebraic)
}

// jump takes one step in discrete time. With a singular E the new state is a least-squares solution,
// whose algebraic part settle then finds.
func (n *implicit) jump(at Instant) error {
	for k, x := range []*[]float64{&n.x, &n.xi} {
		side := []Process{n.Loop.Plant, n.Loop.Filter}[k]
		mass, rate := side.Mass(at.Time), mat.NewVecDense(len(*x), side.Rate(at, *x))
		next, ok := solve(mass, rate)
		if n.algebraic[k] != nil {
			var factors *mat.SVD
			if factors, ok = spectrum.SVD(mass, mat.SVDThin); ok {
				next = new(mat.Dense)
				factors.SolveTo(next, rate, len(*x)-int(math.Round(mat.Trace(n.algebraic[k]))))
			}
		}
		if !ok {
			return errEscaped
		}
		*x = next.RawMatrix().Data
	}
	return nil
}

// integrate covers the span from t in equal pieces, and splits those that fail.
func (n *implicit) integrate(t, span float64, u []float64, pieces, splits int) (total energies, err error) {
	h := span / float64(pieces)
	for k := range pieces {
		start := t + float64(k)*h
		e, err := n.substep(start, h, u)
		if err != nil && splits > 0 {
			e, err = n.integrate(start, h, u, 2, splits-1)
		}
		if err != nil {
			return total, err
		}
		total = total.plus(e)
	}
	return total, nil
}

// substep leaves the state as it was if it fails. Each stage solves E(X − base) = g·h·f(X), first for the plant.
func (n *implicit) substep(t, h float64, u []float64) (e energies, err error) {
	const g = stageWeight
	x, xi := n.x, n.xi
	for _, stage := range []struct{ time, weight, reach float64 }{{g, 1 - g, 0}, {1, g, (1 - g) / g}} {
		at := n.instant(t+stage.time*h, u)
		if x, err = solveStage(n.Loop.Plant, at, extrapolate(n.x, x, stage.reach), x, scalarMatrix(g*h, len(x))); err != nil {
			return e, err
		}
		at.Y = n.Loop.Measure(at, x)
		if xi, err = solveStage(n.Loop.Filter, at, extrapolate(n.xi, xi, stage.reach), xi, scalarMatrix(g*h, len(xi))); err != nil {
			return e, err
		}
		miss := n.Loop.Plant.Output(at, x)
		floats.Sub(miss, n.Loop.Filter.Output(at, xi))
		e = e.plus(energies{stage.weight * h * floats.Dot(miss, miss), stage.weight * h * floats.Dot(n.e, n.e)})
	}
	n.x, n.xi = x, xi
	return e, nil
}

func scalarMatrix(value float64, order int) mat.Matrix {
	return mat.NewDiagDense(order, slices.Repeat([]float64{value}, order))
}

func extrapolate(from, to []float64, reach float64) []float64 {
	beyond := floats.SubTo(make([]float64, len(from)), to, from)
	return floats.AddScaledTo(beyond, from, reach, beyond)
}

// solveStage solves E(x − base) = weight·f(x) by Newton's iteration from the guess.
func solveStage(p Process, at Instant, base, guess []float64, weight mat.Matrix) ([]float64, error) {
	x, mass := slices.Clone(guess), p.Mass(at.Time)
	for step := 1; step <= maxNewtonSteps; step++ {
		residual := apply(mass, floats.SubTo(make([]float64, len(x)), x, base))
		floats.Sub(residual, apply(weight, p.Rate(at, x)))
		var slope mat.Dense
		slope.Mul(weight, p.Slope(at, x))
		slope.Sub(mass, &slope)
		if !bounded(residual) || !bounded(slope.RawMatrix().Data) {
			break
		}
		correction, ok := solve(&slope, mat.NewVecDense(len(x), residual))
		if !ok {
			break
		}
		floats.Sub(x, correction.RawMatrix().Data)
		hop, size := floats.Norm(correction.RawMatrix().Data, 1), max(floats.Norm(x, 1), floats.Norm(guess, 1))
		if hop <= newtonTolerance*size || step == maxNewtonSteps && hop <= slidingTolerance*size {
			return x, nil
		}
	}
	return nil, errEscaped
}
