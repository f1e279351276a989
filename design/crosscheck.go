package design

import (
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// matrixOrder is the largest order at which matrices are compared; past it that would take longer than the design.
const matrixOrder = 45

// crossCheck compares the certified design with what the Riccati equation says of it.
func (o *observer) crossCheck(ctx context.Context) {
	if !isLevel(o.optimum) {
		return
	}
	o.compareLevels("the filter's norm, by how much it is below the Riccati optimum", max(0, o.optimum-o.Norm), tight)
	if !o.comparesMatrices() {
		return
	}
	// Other structures are proved in other coordinates.
	if x := o.Certificate.Storage; o.Filter.K != nil && x.Rows() == o.search.Problem.Model.A.Rows() {
		if o.problem.Objective == plant.Hinf {
			o.compareStorage(ctx, x)
		} else if o.hasReference() {
			o.compareKalman(ctx, x)
		}
	}
}

// compareStorage uses that the Riccati solution P at the proved γ is the least of all solutions
// of the inequality, of which γ²X⁻¹ is one: no eigenvalue of X·P may exceed γ².
func (o *observer) compareStorage(ctx context.Context, x *plant.Matrix) {
	gamma := exact.ToFloat(o.Gamma)
	solution, err := riccati.Hinf(ctx, o.search.Problem.Model, gamma)
	if err != nil {
		return
	}
	// X and P are both nearly singular, so the eigenvalues are taken from a symmetric product, formed in wide arithmetic.
	root, ok := wide.Cholesky(wide.FromExact(wide.DoubleDouble, x))
	if !ok {
		return
	}
	excess := max(0, hamilton.Largest(wide.Sandwich(root.T(), wide.FromExact(wide.DoubleDouble, solution.P)))/(gamma*gamma)-1)
	o.compare(o.optimum, "the certificate's X against the Riccati P, by how much X·P exceeds γ²", excess, 1e-2)
}

// compareKalman uses that X and the Kalman covariance P are dual optima, and that the variance
// exceeds the least by tr(X·ΔK·R·ΔKᵀ), which measures the gain where the level makes it unique.
func (o *observer) compareKalman(ctx context.Context, x *plant.Matrix) {
	m := o.search.Problem.Model
	kalman, err := riccati.Kalman(ctx, m)
	if err != nil {
		return
	}
	s := m.Error(kalman.K, kalman.H)
	variance := o.optimum * o.optimum
	byX := exact.ToFloat(exact.Trace(exact.Mul(exact.Add(exact.Congruence(s.B, x), exact.Mul(s.D.T(), s.D)), s.W)))
	o.compare(o.optimum, "the certificate's X against the Riccati P, by the variance that each gives the Kalman filter", math.Abs(byX/variance-1), 1e-3)

	for _, round := range o.rounds[:min(1, len(o.rounds))] {
		if point, ok := round.Point(o.firstBackOff()); ok {
			o.compare(o.optimum, "the LMI's gain against the Kalman gain, weighted by X", gainDistance(m, point, kalman)/o.optimum, 1e-2)
		}
	}
}

func gainDistance(m plant.Model, point synthesis.Point, kalman riccati.Solution) float64 {
	innovation := exact.Congruence(m.D.T(), m.W)
	if m.Discrete {
		innovation = exact.Add(innovation, exact.Congruence(m.C.T(), kalman.P))
	}
	difference := exact.Congruence(exact.Sub(point.K, kalman.K), point.Storage)
	return math.Sqrt(math.Abs(exact.ToFloat(exact.Trace(exact.Mul(difference, innovation)))))
}

// comparesMatrices reports whether the cross-check goes beyond levels.
func (o *observer) comparesMatrices() bool {
	return !o.opts.levelsOnly && o.problem.Objective != plant.Stability && o.optimum > o.zero() && o.search.Problem.Model.A.Rows() <= matrixOrder
}

// secondOpinion starts to solve a two-time-scale plant's Riccati equation in two unrelated ways: at full
// order, and as pure-slow and pure-fast equations. For H∞ it stays clear of the optimum, where P is
// unbounded. The function that it returns records the comparison.
func (o *observer) secondOpinion(ctx context.Context) (record func()) {
	p := o.problem.Plant
	if !o.comparesMatrices() || p.Discrete || p.Slow == 0 {
		return func() {}
	}
	type opinion struct {
		distance float64
		err      error
	}
	gamma := 0.0
	if o.problem.Objective == plant.Hinf {
		gamma = relaxation * o.optimum
	}
	wait := inBackground(func() opinion {
		split, err := riccati.Solve(ctx, p, riccati.Options{Method: riccati.Decomposition, Gamma: gamma})
		if err != nil {
			return opinion{err: err}
		}
		full, err := riccati.Solve(ctx, p, riccati.Options{Method: riccati.Schur, Gamma: gamma})
		if err != nil {
			return opinion{err: err}
		}
		return opinion{distance: split.Distance(full)}
	})
	return func() {
		if result := wait(); result.err != nil {
			o.note(fmt.Sprintf("The slow-fast decomposition gave no second opinion: %v.", result.err))
		} else {
			o.compare(o.optimum, "P by the slow-fast decomposition against P by the Schur method", result.distance, 1e-6)
		}
	}
}
