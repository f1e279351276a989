package view

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// regionSections say where a proof for a nonlinear plant holds and what it means in practice, or what stands in its way.
func (v Check) regionSections() []report.Section {
	r, p := v.Result, v.answered().Plant
	if r.Region == nil {
		return nil
	}
	e := p.Equations
	facts := []report.Fact{{Label: "region", Text: cmp.Or(slopes.Bounds(e.States, e.Region), "all states")}}
	add := func(label, format string, values ...any) {
		facts = append(facts, report.Fact{Label: label, Text: fmt.Sprintf(format, values...)})
	}
	if rest := r.Region.Equilibrium; rest != nil && r.GammaLower != nil && r.GammaLower.Sign() > 0 && r.GammaLowerProved {
		add("worst rest", "%s; the lower bound is that of small signals there", slopes.Where(rest.Equations))
	} else if rest != nil && r.GammaLower != nil && r.GammaLower.Sign() > 0 {
		add("worst rest", "%s; the lower bound is that of small signals there, found in floating point and not proved", slopes.Where(rest.Equations))
	}
	if decayRate(r.Certificate) > 0 {
		add("decay", "%s", decayText(r.Certificate))
	}
	if r.Region.Blame != nil {
		add("to blame", "%s", strings.Join(r.Region.Blame, ", "))
	}
	if smaller := r.Region.Smaller; smaller != nil {
		add("proved on", "region: %s%s", regionYAML(smaller.Plant.Equations), levelClause(smaller.Gamma))
	}
	sections := []report.Section{{Heading: "On the region", Facts: facts}}
	equations := report.Section{Heading: "Equations", HTMLOnly: true}
	for k, list := range [][]string{e.F, e.H, e.Z} {
		for i, text := range list {
			equations.Code += fmt.Sprintf("%c%d = %s\n", "fhz"[k], i+1, text)
		}
	}
	if sections = append(sections, equations); r.Certificate == nil || r.Certificate.Region == nil || e.IsEverywhere() {
		return sections
	}
	if sections = append(sections, safetySection(r.Certificate)); r.Moderate != nil {
		sections = append(sections, moderateSafetySections(r.Moderate.Certificate)...)
	}
	return sections
}

// decayText gives the rate of a certificate that has one, and the time constant in the plant's units.
func decayText(c *certificates.Certificate) string {
	rate, symbol, units := decayRate(c), "t", clock.Of(c.Plant)
	if c.Plant.Discrete {
		symbol = "k"
	}
	return fmt.Sprintf("without noise %s falls like a constant times exp(−%s·%s), or faster (proved): a time constant of %s %s",
		slopes.Decaying("the error", c.Plant, *c.Filter), report.Number(rate, 3), symbol, phrase.Exact(exact.RoundUp(exact.Decimal(units.Tick()/rate, 12), 3)), units.TimeUnit())
}

// regionFigures take the place of a linear plant's. They draw the gain of small signals at the worst equilibrium, under the proved level.
func (v Check) regionFigures(ctx context.Context) []report.Section {
	c, r := v.answered(), v.Result
	if r.Filter == nil || r.Structure == plant.Reduced || c.Structure == plant.Reduced {
		return nil
	}
	if r.Region != nil && r.Region.Equilibrium != nil {
		c.Plant = *r.Region.Equilibrium
	}
	systems := []namedSystem{{"the filter", response.OfError(ctx, c.Plant, observer.SmallSignalGain(c.Plant, *r.Filter))}}
	if r.Moderate != nil {
		systems = append(systems, namedSystem{"moderate filter", response.OfError(ctx, c.Plant, r.Moderate.Filter)})
	}
	figure := errorFigure(ctx, c, systems, levelRules(c, r)...)
	if figure != nil {
		figure.Title = c.Name + ": the gain from the noise to the error, for small signals"
		figure.Caption = "Linearised at " + slopes.Where(c.Plant.Equations) + ". A proved γ holds on the whole region."
	}
	return figureSections(figure)
}

func levelClause(gamma *big.Rat) string {
	if gamma == nil {
		return ""
	}
	return ", with γ = " + phrase.Exact(gamma)
}

