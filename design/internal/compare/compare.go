// Package compare cross-checks a design against Riccati equations, which share no solver code with the LMI.
// No proof depends on it.
package compare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Comparison is one quantity computed in two independent ways. It converts to design.Comparison.
type Comparison struct {
	What                string
	Distance, Tolerance float64
}

// Solvers compares the LMI's least level with the Riccati equation's, if both have solved the same problem.
func Solvers(o solve.Optimum) []Comparison {
	const what = "the LMI's least γ against the Riccati equation's"
	best, solved := o.LMI.Best()
	switch {
	case !o.Riccati.Known() || !o.Unrestricted():
	case solved && !o.Converged():
	case solved:
		return []Comparison{levels(o, what, math.Abs(best.Gamma-o.Riccati.Value), limits.AgreeLevels)}
	case o.LMI.Infeasible():
		return []Comparison{{what, math.Inf(1), limits.AgreeLevels}}
	}
	return nil
}

// BeyondLMI reports that a proved filter beats the LMI by a pole so near to instability that float64 cannot tell it from
// one on the boundary. A zero of the plant that rounding has moved off the boundary does that: the least level jumps there.
func BeyondLMI(o solve.Optimum, proof prove.Proof) bool {
	best, solved := o.LMI.Best()
	speed := 1.0
	if m := o.Problem.Model; !m.Discrete {
		speed = mat.Norm(m.A.Float(), 1)
	}
	return solved && o.Converged() && proof.Level() < best.Gamma*(1-limits.AgreeLevels) && proof.Measured.Margin < limits.Resolution*speed
}

// Design compares a proved filter of the plant itself, and its storage matrix, with the Riccati solution.
func Design(ctx context.Context, q query.Query, o solve.Optimum, proof prove.Proof) []Comparison {
	if !o.Riccati.Known() || !q.HasLevel() {
		return nil
	}
	found := []Comparison{levels(o, "the filter's norm, by how much it is below the Riccati optimum", max(0, o.Riccati.Value-proof.Measured.Norm), limits.Tight)}
	// Free-form filters, and those of a skewed plant, are proved in other coordinates.
	x := proof.Certificate.Storage
	switch {
	case !comparesMatrices(q, o) || proof.Measured.Filter.K == nil || o.Problem.Change.Moves() || x.Rows() != o.Problem.Model.A.Rows():
	case q.Problem.Objective == plant.Hinf:
		found = append(found, hinfStorage(ctx, o.Problem.Model, x, proof.Level())...)
	case o.Unrestricted() && o.ReachedAt(proof.Level()):
		found = append(found, kalman(ctx, o, x)...)
	}
	return found
}

func comparesMatrices(q query.Query, o solve.Optimum) bool {
	return !q.LevelsOnly && q.HasLevel() && o.Riccati.Above(o.Zero()) && o.Problem.Model.A.Rows() <= limits.MatrixOrder
}

// levels measures a difference between levels against the optimum, or against what counts as zero.
func levels(o solve.Optimum, what string, difference, tolerance float64) Comparison {
	if o.Riccati.Below(o.Zero()) {
		difference = max(0, difference-limits.AgreeNearZero*o.Zero())
	}
	return Comparison{what, difference / max(o.Riccati.Value, o.Zero()), tolerance}
}

// hinfStorage uses that the Riccati solution P at the proved γ is the least of all solutions
// of the inequality, of which γ²X⁻¹ is one: no eigenvalue of X·P may exceed γ².
func hinfStorage(ctx context.Context, m plant.Model, x *plant.Matrix, gamma float64) []Comparison {
	solution, err := riccati.Hinf(ctx, m, gamma)
	if err != nil {
		return nil
	}
	// X and P are both nearly singular, so the eigenvalues are taken from a symmetric product, formed in wide arithmetic.
	root, ok := wide.Cholesky(wide.FromExact(wide.DoubleDouble, x))
	if !ok {
		return nil
	}
	largest := spectrum.Largest(wide.Float(wide.Sandwich(root.T(), wide.FromExact(wide.DoubleDouble, solution.P))))
	return []Comparison{{"the certificate's X against the Riccati P, by how much X·P exceeds γ²", max(0, largest/(gamma*gamma)-1), limits.AgreeMatrices}}
}

// kalman uses that X and the Kalman covariance P are dual optima, and that the variance
// exceeds the least by tr(X·ΔK·R·ΔKᵀ), which measures the gain where the level makes it unique.
func kalman(ctx context.Context, o solve.Optimum, x *plant.Matrix) []Comparison {
	m, level := o.Problem.Model, o.Riccati.Value
	optimal, err := riccati.Kalman(ctx, m)
	if err != nil {
		return nil
	}
	s := m.Error(optimal.K, optimal.H)
	variance := exact.ToFloat(exact.Trace(exact.Mul(exact.Add(exact.Congruence(s.B, x), exact.Mul(s.D.T(), s.D)), s.W)))
	found := []Comparison{{"the certificate's X against the Riccati P, by the variance that each gives the Kalman filter", math.Abs(variance/(level*level) - 1), limits.AgreeVariance}}
	if best, solved := o.LMI.Best(); solved && o.Converged() {
		if observer, ok := best.Observer(o.BackOff()); ok {
			found = append(found, Comparison{"the LMI's gain against the Kalman gain, weighted by X", gainDistance(m, observer, optimal) / level, limits.AgreeMatrices})
		}
	}
	return found
}

func gainDistance(m plant.Model, observer synthesis.Observer, optimal riccati.Solution) float64 {
	innovation := exact.Congruence(m.D.T(), m.W)
	if m.Discrete {
		innovation = exact.Add(innovation, exact.Congruence(m.C.T(), optimal.P))
	}
	difference := exact.Congruence(exact.Sub(observer.K, optimal.K), observer.Storage)
	return math.Sqrt(math.Abs(exact.ToFloat(exact.Trace(exact.Mul(difference, innovation)))))
}

// TimeScales solves a continuous two-time-scale plant's Riccati equation in two unrelated ways: at full order, and
// as pure-slow and pure-fast equations. For H∞ it stays clear of the optimum, where P is unbounded.
// It compares nothing on other plants.
func TimeScales(ctx context.Context, q query.Query, o solve.Optimum) ([]Comparison, error) {
	p := q.Problem.Plant
	if !comparesMatrices(q, o) || p.Discrete || p.Slow == 0 {
		return nil, nil
	}
	gamma := 0.0
	if q.Problem.Objective == plant.Hinf {
		gamma = limits.Relaxation * o.Riccati.Value
	}
	split, err := riccati.Solve(ctx, p, riccati.Options{Method: riccati.Decomposition, Gamma: gamma})
	if err != nil {
		return nil, err
	}
	full, err := riccati.Solve(ctx, p, riccati.Options{Method: riccati.Schur, Gamma: gamma})
	if err != nil {
		return nil, err
	}
	return []Comparison{{"P by the slow-fast decomposition against P by the Schur method", split.Distance(full), limits.AgreeSolutions}}, nil
}
