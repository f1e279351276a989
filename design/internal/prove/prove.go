// Package prove finds a storage matrix for a filter, and has the exact checker pass it.
// It is the only source of a certified level.
package prove

import (
	"context"
	"errors"
	"math"
	"math/big"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

var errRefused = errors.New("the exact checker refused every storage matrix")

// Proof is a certificate that has passed the checker.
type Proof struct {
	Certificate *certificates.Certificate
	// Measured is the filter that it is about.
	Measured measure.Measured
	// Method is where the storage matrix came from.
	Method query.Method
}

// Level returns the proved level, which is 0 for the objective stability.
func (p Proof) Level() float64 {
	if p.Certificate.Gamma == nil {
		return 0
	}
	return exact.ToFloat(p.Certificate.Gamma)
}

// Filter proves a level just above the norm of a filter whose error is finite. It proves the query's claim
// instead if that lies between the two. The query's own filter and structure play no part.
func Filter(ctx context.Context, q query.Query, m measure.Measured) (Proof, error) {
	if q.Method == query.LMI && m.System.A.Rows() > 0 && !synthesis.OfSystem(m.System, q.Problem.Objective).Costly() {
		// Where the LMI fails, the Riccati equation still serves.
		optimum, _ := solve.OfSystem(ctx, q, m.System, m.Norm)
		if proof, ok := ByLMI(ctx, q, m, optimum); ok {
			return proof, nil
		}
	}
	return ByRiccati(ctx, q, m)
}

// Designed is Filter for a rounded observer, whose own storage matrix is the proof if its level is tight.
func Designed(ctx context.Context, q query.Query, f round.Rounded, observer synthesis.Observer, source query.Method) (Proof, error) {
	if f.KeepsLevel && !f.Change.Moves() {
		if proof, ok := byObserver(ctx, q, f.Measured, observer, source); ok {
			return proof, nil
		}
	}
	return Filter(ctx, q, f.Measured)
}

// ByLMI proves a filter by the solution of its own inequality, if that is tight and meets the claim.
func ByLMI(ctx context.Context, q query.Query, m measure.Measured, optimum solve.Optimum) (Proof, bool) {
	best, solved := optimum.LMI.Best()
	if !solved {
		return Proof{}, false
	}
	observer, ok := best.Observer(optimum.BackOff())
	if !ok {
		return Proof{}, false
	}
	proof, ok := byObserver(ctx, q, m, observer, query.LMI)
	return proof, ok && q.MetBy(proof.Certificate.Gamma)
}

// ByRiccati proves a filter by the solution of a Riccati or Lyapunov equation that is perturbed to be strict.
func ByRiccati(ctx context.Context, q query.Query, m measure.Measured) (Proof, error) {
	if m.Norm > 0 || !q.HasLevel() {
		return above(ctx, q, m, m.Norm)
	}
	// Every level holds. But if the noise drives states that the error does not see, the storage matrix
	// needs twice the digits of the level, which only a small system can afford.
	size := sizeOf(q.Problem.Plant.Model())
	if proof, err := above(ctx, q, m, limits.ZeroNormShare*size); err == nil || ctx.Err() != nil {
		return proof, err
	}
	return above(ctx, q, m, limits.ZeroNormLevel*min(size, 1))
}

// sizeOf returns the order of magnitude that a model's units give to a level, or 1 if they give none.
func sizeOf(m plant.Model) float64 {
	largest := func(a *plant.Matrix) float64 { return floats.Norm(a.Float().RawMatrix().Data, math.Inf(1)) }
	size := largest(exact.Beside(m.L, m.F)) * largest(exact.Stack(m.B, m.D)) * math.Sqrt(largest(m.W))
	if !(limits.ZeroNormShare*size > 0) || math.IsInf(size, 1) {
		return 1
	}
	return math.Pow10(int(math.Floor(math.Log10(size))))
}

// above proves a level just above the given one, which is not below the norm.
func above(ctx context.Context, q query.Query, m measure.Measured, least float64) (Proof, error) {
	cause := errRefused
	for _, attempt := range limits.ProofAt(m.System.A.Rows()).Attempts {
		q.Announce("solving a Riccati equation for the storage matrix")
		gamma, level := levelAbove(q, m.Norm, max(least, m.Norm*(1+attempt.Margin))), 0.0
		if gamma != nil {
			level = exact.ToFloat(gamma)
		}
		storage, err := riccati.Storage(ctx, m.System, q.Problem.Objective, level, attempt.Effort)
		if ctx.Err() != nil {
			return Proof{}, ctx.Err()
		}
		if err != nil {
			cause = err
		} else if proof, ok := byStorage(ctx, q, m, storage, gamma, query.Riccati, attempt.Effort); ok {
			return proof, nil
		}
	}
	return Proof{}, cause
}

func byObserver(ctx context.Context, q query.Query, m measure.Measured, o synthesis.Observer, source query.Method) (Proof, bool) {
	order := m.System.A.Rows()
	if o.Storage == nil || o.Storage.Rows() != order || q.HasLevel() && (o.Gamma == 0 || o.Gamma > m.Norm*(1+limits.ProofAt(order).Looseness)) {
		return Proof{}, false
	}
	return byStorage(ctx, q, m, o.Storage, levelAbove(q, m.Norm, o.Gamma), source, 1)
}

// byStorage hands the checker the shortest rounding of a storage matrix that it accepts. A divided error
// also needs a Lyapunov matrix of the filter itself, which is found with the given effort.
func byStorage(ctx context.Context, q query.Query, m measure.Measured, storage *plant.Matrix, gamma *big.Rat, source query.Method, effort int) (Proof, bool) {
	var own *plant.Matrix
	if m.Quotient != nil {
		var err error
		if own, err = riccati.Storage(ctx, m.Own.System, plant.Stability, 0, effort); err != nil {
			return Proof{}, false
		}
	}
	q.Announce("checking the proof in exact arithmetic")
	for _, digits := range limits.ProofAt(storage.Rows()).StorageDigits {
		c := &certificates.Certificate{
			Objective: q.Problem.Objective, Gamma: gamma, Plant: q.Problem.Plant, Filter: &m.Filter,
			Storage: m.Change.Storage(exact.RoundSymmetric(storage, digits)),
		}
		if own != nil {
			c.Quotient, c.FilterStorage = m.Quotient, m.Own.Change.Storage(exact.RoundSymmetric(own, digits))
		}
		if c.Check(ctx) == nil {
			return Proof{Certificate: c, Measured: m, Method: source}, true
		}
	}
	return Proof{}, false
}

// levelAbove returns the level to prove for a filter of the given norm: gamma rounded up, or the
// claim if that lies between the two. It is nil for the objective stability.
func levelAbove(q query.Query, norm, gamma float64) *big.Rat {
	if !q.HasLevel() {
		return nil
	}
	level := exact.RoundUp(exact.Decimal(gamma, 0), limits.LevelDigits)
	if claim, claimed := q.Claim(); claimed && norm <= claim && !q.MetBy(level) {
		return q.Problem.Gamma
	}
	return level
}
