package sdp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/lmiverify/internal/work/memory"
)

const (
	defaultTolerance  = 1e-8
	defaultIterations = 100
)

// Builtin is this package's solver: an infeasible primal-dual path-following
// method with the HKM direction and Mehrotra's corrector. The zero value is
// ready, and safe for concurrent use.
//
// Once an iterate is strictly feasible, all later ones are. If progress stalls,
// the result is the best iterate seen.
type Builtin struct{}

// Name returns "builtin".
func (Builtin) Name() string { return "builtin" }

// Solve solves p, which it does not change. It allocates at most about
// [Problem.Memory] bytes, and refuses a problem that is sure to need more than
// the machine has. Its other errors wrap [ErrInvalid] or the context's error;
// the context is checked once in each iteration.
func (Builtin) Solve(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if err := opts.validate(len(p.Objective)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if err := memory.Check(p.leastMemory()); err != nil {
		return nil, fmt.Errorf("sdp: %w", err)
	}
	opts.Tolerance = cmp.Or(opts.Tolerance, defaultTolerance)
	opts.MaxIterations = cmp.Or(opts.MaxIterations, defaultIterations)
	p = p.canonical()
	unitsOf, otherUnitsOf := equilibrate, plainUnits
	if opts.Scaled {
		unitsOf, otherUnitsOf = plainUnits, equilibrate
	}
	s := newPath(p, opts, unitsOf(p))
	end, err := s.follow(ctx)
	if err != nil {
		return nil, err
	}
	first := s.result(end)
	if end != stalled || first.Status != Failed || s.progress.feasible || s.now.Number >= opts.MaxIterations {
		return first, nil
	}
	// Negligible entries suggest absurd units, and the caller's own may be no better than they claim.
	s = newPath(p, opts, otherUnitsOf(p))
	s.now.Number = first.Iterations + 1
	s.progress.restart(s.now.Number)
	if end, err = s.follow(ctx); err != nil {
		return nil, err
	}
	if second := s.result(end); second.Status == Optimal || second.Status == Inaccurate || end == interrupted {
		return second, nil
	}
	first.Iterations = s.now.Number
	return first, nil
}

func (o *Options) validate(unknowns int) error {
	switch {
	case !(o.Tolerance >= 0 && o.Tolerance < 1):
		return fmt.Errorf("the tolerance %v is not in [0, 1)", o.Tolerance)
	case o.MaxIterations < 0:
		return fmt.Errorf("the iteration limit %d is negative", o.MaxIterations)
	case o.Start != nil && len(o.Start) != unknowns:
		return fmt.Errorf("the start has %d elements, want %d", len(o.Start), unknowns)
	case !allFinite(o.Start):
		return errors.New("the start is not finite")
	}
	return nil
}

// canonical returns p with sorted, merged entries and constants, and with every
// block that is only a linear inequality marked as diagonal.
func (p *Problem) canonical() *Problem {
	q := *p
	q.Blocks = slices.Clone(p.Blocks)
	for k := range q.Blocks {
		b := &q.Blocks[k]
		b.Constant, b.Entries = canonicalElements(b.Constant), canonicalEntries(slices.Clone(b.Entries))
		b.Diagonal = b.Diagonal || b.Size == 1 && len(b.Terms) == 0
	}
	return &q
}

// ending is why the iteration stopped, or running while it has not.
type ending int

const (
	running ending = iota
	converged
	interrupted // by the monitor
	stalled
	cramped  // the start was too small
	noPrimal // the dual has become a ray
	noDual   // x has become a ray
)

// follow runs the iteration. It allocates nothing.
func (s *path) follow(ctx context.Context) (ending, error) {
	if ctx.Err() != nil {
		return stalled, s.cancelled(ctx)
	}
	if end := s.start(); end != running {
		return end, nil
	}
	for {
		s.measure()
		end := s.judge()
		if end == running && ctx.Err() != nil {
			return stalled, s.cancelled(ctx)
		}
		if end == running && !s.iterate() {
			end = stalled
		}
		if s.deservesRestart(end) && s.restart() {
			continue
		}
		if end == cramped {
			return stalled, nil
		} else if end != running {
			return end, nil
		}
	}
}

func (s *path) cancelled(ctx context.Context) error {
	return fmt.Errorf("sdp: stopped at iteration %d: %w", s.now.Number, ctx.Err())
}

// iterate takes one step and reports whether it could.
func (s *path) iterate() bool {
	if !s.factor() {
		return false
	}
	s.predict()
	s.correct()
	return s.advance()
}
