package region

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// stretches proves one gain on ranges of ε that join end to end. They share their cells: a cut only
// narrows the slopes, so it spoils no earlier proof.
type stretches struct {
	Prover
	start
	cover *cover
	// proved is in the order of ε.
	proved []*candidate
}

// add proves the claim from one ε to another, next to what is proved already, and reports whether it could.
func (s *stretches) add(ctx context.Context, from, to *big.Rat) (bool, error) {
	search, err := s.newSearch(ctx, s.start, from, to)
	if err != nil {
		return false, err
	}
	if s.Gamma != nil {
		search.aim = func(least float64, _ bool) float64 { return aim(s.Problem, least, limits.SmallGainSlack) }
		search.hasCut, search.ceiling = true, s.Gamma
	}
	// Every stretch is checked on every cell.
	search.budget = min(search.budget, limits.StretchCorners)
	c, err := search.run(ctx)
	if errors.Is(err, errInfeasible) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	s.cover, s.cuts = search.cover, search.cover.cuts
	s.proved = append(s.proved, c)
	slices.SortFunc(s.proved, func(a, b *candidate) int { return a.from.Cmp(b.from) })
	return true, nil
}

// extend adds stretches from the plant's ε toward a limit, by a factor that grows while they succeed and shrinks when they fail.
func (s *stretches) extend(ctx context.Context, limit *big.Rat) error {
	end, direction := s.Plant.Eps(), float64(limit.Cmp(s.Plant.Eps()))
	join := func(next *big.Rat) (bool, error) {
		if direction < 0 {
			return s.add(ctx, next, end)
		}
		return s.add(ctx, end, next)
	}
	for factor, count := limits.FirstStretch, 0; factor > 1+limits.LastStretch && count < limits.Stretches && end.Cmp(limit) != 0; {
		next := exact.Decimal(exact.ToFloat(end)*math.Pow(factor, direction), 2+int(max(0, -math.Log10(factor-1))))
		// No factor reaches 0, so that is tried whenever the step is long.
		if float64(next.Cmp(limit))*direction > 0 || limit.Sign() == 0 && factor >= limits.FirstStretch {
			if ok, err := join(limit); ok || err != nil {
				return err
			}
		}
		ok := float64(next.Cmp(limit))*direction < 0
		if ok {
			var err error
			if ok, err = join(next); err != nil {
				return err
			}
		}
		if ok {
			end, factor, count = next, min(math.Pow(factor, 1.5), limits.FirstStretch*limits.FirstStretch), count+1
		} else {
			factor = math.Cbrt(factor)
		}
	}
	return nil
}

func (s *stretches) certificate(ctx context.Context) (*certificates.Certificate, error) {
	gamma := s.Gamma
	if gamma == nil {
		gamma = slices.MaxFunc(s.proved, func(a, b *candidate) int { return a.gamma.Cmp(b.gamma) }).gamma
	}
	proof := s.start.certificate(s.cover, gamma, s.proved...)
	return proof, check(ctx, proof)
}

// reachesPast reports whether s is proved further up than t, and as far down.
func (s *stretches) reachesPast(t *stretches) bool {
	return len(s.proved) > 0 && (t == nil || s.top().Cmp(t.top()) > 0 && s.proved[0].from.Cmp(t.proved[0].from) <= 0)
}

func (s *stretches) top() *big.Rat { return s.proved[len(s.proved)-1].to }

// widest proves the claim for one gain on as wide a range around the plant's ε as it can, between the limits.
// Without a gain it designs one at the plant's ε, and then again at the top of each range for as long as that widens it.
func (p Prover) widest(ctx context.Context, problem plant.Problem, from, to *big.Rat) (*certificates.Certificate, error) {
	var best *stretches
	p.wantsSmallGain = true
	for at, round := problem, 0; round < limits.StretchDesigns; round++ {
		start, err := p.begin(ctx, at, nil)
		if isUnproved(err) && best != nil {
			break
		} else if err != nil {
			return nil, err
		}
		start.Plant = problem.Plant
		s := &stretches{Prover: p, start: start}
		if err := errors.Join(s.extend(ctx, from), s.extend(ctx, to)); err != nil {
			return nil, err
		}
		if !s.reachesPast(best) {
			break
		}
		if best = s; problem.Filter != nil || s.top().Cmp(to) == 0 {
			break
		}
		at.Plant = problem.Plant.WithEps(s.top())
	}
	if best == nil {
		return nil, unproved("no quadratic storage function was found that keeps the claim on the region at any ε next to the plant's")
	}
	return best.certificate(ctx)
}

// least proves as low a level as it can for one gain on a whole range, which holds the plant's ε. It ignores any claim.
// Without a gain it designs one at the top of the range.
func (p Prover) least(ctx context.Context, problem plant.Problem, from, to *big.Rat) (*certificates.Certificate, error) {
	problem.Gamma, p.wantsSmallGain = nil, true
	top := problem
	top.Plant = problem.Plant.WithEps(to)
	start, err := p.begin(ctx, top, nil)
	if err != nil {
		return nil, err
	}
	start.Plant = problem.Plant
	s := &stretches{Prover: p, start: start}
	for end, count := to, 1; end != from; count++ {
		next := new(big.Rat).Quo(end, big.NewRat(2, 1))
		if next.Cmp(from) <= 0 || count == limits.GivenStretches {
			next = from
		}
		if ok, err := s.add(ctx, next, end); err != nil {
			return nil, err
		} else if !ok {
			return nil, unproved("no quadratic storage function was found that serves the region for ε from %s to %s", exact.Format(next), exact.Format(end))
		}
		end = next
	}
	return s.certificate(ctx)
}