// decayRate returns the proved rate at which the error falls, per unit of time or per step, rounded down. It is 0 if there is none.
func decayRate(c *certificates.Certificate) float64 {
	if c == nil || c.Region == nil {
		return 0
	}
	decay := cmp.Or(c.Region.DecayStorage, &c.Region.Storage[0]).Decay
	if decay == nil {
		return 0
	}
	// The error goes as the root of the storage function.
	rate := exact.ToFloat(decay.Rat()) / 2
	if c.Plant.Discrete {
		rate = -math.Log1p(-min(2*rate, 0.999)) / 2
	}
	return exact.ToFloat(exact.RoundDown(exact.Decimal(rate, 0), 3))
}

func safetySection(c *certificates.Certificate) report.Section {
	section := report.Section{Heading: "When the estimate cannot leave the region"}
	safety, ok := observer.NewSafety(c)
	if !ok {
		section.Paragraphs = []string{"The proof gives no such conditions here: it bounds only states that have a derivative, and the region bounds one that an algebraic equation fixes."}
		return section
	}
	noise, scaling := "there is no noise", "The table may be scaled by any factor."
	if safety.Energy != nil {
		weight := "inverses of W and V"
		if c.Plant.N != nil {
			weight = "inverse of [W N; Nᵀ V]"
		}
		noise = "the noise's energy, weighted by the " + weight + ", is at most " + phrase.Exact(safety.Energy)
		scaling = "The table may be scaled by any factor, and the energy by its square."
	}
	if safety.FromRest {
		noise += ", and the plant starts at " + slopes.Where(c.Plant.Equations)
	}
	section.Table = safetyTable(c.Plant.Equations, safety)
	section.Paragraphs = []string{"If the true state and the first estimate keep to this table, and " + noise + ", the estimate never leaves (proved). " + scaling}
	return section
}

// moderateSafetySections follow a safetySection. A smaller gain has a rounder storage function, and so allows much more.
func moderateSafetySections(c *certificates.Certificate) []report.Section {
	safety, ok := observer.NewSafety(c)
	if !ok {
		return nil
	}
	return []report.Section{{
		Heading: "The same for the moderate filter", Table: safetyTable(c.Plant.Equations, safety),
		Paragraphs: []string{"The noise's energy may be up to " + phrase.Exact(safety.Energy) + "."},
	}}
}

func safetyTable(e *plant.Equations, safety observer.Safety) *report.Table {
	table := &report.Table{Header: []string{"state", "stays inside by", "initial error up to"}}
	for k, name := range e.States {
		table.Add(name, optional(safety.Margins[k]), optional(safety.Errors[k]))
	}
	return table
}

func optional(x *big.Rat) string {
	if x == nil {
		return "-"
	}
	return phrase.Exact(x)
}

// regionYAML writes a region as a case has it.
func regionYAML(e *plant.Equations) string {
	end := func(x *big.Rat, none string) string {
		if x == nil {
			return none
		}
		return exact.Format(x)
	}
	var ranges []string
	add := func(name string, r plant.Range) {
		if r != (plant.Range{}) {
			ranges = append(ranges, fmt.Sprintf("%s: [%s, %s]", name, end(r.From, "-inf"), end(r.To, "inf")))
		}
	}
	for k, r := range e.Region {
		add(e.States[k], r)
	}
	for _, u := range e.Inputs {
		add(u.Name, u.Range)
	}
	return "{" + strings.Join(ranges, ", ") + "}"
}

// gainTexts returns the entries of a gain as a case has them, or nil unless they are expressions.
func gainTexts(e *plant.Equations, f *plant.Filter) (rows [][]string) {
	if f == nil || f.Nonlinear == nil {
		return nil
	}
	names := map[string]*formula.Expr{}
	for k := range e.H {
		name := fmt.Sprint("y", k+1)
		if slices.Contains(e.States, name) {
			name = fmt.Sprint("y_", k+1)
		}
		names[formula.Measurement(k)] = formula.Name(name)
	}
	for _, entries := range f.Nonlinear.Entries {
		var row []string
		for _, t := range formula.MustParseAll(entries...) {
			row = append(row, t.Substitute(names).String())
		}
		rows = append(rows, row)
	}
	return rows
}

