package design

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// ErrNotApplicable is wrapped by the error for a structure, or a plant, that admits no design of that kind.
var ErrNotApplicable = errors.New("cannot apply")

// Check answers the problem. Without a filter it designs one of the problem's structure: of the
// least level, or of moderate gain if there is a claim. It then proves the filter's level on the
// full plant, or shows why the claim fails.
//
// An error means bad input: a *plant.KeyError, an unknown method, a problem too large for memory,
// or ErrNotApplicable. Every other outcome is a verdict; if the context ends first, it is Undecided.
func Check(ctx context.Context, problem plant.Problem, opts Options) (*Result, error) {
	r, err := newRun(problem, opts)
	if err != nil {
		return nil, err
	}
	// This ends any work that was started ahead and is no longer needed.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err = r.describePencil(ctx); err == nil {
		if problem.Filter != nil {
			err = r.checkGiven(ctx)
		} else {
			err = r.design(ctx)
		}
	}
	if r.Verdict == "" {
		if r.Verdict, r.Reason, err = verdictOf(ctx, err); err != nil {
			return nil, err
		}
	}
	return r.Result, nil
}

// run is one call of Check. Its steps fill in the Result.
type run struct {
	*Result
	problem plant.Problem
	opts    Options
	// ahead, if not nil, waits for a lower bound that is being proved beside the design.
	ahead func() provedBound
}

func newRun(problem plant.Problem, opts Options) (*run, error) {
	if err := problem.Validate(); err != nil {
		return nil, err
	}
	switch opts.Method {
	case "", MethodAuto:
		opts.Method = MethodAuto
		// Whoever names another solver wants its answer, not a Riccati equation's.
		if opts.Solver != nil && opts.Solver.Name() != solverName(nil) {
			opts.Method = MethodLMI
		}
	case MethodLMI, MethodRiccati:
	default:
		return nil, fmt.Errorf("the method %q is not auto, lmi or riccati", opts.Method)
	}
	return &run{Result: &Result{Norm: math.NaN()}, problem: problem.WithDefaults(), opts: opts}, nil
}

// outcome is an error that ends a run with a verdict.
type outcome struct {
	verdict Verdict
	reason  string
}

func (o *outcome) Error() string { return o.reason }

// verdictOf turns the end of the context, or an outcome, into a verdict and its reason. Any other error stays one.
func verdictOf(ctx context.Context, err error) (Verdict, string, error) {
	var ending *outcome
	switch {
	case ctx.Err() != nil:
		return Undecided, "stopped before a verdict: " + context.Cause(ctx).Error(), nil
	case errors.As(err, &ending):
		return ending.verdict, ending.reason, nil
	}
	return "", "", err
}

func undecided(reason string) error { return &outcome{Undecided, reason} }

func (r *run) design(ctx context.Context) error {
	r.Structure = r.problem.Structure
	if err := applies(r.Structure, r.problem.Plant); err != nil {
		return err
	}
	switch r.Structure {
	case plant.Decomposition:
		return r.designDecomposition(ctx)
	case plant.Composite:
		return r.designComposite(ctx)
	case plant.Reduced:
		return r.designReduced(ctx)
	case plant.PushPull:
		return r.designPushPull(ctx)
	case plant.Normal:
		return r.designNormal(ctx)
	case plant.PI:
		return r.designPI(ctx)
	case plant.General:
		return r.designGeneral(ctx)
	}
	return r.designAggregate(ctx)
}

// applies reports whether the structure is defined for this kind of plant.
func applies(structure plant.Structure, p plant.Plant) error {
	twoScales, descriptor := len(p.Fast) > 0 && p.Slow > 0, p.E != nil
	switch structure {
	case plant.Decomposition, plant.Composite, plant.PushPull:
		if !twoScales {
			return notApplicable(structure, "it needs slow and fast states (plant.slow and plant.fast)")
		}
	case plant.Normal, plant.PI, plant.General:
		if !descriptor {
			return notApplicable(structure, "it is for descriptor plants (plant.E)")
		}
	case plant.Reduced:
		if !twoScales && !descriptor {
			return notApplicable(structure, "it needs slow and fast states, or a descriptor plant")
		}
	}
	if fast := p.A.Rows() - p.Slow; structure == plant.PushPull && fast != p.Slow {
		return notApplicable(structure, fmt.Sprintf("it needs as many slow states as fast ones, and there are %d and %d", p.Slow, fast))
	}
	return nil
}

func notApplicable(structure plant.Structure, cause string) error {
	return fmt.Errorf("the structure %s %w: %s; use aggregate", structure, ErrNotApplicable, cause)
}

func (r *run) note(sentence string) { r.Notes = append(r.Notes, sentence) }

func (r *run) progress(line string) {
	if r.opts.Progress != nil {
		r.opts.Progress(line)
	}
}

// claim returns the claimed level, or +Inf if there is none.
func (r *run) claim() float64 {
	if r.problem.Gamma == nil {
		return math.Inf(1)
	}
	return exact.ToFloat(r.problem.Gamma)
}

// isLevel reports whether v is a finite number.
func isLevel(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
