package plant

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"sort"
	"strings"
	"unicode"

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
	if err := p.Plant.Validate(); err != nil {
		return err
	}
	if p.Filter != nil {
		if err := p.Filter.validate(p.Plant); err != nil {
			return err
		}
	}
	return cmp.Or(p.validateRegion(), p.validateForm(), p.Poles.validate(p.Plant))
}

func (p Problem) validateForm() error {
	const key = "filter.form"
	switch {
	case p.Form == "":
		return nil
	case p.Form != Predictor && p.Form != Current:
		return keyError(key, fmt.Sprintf("%q is not predictor or current", p.Form))
	case !p.Plant.stepped():
		return keyError(key, "applies only in discrete time, or with a sample time")
	case p.Form == Predictor && p.Filter != nil && p.Plant.Discrete && p.Plant.FormOf(*p.Filter) == Current:
		return keyError(key, "is predictor, but the given filter uses the present measurement")
	}
	return nil
}

// stepped reports whether the plant's filters run in discrete time.
func (p Plant) stepped() bool { return p.Discrete || p.SampleTime != nil }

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
		shape("plant.N", p.N, noises, sensors, "noises × sensors"),
		shape("plant.Bu", p.Bu, n, p.inputs(), "states × known inputs"),
		shape("plant.Du", p.Du, sensors, p.inputs(), "sensors × known inputs"),
		shape("plant.P0", p.P0, n, n, "states × states"),
	); err != nil {
		return err
	}
	if p.SampleTime != nil && p.SampleTime.Sign() <= 0 {
		return keyError("plant.sample_time", "must be positive")
	}
	if err := cmp.Or(
		p.validateNoise(),
		covariance("plant.P0", "", p.P0),
		p.validateTimeScales(),
		names("states", p.Names.States, n),
		names("sensors", p.Names.Sensors, sensors),
		names("inputs", p.Names.Inputs, p.inputs()),
		names("signals", p.Names.Signals, p.targets()),
	); err != nil {
		return err
	}
	return p.validateUncertain()
}

func (p Plant) validateNoise() error {
	if err := cmp.Or(covariance("plant.W", "", p.W), covariance("plant.V", "", p.V)); err != nil || p.N == nil {
		return err
	}
	if p.V == nil {
		return keyError("plant.N", "is the cross-covariance of w and v, so it needs plant.V")
	}
	return covariance("plant.N", "is too large for W and V: [W N; Nᵀ V] ", p.Weight())
}

func names(kind string, list []string, count int) error {
	key := "plant.names." + kind
	if len(list) != 0 && len(list) != count {
		return keyError(key, fmt.Sprintf("has %d names, but the plant has %d %s", len(list), count, kind))
	}
	for k, name := range list {
		if strings.TrimSpace(name) == "" || strings.ContainsFunc(name, unicode.IsControl) {
			return keyError(key, fmt.Sprintf("name %d is empty or holds a control character", k+1))
		}
		if slices.Contains(list[:k], name) {
			return keyError(key, fmt.Sprintf("%q is given twice", name))
		}
	}
	return nil
}

// inputs returns the length of u.
func (p Plant) inputs() int { return cmp.Or(p.Bu, p.Du, exact.Zeros(0, 0)).Cols() }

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
		if cmp.Or(f.Ef, f.Af, f.Bf, f.Cf, f.Df, f.Bfu, f.Dfu) != nil {
			return keyError("filter.K", "cannot be given with Ef, Af, Bf, Cf, Df, Bfu or Dfu")
		}
		return cmp.Or(
			shape("filter.K", f.K, p.A.Rows(), sensors, "states × sensors"),
			shape("filter.H", f.H, p.targets(), sensors, "estimated signals × sensors"),
		)
	}
	if f.H != nil {
		return keyError("filter.H", "needs filter.K; the direct term of a free-form filter is Df")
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
		shape("filter.Bfu", f.Bfu, order, p.inputs(), "filter states × known inputs"),
		shape("filter.Dfu", f.Dfu, p.targets(), p.inputs(), "estimated signals × known inputs"),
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

// covariance requires m = mᵀ ⪰ 0. The subject, if any, says what m is.
func covariance(key, subject string, m *Matrix) error {
	switch {
	case m == nil:
		return nil
	case !exact.IsSymmetric(m):
		return keyError(key, "is not symmetric")
	case !exact.PositiveSemidefinite(m):
		return keyError(key, subject+"is not positive semidefinite: its least eigenvalue is about "+leastEigenvalue(m))
	}
	return nil
}

// leastEigenvalue returns three digits of the least eigenvalue of an indefinite matrix. It bisects
// on exact tests, because the eigenvalue may be far below what float64 resolves.
func leastEigenvalue(m *Matrix) string {
	shift := func(digits, exponent int) *big.Rat {
		return new(big.Rat).Mul(big.NewRat(int64(digits), 1), exact.PowerOfTen(exponent))
	}
	lifts := func(t *big.Rat) bool {
		return exact.PositiveDefinite(exact.Add(m, exact.Scale(t, exact.Identity(m.Rows()))))
	}
	exponent := exact.Magnitude(exact.Trace(exact.Mul(m, m)))/2 + 1
	for lifts(shift(1, exponent)) {
		exponent--
	}
	digits := sort.Search(1000, func(k int) bool { return lifts(shift(10*k+5, exponent-3)) })
	return exact.Format(shift(-digits, exponent-2))
}