// observerSection is explainedFilter for a plant with equations.
func observerSection(heading string, p plant.Plant, f plant.Filter) report.Section {
	left := "dx̂/dt"
	if p.Discrete {
		left = "x̂⁺"
	}
	if p.E != nil || len(p.Fast) > 0 && !p.Discrete {
		left = "E " + left
	}
	code := "# " + left + " = f(x̂) + K (y − h(x̂)),  ẑ = z(x̂)\n"
	if len(p.Equations.Inputs) > 0 {
		code = "# " + left + " = f(x̂, u) + K (y − h(x̂, u)),  ẑ = z(x̂)\n"
	}
	if len(p.Fast) > 0 {
		code += "# ε enters as it does in the plant, and K as the noise does.\n"
	}
	if f.Nonlinear != nil && f.Nonlinear.Reduced {
		code += "# The fast states are at rest, so their equations are algebraic.\nstructure: reduced\n"
	}
	rows := gainTexts(p.Equations, &f)
	if rows == nil {
		return codeSection(heading, code+matrixText("K", f.K, p.Equations.States...), f.K.Rows())
	}
	code += "# In K, the name of a state stands for its estimate.\nK:\n"
	for _, row := range rows {
		for j, text := range row {
			lead := "    - "
			if j == 0 {
				lead = "  - - "
			}
			room := codeWidth - len(lead)
			code += lead + strings.Join(report.Fold(strconv.Quote(text), room, room), "\n      ") + "\n"
		}
	}
	return codeSection(heading, code, f.K.Rows())
}

// filterJSON is a filter whose K, if it depends on the estimate or the measurements, is written as in a case.
type filterJSON struct {
	*plant.Filter
	expressions [][]string
}

func newFilterJSON(p plant.Plant, f *plant.Filter) filterJSON {
	return filterJSON{f, gainTexts(p.Equations, f)}
}

func (f filterJSON) MarshalJSON() ([]byte, error) {
	if f.expressions == nil {
		return json.Marshal(f.Filter)
	}
	return json.Marshal(struct{ K [][]string }{f.expressions})
}

type regionJSON struct {
	meaningJSON
	Equilibrium []string     `json:"equilibrium"`
	Blame       []string     `json:"blame"`
	Smaller     *smallerJSON `json:"smaller"`
	// Moderate has the states, the decay rate and the energy for the moderate filter.
	Moderate *meaningJSON `json:"moderate"`
}

// meaningJSON is what one proof means in practice.
type meaningJSON struct {
	States []regionStateJSON `json:"states"`
	// DecayRate is null unless one is proved.
	DecayRate   *report.Float `json:"decay_rate"`
	NoiseEnergy *exact.Number `json:"noise_energy"`
}

func newMeaningJSON(e *plant.Equations, c *certificates.Certificate) meaningJSON {
	object := meaningJSON{States: newRegionStatesJSON(e)}
	if rate := decayRate(c); rate > 0 {
		object.DecayRate = new(report.Float(rate))
	}
	if safety, ok := observer.NewSafety(c); ok {
		object.NoiseEnergy = jsonExact(safety.Energy)
		for k := range object.States {
			object.States[k].Margin, object.States[k].InitialError = jsonExact(safety.Margins[k]), jsonExact(safety.Errors[k])
		}
	}
	return object
}

type regionStateJSON struct {
	Name         string        `json:"name"`
	From         *exact.Number `json:"from"`
	To           *exact.Number `json:"to"`
	Margin       *exact.Number `json:"margin,omitempty"`
	InitialError *exact.Number `json:"initial_error,omitempty"`
}

type smallerJSON struct {
	States []regionStateJSON `json:"states"`
	Gamma  *exact.Number     `json:"gamma"`
}

func newRegionStatesJSON(e *plant.Equations) (states []regionStateJSON) {
	for k, name := range e.States {
		states = append(states, regionStateJSON{Name: name, From: jsonExact(e.Region[k].From), To: jsonExact(e.Region[k].To)})
	}
	return states
}

// regionJSON is nil for a plant without a region.
func (v Check) regionJSON() *regionJSON {
	r := v.Result
	if r.Region == nil {
		return nil
	}
	e := v.answered().Plant.Equations
	object := &regionJSON{meaningJSON: newMeaningJSON(e, r.Certificate), Blame: append([]string{}, r.Region.Blame...)}
	if rest := r.Region.Equilibrium; rest != nil {
		object.Equilibrium = slices.Clone(rest.Equations.At)
		for _, u := range rest.Equations.Inputs {
			object.Equilibrium = append(object.Equilibrium, exact.Format(u.At))
		}
	}
	if r.Moderate != nil {
		object.Moderate = new(newMeaningJSON(e, r.Moderate.Certificate))
	}
	if smaller := r.Region.Smaller; smaller != nil {
		object.Smaller = &smallerJSON{newRegionStatesJSON(smaller.Plant.Equations), jsonExact(smaller.Gamma)}
	}
	return object
}
