package view

import (
	"cmp"
	"math/big"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

const (
	// writtenDigits is the length of a coefficient in an equation, which is for reading and not for copying.
	writtenDigits = 5
	// maxWrittenStates is the largest filter whose equations are written out.
	maxWrittenStates = 12
)

// filterLaw is the filter's equation in matrices, with only the terms that it has.
func filterLaw(p plant.Plant, f plant.Filter) string {
	optional := func(m *plant.Matrix, term string) string {
		if m == nil {
			return ""
		}
		return term
	}
	if f.K == nil {
		return optional(f.Ef, "Ef ") + advanced("ξ", p.Discrete) + " = Af ξ + Bf y" + optional(f.Bfu, " + Bfu u") +
			",  ẑ = Cf ξ" + optional(f.Df, " + Df y") + optional(f.Dfu, " + Dfu u")
	}
	drive := "A x̂" + optional(p.Bu, " + Bu u") + " + K ν"
	law := optional(p.E, "E ") + advanced("x̂", p.Discrete) + " = " + drive
	switch {
	case len(p.Fast) == 0:
	case p.Sampling == plant.SlowSampling:
		law = "x̂⁺ = " + strings.Replace(drive, "A", "A diag(I, εI)", 1)
	case p.Sampling == plant.FastSampling:
		law = "x̂⁺ = diag(I, 0) x̂ + diag(εI, I) (" + drive + ")"
	case p.Sampling == plant.EulerSampling:
		law = "diag(I, εI) x̂⁺ = diag(0, εI) x̂ + " + drive
	default:
		law = "diag(I, εI) " + law
	}
	estimate := "ẑ = " + optional(p.L, "L ") + "x̂" + optional(f.H, " + H ν")
	return law + ",  ν = y − C x̂" + optional(p.Du, " − Du u") + ",  " + estimate
}

func advanced(state string, discrete bool) string {
	if discrete {
		return state + "⁺"
	}
	return "d" + state + "/dt"
}

// physical returns the matrix by which the Model's equations are multiplied to have x̂ alone on the left,
// with ε divided out. A descriptor plant's stay as they are.
func physical(p plant.Plant) *plant.Matrix {
	if len(p.Fast) == 0 {
		return exact.Identity(p.A.Rows())
	}
	inverse, _ := exact.Inverse(p.Model().E) // It is diagonal, and positive.
	return inverse
}

// physicalGain returns K as it multiplies ν in the equation for dx̂/dt or x̂⁺ itself.
func physicalGain(p plant.Plant, k *plant.Matrix) *plant.Matrix {
	return exact.Mul(physical(p), p.RowScale(), k)
}

// terms are the columns of a matrix, with the name of what each multiplies.
type terms struct {
	coefficients *plant.Matrix
	names        []string
}

// sum writes row i of all the terms, as in "speed − 2.5·load".
func sum(i int, all ...terms) string {
	var text strings.Builder
	for _, t := range all {
		for j, name := range t.names {
			c := t.coefficients.At(i, j)
			if c.Sign() == 0 {
				continue
			}
			text.WriteString([]string{" − ", "", " + "}[c.Sign()+1])
			if size := new(big.Rat).Abs(c); size.Cmp(big.NewRat(1, 1)) != 0 {
				text.WriteString(report.Number(exact.ToFloat(size), writtenDigits) + "·")
			}
			text.WriteString(name)
		}
	}
	if rest, negative := strings.CutPrefix(text.String(), " − "); negative {
		return "−" + rest
	}
	return cmp.Or(strings.TrimPrefix(text.String(), " + "), "0")
}

func mapped(all []string, change func(string) string) (changed []string) {
	for _, name := range all {
		changed = append(changed, change(name))
	}
	return changed
}

// writtenOut gives a filter's equations one by one, in the plant's names and physical units, as facts
// whose labels are the left sides. A name with a ^ is an estimate.
func writtenOut(p plant.Plant, f plant.Filter) (facts []report.Fact) {
	n := namesOf(p)
	hat := func(name string) string { return name + "^" }
	add := func(left []string, right ...terms) {
		for i, name := range left {
			if text := sum(i, right...); text != name {
				facts = append(facts, report.Fact{Label: name, Text: "= " + text})
			}
		}
	}
	leftSides := func(e *plant.Matrix, states []string) (left []string) {
		for i := range states {
			left = append(left, sum(i, terms{e, mapped(states, func(s string) string { return advancedName(s, p.Discrete) })}))
		}
		return left
	}
	if f.K == nil {
		f, states := p.FreeForm(f), numbered(nil, "ξ", f.Af.Rows())
		add(leftSides(f.Ef, states), terms{f.Af, states}, terms{f.Bf, n.sensors}, terms{f.Bfu, n.inputs})
		add(mapped(n.signals, hat), terms{f.Cf, states}, terms{f.Df, n.sensors}, terms{f.Dfu, n.inputs})
		return facts
	}
	m, scale, states, innovations := p.Model(), physical(p), mapped(n.states, hat), numbered(nil, "ν", len(n.sensors))
	bu, du := p.Inputs()
	add(innovations, terms{exact.Identity(len(n.sensors)), n.sensors}, terms{exact.Neg(m.C), states}, terms{exact.Neg(du), n.inputs})
	add(leftSides(exact.Mul(scale, m.E), states), terms{exact.Mul(scale, m.A), states}, terms{exact.Mul(scale, bu), n.inputs}, terms{physicalGain(p, f.K), innovations})
	estimates := mapped(n.signals, hat)
	if f.H != nil {
		estimates = mapped(n.signals, func(name string) string { return hat(name) + " now" })
	}
	add(estimates, terms{m.L, states}, terms{p.FreeForm(f).Df, innovations})
	return facts
}

func advancedName(name string, discrete bool) string {
	if discrete {
		return "next " + name
	}
	return "d/dt " + name
}

// equationSections write the filter out if it is small. They are in the text only if the user has named something.
func (v Check) equationSections() []report.Section {
	p, f := v.answered().Plant, v.Result.Filter
	if f == nil || p.Equations != nil || filterOrder(*f) > maxWrittenStates || p.C.Rows() > maxWrittenStates || cmp.Or(p.L, p.A).Rows() > maxWrittenStates {
		return nil
	}
	heading := "The filter's equations, rounded; ^ marks an estimate"
	if len(p.Fast) > 0 {
		heading += ", and ε is divided out"
	}
	return []report.Section{{Heading: heading, Facts: writtenOut(p, *f), HTMLOnly: !namesOf(p).given}}
}
