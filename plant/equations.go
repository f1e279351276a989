package plant

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
)

// Equations is a nonlinear plant, and the region on which a claim about it is to hold:
//
//	E σx = f(x, w, u),   y = h(x, w, u) + v,   z = z(x).
//
// Expressions are text in the syntax of docs/certificate-region.md. The Plant that holds them gives
// E, the noise weights and the time scales; its A, B, C, D and L are the slopes at the point At.
// So are any Bu and Du if there are Inputs; without those, they add a known input to f and h.
type Equations struct {
	States, Noises []string
	F, H, Z        []string
	// At holds a constant expression for each state.
	At []string
	// Region holds a range for each state.
	Region []Range
	// Inputs are known to the filter.
	Inputs []Input
	// Parameters are the uncertain ones. The filter knows only their nominal values.
	Parameters []Parameter
}

// Range is a closed interval. A nil end means that there is no bound.
type Range struct{ From, To *big.Rat }

// Input is a known signal that may take any course within its range. At is its value at the point At.
type Input struct {
	Name string
	At   *big.Rat
	Range
}

// NonlinearGain widens the gain of the observer E σx̂ = f(x̂, 0) + K (y − h(x̂, 0)), ẑ = z(x̂).
type NonlinearGain struct {
	// Entries, if not nil, are those of K, as expressions in the states, which stand for their
	// estimates, and in the measurements y[1], y[2], …. The Filter's own K then gives only the shape.
	Entries [][]string `json:"entries,omitempty"`
	// Reduced holds the fast estimates at rest, so that their equations are algebraic.
	Reduced bool `json:"reduced,omitempty"`
}

// maxDegree is the highest degree of a designed gain, past which its monomials are too many to bound.
const maxDegree = 4

// IsEverywhere reports whether the region bounds no state.
func (e *Equations) IsEverywhere() bool {
	return !slices.ContainsFunc(e.Region, func(r Range) bool { return r != Range{} })
}

func (e *Equations) validate(p Plant) error {
	var parameters []string
	for _, q := range e.Parameters {
		parameters = append(parameters, q.Name)
	}
	n, names := p.A.Rows(), slices.Concat(e.States, e.Noises, parameters)
	for _, u := range e.Inputs {
		if names = append(names, u.Name); u.At == nil || u.From != nil && u.From.Cmp(u.At) > 0 || u.To != nil && u.To.Cmp(u.At) < 0 {
			return keyError("plant.at", fmt.Sprintf("the input %.40q needs a value within its range", u.Name))
		}
	}
	if len(e.Inputs) > 0 && p.inputs() > 0 && len(e.Inputs) != p.inputs() {
		return count("plant.names.inputs", len(e.Inputs), p.inputs())
	}
	for k, name := range names {
		if !formula.IsName(name) || name[len(name)-1] == ']' || slices.Contains(names[:k], name) {
			return keyError("plant.states", fmt.Sprintf("%.40q is not a name, or is used twice", name))
		}
	}
	if err := cmp.Or(
		validateParameters(e.Parameters), count("plant.states", len(e.States), n), count("plant.noises", len(e.Noises), p.B.Cols()), count("plant.region", len(e.Region), n),
		expressions("plant.f", e.F, n, names), expressions("plant.h", e.H, p.C.Rows(), names),
		expressions("plant.z", e.Z, p.targets(), slices.Concat(e.States, parameters)), expressions("plant.at", e.At, n, nil),
	); err != nil {
		return err
	}
	for k, r := range e.Region {
		if r.From != nil && r.To != nil && r.From.Cmp(r.To) >= 0 {
			return keyError("plant.region."+e.States[k], "must run from a lower number to a higher one")
		}
	}
	return nil
}

