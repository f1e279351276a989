package design

import (
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/ranges"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/plant"
)

// rangeOnRegion is EpsRange for a plant with equations.
func (o EpsOptions) rangeOnRegion(ctx context.Context, q ranges.Question) (*EpsResult, error) {
	p, side := q.Problem, q.Box[0]
	if o.Box != nil || o.Method == MethodRiccati || p.Degree != 0 {
		return nil, &plant.KeyError{Key: "plant.region", Cause: "on a region, a range is of one ε, by the LMI, for a constant or a given gain"}
	}
	if o.Frozen {
		return nil, &plant.KeyError{Key: "plant.region", Cause: "on a region the observer is told ε; for one that is not, take fast away, divide those f by an uncertain parameter, and use check"}
	}
	if o.UpTo != nil {
		p.Gamma = nil
	}
	r := &EpsResult{Filter: p.Filter, Gamma: p.Gamma}
	if p.Filter == nil {
		r.Structure = p.Structure
	}
	c, failure, err := region.Prover{Solver: o.Solver}.Range(ctx, p, side.From, side.To, o.UpTo != nil, examineLinear)
	if failure != nil {
		r.Above = &EpsFailure{Eps: []*big.Rat{failure.Plant.Eps()}, Norm: failure.Level, Witness: (*Witness)(failure.Ending.Witness), Certificate: failure.Ending.Certificate, Edge: math.NaN()}
	}
	if err != nil {
		ending, isVerdict := outcome.Of(ctx, err)
		if !isVerdict {
			return nil, err
		}
		r.Verdict, r.Reason, r.Certificate = Verdict(ending.Verdict), ending.Reason, ending.Certificate
		return r, nil
	}
	from, to := c.Region.Storage[0].Eps.At(0, 0), c.Region.Storage[len(c.Region.Storage)-1].Eps.At(0, 1)
	r.Verdict, r.Reason, r.Certificate, r.Filter, r.Gamma, r.Proved = Certified, c.Statements()[0], c, c.Filter, c.Gamma, []Interval{{from, to}}
	if failure == nil && to.Cmp(side.To) != 0 {
		r.Notes = append(r.Notes, "Past ε* no quadratic storage function was found, but no failure either: the claim may hold further.")
	}
	return r, nil
}
