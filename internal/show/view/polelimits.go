package view

import (
	"fmt"
	"math"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

// poleLimitSections says whether the limits on the poles are kept, and what they cost.
func (v Check) poleLimitSections() []report.Section {
	r, limits := v.Result, v.Case.Poles
	if limits.IsZero() || r.Verdict != design.Certified {
		return nil
	}
	facts := []report.Fact{{Label: "proved", Text: "every pole has " + limits.String()}}
	switch cost := r.Limits; {
	case cost == nil:
	case !cost.Binding:
		facts = append(facts, report.Fact{Label: "cost", Text: "none: the design without limits keeps them"})
	case cost.Free > 0:
		facts = append(facts, report.Fact{Label: "cost", Text: fmt.Sprintf(
			"the level is %s the %s that a filter without limits can reach; the search is local, so the least cost may be lower", excessText(r.Norm/cost.Free), phrase.Level(cost.Free))})
	case cost.Free == 0:
		facts = append(facts, report.Fact{Label: "cost", Text: "all of the level: without limits it can be made as small as you like"})
	}
	return []report.Section{{Heading: "Limits on the poles", Facts: facts}}
}

func excessText(ratio float64) string {
	if ratio >= 2 {
		return report.Number(ratio, 3) + " times"
	}
	return report.Number(100*max(ratio-1, 0), 2) + "% above"
}

// poleLimitsJSON is null for a case without limits.
type poleLimitsJSON struct {
	Decay   *exact.Number `json:"decay"`
	Fastest *exact.Number `json:"fastest"`
	Damping *exact.Number `json:"damping"`
	Radius  *exact.Number `json:"radius"`
	Proved  bool          `json:"proved"`
	// Free and Cost, which is the ratio of the level to Free, are null for a given filter.
	Free report.Float `json:"free_gamma"`
	Cost report.Float `json:"cost"`
}

func (v Check) poleLimitsJSON() *poleLimitsJSON {
	r, l := v.Result, v.Case.Poles
	if l.IsZero() {
		return nil
	}
	free := math.NaN()
	if r.Limits != nil {
		free = r.Limits.Free
	}
	return &poleLimitsJSON{
		Decay: jsonExact(l.Decay), Fastest: jsonExact(l.Fastest), Damping: jsonExact(l.Damping), Radius: jsonExact(l.Radius),
		Proved: r.Verdict == design.Certified, Free: report.Float(free), Cost: report.Float(r.Norm / free),
	}
}