// validateRegion refuses what has no meaning without a region, or none with one.
func (p Problem) validateRegion() error {
	e, isWidened := p.Plant.Equations, p.Filter != nil && p.Filter.Nonlinear != nil
	isReduced := p.Structure == Reduced || isWidened && p.Filter.Nonlinear.Reduced
	switch {
	case e == nil && p.Degree != 0:
		return keyError("filter.degree", "needs a nonlinear plant with a region")
	case e == nil && isWidened:
		return keyError("filter.K", "can hold expressions only for a nonlinear plant with a region")
	case e == nil:
		return nil
	case p.Plant.Uncertain != nil:
		return keyError("plant.parameters", "in a nonlinear plant only f, h and z can hold uncertain ones")
	case isReduced && (len(p.Plant.Fast) == 0 || p.Plant.Slow == 0):
		return keyError("filter.structure", "reduced, on a region, needs slow and fast states")
	case p.Degree < 0 || p.Degree > maxDegree:
		return keyError("filter.degree", fmt.Sprintf("must be from 0 to %d", maxDegree))
	case p.Objective == H2 && !e.IsEverywhere():
		return keyError("plant.region", "must be all for the objective h2, since white noise leaves every bounded region; use hinf, or region: all")
	case p.Structure != Aggregate && p.Structure != Reduced:
		return keyError("filter.structure", fmt.Sprintf("%s is for linear plants; on a region there are aggregate and reduced", p.Structure))
	case p.Filter != nil && p.Filter.K == nil:
		return keyError("filter.Af", "is a linear filter; on a region the filter is the plant's own observer, so give its gain K, or take region away")
	case p.Form == Current || p.Filter != nil && p.Filter.H != nil:
		return keyError("filter.form", "on a region the estimate is z(x̂), with no direct term H, so it cannot be current")
	case p.Plant.inputs()+len(e.Inputs) > 0 && (len(e.Parameters) > 0 || isReduced):
		return keyError("plant.Bu", "on a region, a known input needs an observer that copies the plant exactly, or else the input itself drives the error: "+
			"take no reduced filter and no uncertain parameter, or write the input as a noise")
	case !p.Poles.IsZero():
		return keyError("filter.poles", "is for linear plants: a nonlinear observer has no poles; its proved decay rate is reported")
	case !p.Plant.Discrete && p.Plant.SampleTime != nil:
		return keyError("plant.sample_time", fmt.Sprintf("nonlinear equations cannot be sampled exactly; give the step itself, with time: discrete: Euler's is x + %s*(…) for each state x, with its present f in the brackets", exact.Format(p.Plant.SampleTime)))
	}
	if err := e.validate(p.Plant); err != nil || !isWidened {
		return err
	}
	return p.Filter.Nonlinear.validate(p.Plant)
}

// feedsFastTarget reports whether z holds a fast state, and the gain corrects one. A reduced filter's ẑ then moves with y at once.
func (p Plant) feedsFastTarget(f Filter) bool {
	if f.K == nil || p.Equations.validate(p) != nil || f.Nonlinear.validate(p) != nil {
		return false
	}
	isFast := func(name string) bool { return slices.Contains(p.Equations.States[p.Slow:], name) }
	isCorrected := !exact.IsZero(exact.RowRange(f.K, p.Slow, f.K.Rows()))
	if entries := f.Nonlinear.Entries; entries != nil {
		isCorrected = slices.ContainsFunc(slices.Concat(entries[p.Slow:]...), func(text string) bool { return text != "0" })
	}
	return isCorrected && slices.ContainsFunc(p.Equations.Z, func(z string) bool { return slices.ContainsFunc(formula.MustParse(z).Names(), isFast) })
}

func (g *NonlinearGain) validate(p Plant) error {
	if g.Entries == nil {
		return nil
	}
	names := slices.Clone(p.Equations.States)
	for k := range p.C.Rows() {
		names = append(names, formula.Measurement(k))
	}
	err := count("filter.K", len(g.Entries), p.A.Rows())
	for _, row := range g.Entries {
		err = cmp.Or(err, expressions("filter.K", row, p.C.Rows(), names))
	}
	return err
}

func count(key string, got, want int) error {
	if got != want {
		return keyError(key, fmt.Sprintf("has %d entries, but needs %d", got, want))
	}
	return nil
}

func expressions(key string, texts []string, want int, names []string) error {
	for _, text := range texts {
		e, err := formula.Parse(text)
		if err != nil {
			return keyError(key, err.Error())
		}
		for _, name := range e.Names() {
			if !slices.Contains(names, name) {
				return keyError(key, fmt.Sprintf("cannot depend on %.40q", name))
			}
		}
	}
	return count(key, len(texts), want)
}
