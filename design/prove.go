package design

import (
	"context"
	"errors"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

const (
	// levelDigits is the length of a proved level.
	levelDigits = 8
	// tight is the accuracy that levels are given to.
	tight = 1e-6
	// zeroNormLevel is the level proved for an error that is exactly zero, since claims are strict.
	zeroNormLevel = 1e-12
	// largeOrder is the order from which extended precision costs more than a slightly looser level is worth.
	largeOrder = 80
)

// measured is a filter with what floating point says of its error.
type measured struct {
	filter plant.Filter
	analysis.Level
}

func (r *run) measure(ctx context.Context, f plant.Filter) (measured, error) {
	level, err := analysis.Measure(ctx, r.problem.Plant.ErrorSystem(f), r.problem.Objective)
	return measured{f, level}, err
}

// proof is a certificate that has passed the checker.
type proof struct {
	certificate *certificates.Certificate
	norm        float64
	method      Method
}

// level returns the proved level: 0 for stability, and +Inf for no proof.
func (p *proof) level() float64 {
	switch {
	case p == nil:
		return math.Inf(1)
	case p.certificate.Gamma == nil:
		return 0
	}
	return exact.ToFloat(p.certificate.Gamma)
}

// proveBy returns the proof that storage gives for the level gamma, or nil if the checker refuses it.
func (r *run) proveBy(ctx context.Context, m measured, storage *plant.Matrix, gamma *big.Rat, method Method) *proof {
	r.progress("checking the proof in exact arithmetic")
	lengths := []int{18, 36, 72}
	if storage.Rows() >= largeOrder {
		lengths = []int{32}
	}
	for _, digits := range lengths {
		c := &certificates.Certificate{
			Objective: r.problem.Objective, Gamma: gamma, Plant: r.problem.Plant, Filter: &m.filter,
			Storage: exact.RoundSymmetric(storage, digits),
		}
		if c.Check(ctx) == nil {
			return &proof{certificate: c, norm: m.Norm, method: method}
		}
	}
	return nil
}

// levelAbove returns the level to prove for a filter of the given norm: gamma rounded up, or the
// claim if that lies between the two. It is nil for stability.
func (r *run) levelAbove(norm, gamma float64) *big.Rat {
	if r.problem.Objective == plant.Stability {
		return nil
	}
	if gamma == 0 {
		gamma = zeroNormLevel
	}
	level := exact.RoundUp(exact.Decimal(gamma, 0), levelDigits)
	if claim := r.problem.Gamma; claim != nil && norm <= r.claim() && claim.Cmp(level) < 0 {
		return claim
	}
	return level
}

// looseness is how far above a filter's norm its proved level may be without a second attempt.
func looseness(order int) float64 {
	if order >= largeOrder {
		return 4 * tight
	}
	return tight
}

// provePromise proves the level that an inequality promised, with its storage, if that level is tight.
func (r *run) provePromise(ctx context.Context, m measured, storage *plant.Matrix, promise float64) *proof {
	if storage == nil || storage.Rows() != m.System.A.Rows() {
		return nil
	}
	if r.problem.Objective != plant.Stability && promise > m.Norm*(1+looseness(storage.Rows())) {
		return nil
	}
	return r.proveBy(ctx, m, storage, r.levelAbove(m.Norm, promise), MethodLMI)
}

// proveByRiccati proves a level just above the norm, with the storage of a perturbed Riccati
// equation. It raises the precision before it widens the margin.
func (r *run) proveByRiccati(ctx context.Context, m measured) (*proof, error) {
	type attempt struct {
		margin float64
		effort int
	}
	attempts := []attempt{{1e-7, 0}, {1e-7, 1}, {1e-7, 2}, {6e-7, 2}, {3e-6, 2}, {1e-4, 2}}
	if m.System.A.Rows() >= largeOrder {
		attempts = []attempt{{2e-6, 0}, {2e-6, 1}, {5e-5, 1}, {2e-6, 2}}
	}
	cause := errors.New("the exact checker refused every storage matrix")
	for _, a := range attempts {
		r.progress("solving a Riccati equation for the storage matrix")
		gamma, level := r.levelAbove(m.Norm, m.Norm*(1+a.margin)), 0.0
		if gamma != nil {
			level = exact.ToFloat(gamma)
		}
		storage, err := riccati.Storage(ctx, m.System, r.problem.Objective, level, a.effort)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			cause = err
		} else if p := r.proveBy(ctx, m, storage, gamma, MethodRiccati); p != nil {
			return p, nil
		}
	}
	return nil, cause
}

// prove proves the level of a filter whose norm is finite.
func (r *run) prove(ctx context.Context, m measured) (*proof, error) {
	if r.opts.Method == MethodLMI && !isCostly(analysisProblem(m.System, r.problem.Objective)) {
		if p, _, _ := r.proveByLMI(ctx, m); p != nil {
			return p, nil
		}
	}
	return r.proveByRiccati(ctx, m)
}

// meetsClaim reports whether the proof settles the problem's claim, if it has one.
func (r *run) meetsClaim(p *proof) bool {
	return p != nil && (r.problem.Gamma == nil || p.certificate.Gamma.Cmp(r.problem.Gamma) <= 0)
}

// certify is the only way to the verdict Certified.
func (r *run) certify(p *proof) {
	c := p.certificate
	r.Verdict, r.Reason = Certified, "proved in exact arithmetic: "+c.Statements()[0]
	r.Certificate, r.Filter, r.Gamma, r.Norm, r.Method = c, c.Filter, c.Gamma, p.norm, p.method
	if c.Gamma == nil {
		r.Norm = math.NaN()
	}
}
