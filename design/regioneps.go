package design

import (
	"context"
	"errors"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/ranges"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// rangeOnRegion is EpsRange for a plant with equations.
func (o EpsOptions) rangeOnRegion(ctx context.Context, q ranges.Question) (*EpsResult, error) {
	p, side := q.Problem, q.Box[0]
	prover := region.Prover{Solver: o.Solver, Slack: region.ModerateSlack}
	prove := prover.Widest
	switch isOutside := p.Plant.Eps().Cmp(side.From) < 0 || p.Plant.Eps().Cmp(side.To) > 0; {
	case o.Box != nil || o.Method == MethodRiccati || p.Degree != 0:
		return nil, &plant.KeyError{Key: "plant.region", Cause: "on a region, a range is of one ε, by the LMI, for a constant or a given gain"}
	case o.UpTo == nil && p.Gamma == nil && p.Objective != plant.Stability:
		return nil, &plant.KeyError{Key: "gamma", Cause: "a range of ε needs a claim to keep: give a γ, or ask for the least γ up to some ε"}
	case isOutside:
		p.Plant = p.Plant.WithEps(side.To)
	}
	if o.UpTo != nil {
		p.Gamma, prove = nil, prover.Least
	}
	r := &EpsResult{Filter: p.Filter, Gamma: p.Gamma}
	if p.Filter == nil {
		r.Structure = p.Structure
	}
	rest, err := worstEquilibrium(ctx, query.For(p))
	if err == nil && rest != nil && rest.ending != nil {
		err, r.Certificate = rest.ending, rest.ending.Certificate
		if p.Filter != nil {
			r.Above = rest.failure()
		}
	}
	if err == nil {
		r.Certificate, err = prove(ctx, p, side.From, side.To)
	}
	if unproved, ok := errors.AsType[*region.Unproved](err); ok {
		err, r.Certificate = outcome.Undecidedf("%v", unproved), nil
	}
	if err == nil {
		r.certifyOnRegion(ctx, p, side.To)
		return r, nil
	}
	ending, isVerdict := outcome.Of(ctx, err)
	if !isVerdict {
		return nil, err
	}
	r.Verdict, r.Reason, r.Certificate = Verdict(ending.Verdict), ending.Reason, ending.Certificate
	return r, nil
}

// certifyOnRegion fills the result from its certificate, and looks for a failure at an equilibrium beyond the range.
func (r *EpsResult) certifyOnRegion(ctx context.Context, p plant.Problem, limit *big.Rat) {
	c := r.Certificate
	from, to := c.Region.Storage[0].Eps.At(0, 0), c.Region.Storage[len(c.Region.Storage)-1].Eps.At(0, 1)
	r.Verdict, r.Reason, r.Filter, r.Gamma, r.Proved = Certified, c.Statements()[0], c.Filter, c.Gamma, []Interval{{from, to}}
	if to.Cmp(limit) == 0 {
		return
	}
	p.Filter = c.Filter
	for _, factor := range region.Beyond {
		p.Plant = p.Plant.WithEps(exact.RoundUp(new(big.Rat).Mul(to, exact.Decimal(factor, 0)), region.BeyondDigits))
		if rest, _ := worstEquilibrium(ctx, query.For(p)); rest != nil && rest.ending != nil {
			r.Above = rest.failure()
			return
		}
	}
	r.Notes = append(r.Notes, "Past ε* no quadratic storage function was found, but no failure either: the claim may hold further.")
}

func (a *atRest) failure() *EpsFailure {
	return &EpsFailure{Eps: []*big.Rat{a.Plant.Eps()}, Norm: a.level, Witness: (*Witness)(a.ending.Witness), Certificate: a.ending.Certificate, Edge: math.NaN()}
}
