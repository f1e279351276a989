package plant

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/lmiverify/internal/exact"
)

// KeyError is a fault in a problem, located by the key that a case file would use, such as "plant.V".
type KeyError struct {
	Key   string
	Cause string
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Cause }

func keyError(key, cause string) error { return &KeyError{Key: key, Cause: cause} }

// Validate returns a *KeyError for the first fault in the problem.
func (p Problem) Validate() error {
	p = p.WithDefaults()
	switch {
	case !slices.Contains([]Objective{Hinf, H2, Stability}, p.Objective):
		return keyError("objective", fmt.Sprintf("%q is not hinf, h2 or stability", p.Objective))
	case !slices.Contains(Structures(), p.Structure):
		return keyError("filter.structure", fmt.Sprintf("%q is not one of %v", p.Structure, Structures()))
	case p.Gamma != nil && p.Gamma.Sign() <= 0:
		return keyError("gamma", "must be positive")
	case p.Gamma != nil && p.Objective == Stability:
		return keyError("gamma", "the objective stability has no level")
	}
	if err := p.Plant.Validate(); err != nil || p.Filter == nil {
		return err
	}
	return p.Filter.validate(p.Plant)
}

// Validate returns a *KeyError for the first fault in the plant. Other methods require a valid plant.
func (p Plant) Validate() error {
	if err := cmp.Or(required("plant.A", p.A), required("plant.B", p.B), required("plant.C", p.C)); err != nil {
		return err
	}
	if p.E != nil && p.E.Rows() != p.E.Cols() {
		return keyError("plant.E", fmt.Sprintf("is %d×%d: a rectangular E is not supported", p.E.Rows(), p.E.Cols()))
	}
	n, noises, sensors := p.A.Rows(), p.B.Cols(), p.C.Rows()
	if err := cmp.Or(
		shape("plant.A", p.A, n, n, "states × states"),
		shape("plant.B", p.B, n, noises, "states × noises"),
		shape("plant.C", p.C, sensors, n, "sensors × states"),
		shape("plant.D", p.D, sensors, noises, "sensors × noises"),
		shape("plant.E", p.E, n, n, "states × states"),
		shape("plant.L", p.L, p.targets(), n, "estimated signals × states"),
		shape("plant.W", p.W, noises, noises, "noises × noises"),
		shape("plant.V", p.V, sensors, sensors, "sensors × sensors"),
		shape("plant.P0", p.P0, n, n, "states × states"),
	); err != nil {
		return err
	}
	return cmp.Or(
		symmetricAnd("plant.W", p.W, exact.PositiveDefinite, "positive definite"),
		symmetricAnd("plant.V", p.V, exact.PositiveDefinite, "positive definite (for a sensor without noise, leave V out and put the other noises in D)"),
		symmetricAnd("plant.P0", p.P0, exact.PositiveSemidefinite, "positive semidefinite"),
		p.validateTimeScales(),
	)
}

// targets returns the length of z.
func (p Plant) targets() int { return cmp.Or(p.L, p.A).Rows() }

func (p Plant) validateTimeScales() error {
	twoScales := len(p.Fast) > 0
	switch {
	case p.Sampling != "" && (!p.Discrete || !twoScales):
		return keyError("plant.sampling", "applies only in discrete time, to a plant with fast states")
	case !twoScales && p.Slow != 0:
		return keyError("plant.slow", "needs plant.fast as well")
	case !twoScales:
		return nil
	case p.E != nil:
		return keyError("plant.E", "cannot be given with plant.fast, which sets E itself")
	case p.Discrete && !slices.Contains([]Sampling{SlowSampling, FastSampling, EulerSampling}, p.Sampling):
		return keyError("plant.sampling", "must be slow, fast or euler for a discrete-time plant with fast states")
	case p.Slow < 0 || p.Slow > p.A.Rows():
		return keyError("plant.slow", fmt.Sprintf("is %d, but A has %d states", p.Slow, p.A.Rows()))
	}
	total := p.Slow
	for k, g := range p.Fast {
		if g.States < 1 || g.States > p.A.Rows() {
			return keyError(fmt.Sprintf("plant.fast[%d].states", k), fmt.Sprintf("is %d, but must be from 1 to the %d states of A", g.States, p.A.Rows()))
		}
		if g.Eps == nil || g.Eps.Sign() <= 0 {
			return keyError(fmt.Sprintf("plant.fast[%d].eps", k), "must be positive (for ε = 0, give a singular E)")
		}
		total += g.States
	}
	if total != p.A.Rows() {
		return keyError("plant.fast", fmt.Sprintf("the slow and fast states add up to %d, but A has %d", total, p.A.Rows()))
	}
	return nil
}

func (f Filter) validate(p Plant) error {
	sensors := p.C.Rows()
	if f.K != nil {
		if cmp.Or(f.Ef, f.Af, f.Bf, f.Cf, f.Df) != nil {
			return keyError("filter.K", "cannot be given with Ef, Af, Bf, Cf or Df")
		}
		return shape("filter.K", f.K, p.A.Rows(), sensors, "states × sensors")
	}
	if err := cmp.Or(required("filter.Af", f.Af), required("filter.Bf", f.Bf), required("filter.Cf", f.Cf)); err != nil {
		return err
	}
	order := f.Af.Rows()
	return cmp.Or(
		shape("filter.Af", f.Af, order, order, "filter states × filter states"),
		shape("filter.Ef", f.Ef, order, order, "filter states × filter states"),
		shape("filter.Bf", f.Bf, order, sensors, "filter states × sensors"),
		shape("filter.Cf", f.Cf, p.targets(), order, "estimated signals × filter states"),
		shape("filter.Df", f.Df, p.targets(), sensors, "estimated signals × sensors"),
	)
}

func required(key string, m *Matrix) error {
	if m == nil {
		return keyError(key, "is required")
	}
	return shape(key, m, m.Rows(), m.Cols(), "")
}

func shape(key string, m *Matrix, rows, cols int, meaning string) error {
	switch {
	case m == nil:
		return nil
	case m.Rows() == 0 || m.Cols() == 0:
		return keyError(key, "is empty")
	case m.Rows() != rows || m.Cols() != cols:
		return keyError(key, fmt.Sprintf("is %d×%d, but must be %d×%d (%s)", m.Rows(), m.Cols(), rows, cols, meaning))
	}
	return nil
}

func symmetricAnd(key string, m *Matrix, holds func(*Matrix) bool, property string) error {
	switch {
	case m == nil:
		return nil
	case !exact.IsSymmetric(m):
		return keyError(key, "is not symmetric")
	case !holds(m):
		return keyError(key, "is not "+property)
	}
	return nil
}
