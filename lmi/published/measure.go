package published

import (
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Relative amounts by which a level may exceed its claim.
const (
	levelTolerance      = 1e-6
	optimalityTolerance = 1e-4
)

// measureBest measures each filter and keeps the one of least true level.
func (r *Result) measureBest(ctx context.Context, problem plant.Problem, filters []filter) {
	blank := *r
	for _, f := range filters {
		candidate := blank
		candidate.measure(ctx, problem, f)
		if math.IsNaN(r.TrueGamma) || candidate.TrueGamma < r.TrueGamma {
			*r = candidate
		}
	}
}

// measure runs the thesis's filter on the plant and compares the result with
// the claim.
func (r *Result) measure(ctx context.Context, problem plant.Problem, f filter) {
	var err error
	r.Verdict = Undecided
	if r.Filter, err = f.freeForm(f.Estimate); err != nil {
		r.Reason = fmt.Sprintf("it is feasible, but its filter cannot be built: %v", err)
		return
	}
	var defect string
	r.ErrorGamma, defect = norm(ctx, problem.Objective, problem.Plant.ErrorSystem(*r.Filter))
	r.TrueGamma = r.ErrorGamma
	penalty := "z − ẑ"
	if height(f.Predict) > 0 {
		penalty = "y − ŷ"
		r.TrueGamma, defect = f.innovationLevel(ctx, problem)
	}
	switch {
	case math.IsNaN(r.TrueGamma):
		r.Reason = fmt.Sprintf("it is feasible, but the level of %s could not be computed: %s", penalty, defect)
	case math.IsInf(r.TrueGamma, 1):
		r.Verdict, r.Reason = Fails, fmt.Sprintf("it is feasible, but the level of %s is infinite: %s", penalty, defect)
	case problem.Objective == plant.H2:
		r.judgeOptimality(ctx, problem.Plant)
	case r.TrueGamma <= r.ClaimedGamma*(1+levelTolerance):
		r.Verdict, r.Reason = Holds, fmt.Sprintf("it is feasible, and the level of %s is within the claim", penalty)
	default:
		r.Verdict = Fails
		r.Reason = fmt.Sprintf("it is feasible at γ = %.6g, but the level of %s is %.6g", r.ClaimedGamma, penalty, r.TrueGamma)
	}
}

// judgeOptimality compares an H2 level with that of the Kalman filter for y.
func (r *Result) judgeOptimality(ctx context.Context, p plant.Plant) {
	least, err := leastInnovation(ctx, p)
	switch {
	case r.TrueGamma == 0 || err == nil && r.TrueGamma <= least*(1+optimalityTolerance):
		r.Verdict, r.Reason = Holds, "it is feasible, and no filter makes y − ŷ smaller"
	case err != nil:
		r.Reason = fmt.Sprintf("it is feasible, but the optimum to compare with is unknown: %v", err)
	default:
		r.Verdict = Fails
		r.Reason = fmt.Sprintf("it is feasible, but not optimal: the level of y − ŷ is %.6g, and the Kalman filter's %.6g", r.TrueGamma, least)
	}
}

func leastInnovation(ctx context.Context, p plant.Plant) (float64, error) {
	s, err := measured(p.Model())
	if err != nil {
		return 0, err
	}
	kalman, err := riccati.Kalman(ctx, plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: s.B, C: s.C, D: s.D, W: s.W,
		L: s.C, F: s.D, Direct: exact.Zeros(s.C.Rows(), 0),
	})
	return kalman.Level, err
}

// measured returns the system from the noise to y, with E = I.
func measured(m plant.Model) (plant.System, error) {
	return plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.C, D: m.D, W: m.W}.Ordinary()
}

// freeForm returns the filter with the given output matrix, in exact numbers.
func (f filter) freeForm(output expr) (*plant.Filter, error) {
	var parts [4]*plant.Matrix
	for k, e := range []expr{f.E, f.A, f.B, output} {
		err := e.Err()
		if err == nil {
			parts[k], err = plant.FromFloat(e.Value(nil))
		}
		if err != nil {
			return nil, err
		}
	}
	return &plant.Filter{Ef: parts[0], Af: parts[1], Bf: parts[2], Cf: parts[3]}, nil
}

// innovationLevel returns the norm of y − ŷ, which is the error of ŷ − y as an
// estimate of zero.
func (f filter) innovationLevel(ctx context.Context, problem plant.Problem) (level float64, defect string) {
	predictor, err := f.freeForm(f.Predict)
	if err != nil {
		return math.NaN(), err.Error()
	}
	p := problem.Plant
	p.L, predictor.Df = exact.Zeros(p.C.Dims()), exact.Neg(exact.Identity(p.C.Rows()))
	return norm(ctx, problem.Objective, p.ErrorSystem(*predictor))
}

// norm returns the norm of a system, or +Inf or NaN and the cause.
func norm(ctx context.Context, objective plant.Objective, s plant.System) (level float64, defect string) {
	if objective != plant.H2 {
		objective = plant.Hinf
	}
	measured, err := analysis.Measure(ctx, s, objective)
	if err != nil {
		return math.NaN(), err.Error()
	}
	return measured.Norm, defects[measured.Fault]
}

var defects = [...]string{
	analysis.Impulsive:   "the plant or the filter is irregular or has impulses",
	analysis.Unstable:    "the plant or the filter is unstable",
	analysis.Feedthrough: "white noise reaches it directly",
}

// unfilteredLevel returns the H∞ norm from the noise to z, or 1 if that is zero
// or does not exist. It serves only to choose units.
func unfilteredLevel(ctx context.Context, p plant.Plant) float64 {
	m := p.Model()
	level, _ := norm(ctx, plant.Hinf, m.Error(exact.Zeros(m.A.Rows(), m.C.Rows()), nil))
	if level > 0 && !math.IsInf(level, 1) {
		return level
	}
	return 1
}

// unmetHypotheses lists what the thesis supposes of a plant and p lacks.
func (e entry) unmetHypotheses(ctx context.Context, p plant.Plant, feasible bool) (unmet []string) {
	m := p.Model()
	if s, err := measured(m); err != nil {
		unmet = append(unmet, "the plant is regular and free of impulses")
	} else if s.A.Rows() > 0 {
		if modes, err := riccati.Modes(ctx, s); err == nil && modes[0].Margin <= 0 {
			unmet = append(unmet, "the plant is stable")
		}
		if feasible && e.traits&reviewed == 0 {
			if observable, err := subspace.Observable(ctx, s.A, s.C); err == nil && !observable {
				unmet = append(unmet, "the plant is observable")
			}
		}
	}
	if e.traits&assumesStandardNoise != 0 {
		if !exact.IsZero(exact.Mul(m.D, m.W, m.B.T())) {
			unmet = append(unmet, "process and sensor noise are uncorrelated")
		}
		if !exact.Equal(exact.Mul(m.D, m.W, m.D.T()), exact.Identity(m.D.Rows())) {
			unmet = append(unmet, "the sensor noise has unit weight")
		}
	}
	return unmet
}
