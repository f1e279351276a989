package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/report"
)

// edgeShortfall is how far below the true edge a proved ε* may lie.
const edgeShortfall = 1e-3

// measurement is what a case gave. A value that does not exist is NaN.
type measurement struct {
	verdict design.Verdict
	reason  string
	// level is the proved level or else, for a refuted filter, its norm.
	level float64
	// epsStar is proved, and edge is the numerical estimate of the true edge.
	epsStar, edge float64
	epsReason     string
}

// fill fills in the record from the case. With update, it rewrites an expectation that is missing or not met.
func (r *Record) fill(ctx context.Context, c *cases.Case, opts design.Options, update bool) error {
	m, err := r.measure(ctx, c, opts)
	if err != nil {
		return c.Locate(err)
	}
	expect := cmp.Or(c.Expect, &cases.Expect{})
	misses := judge(expect, m)
	if update && (len(misses) > 0 || describe(expect) == "") && m.verdict != design.Undecided && ctx.Err() == nil {
		if c.Path == "" {
			return errors.New("--update cannot change a bundled case")
		}
		if r.Updated, err = casefile.UpdateExpect(c.Path, settings(expect, m)); err != nil {
			return err
		}
		// The verdict rests on what the file now says.
		if c, err = cases.Load(c.Path); err != nil {
			return err
		}
		expect = c.Expect
		misses = judge(expect, m)
	}
	r.Status, r.Expected, r.Message = Pass, describe(expect), strings.Join(misses, "; ")
	if m.verdict == design.Undecided && r.Expected == "" {
		r.Status = Undecided
	} else if len(misses) > 0 {
		r.Status = Fail
	}
	return nil
}

func (r *Record) measure(ctx context.Context, c *cases.Case, opts design.Options) (measurement, error) {
	result, err := design.Check(ctx, c.Problem, opts)
	if err != nil {
		return measurement{}, err
	}
	r.Verdict, r.Gamma, r.Disagrees = result.Verdict, (*exact.Number)(result.Gamma), result.Riccati.Disagrees()
	r.Proved, r.Adjustments = result.Proved, result.Adjustments
	m := measurement{verdict: result.Verdict, reason: result.Reason, level: math.NaN(), epsStar: math.NaN(), edge: math.NaN()}
	if result.Gamma != nil {
		m.level = exact.ToFloat(result.Gamma)
	} else if result.Verdict == design.Refuted {
		m.level = result.Norm
	}
	if c.Expect == nil || c.Expect.EpsStar == nil {
		return m, nil
	}
	span, err := design.EpsRange(ctx, c.Problem, design.EpsOptions{Options: opts})
	if err != nil && ctx.Err() != nil {
		span, err = &design.EpsResult{Reason: context.Cause(ctx).Error()}, nil
	}
	if err != nil {
		return m, err
	}
	if m.epsReason = span.Reason; span.Proved != nil {
		r.EpsStar, m.epsStar = (*exact.Number)(span.Proved[0].Max), exact.ToFloat(span.Proved[0].Max)
		if m.edge = m.epsStar; span.Above != nil && !math.IsNaN(span.Above.Edge) {
			m.edge = span.Above.Edge
		}
	}
	return m, nil
}

// bound is one expected number, and the range of the measured value that meets it.
type bound struct {
	key, phrase      string
	expected         *float64
	below, above     float64
	value, recording float64
}

func (b bound) missed() bool {
	return b.expected != nil && b.value != *b.expected && !(*b.expected*b.below <= b.value && b.value <= *b.expected*b.above)
}

func bounds(e *cases.Expect, m measurement) []bound {
	never := math.NaN()
	return []bound{
		{"gamma", "γ =", e.Gamma, 1 - e.Rtol, 1 + e.Rtol, m.level, m.level},
		{"gamma_at_least", "γ ≥", e.GammaAtLeast, 1, math.Inf(1), m.level, never},
		{"gamma_at_most", "γ ≤", e.GammaAtMost, 0, 1, m.level, never},
		{"eps_star", "ε* =", e.EpsStar, 1 - edgeShortfall, 1 + e.Rtol, m.epsStar, m.edge},
	}
}

// judge lists what is wrong. A case that expects no verdict and no level must be certified.
func judge(e *cases.Expect, m measurement) (misses []string) {
	want := design.Verdict(e.Verdict)
	if want == "" && (m.verdict != design.Refuted || cmp.Or(e.Gamma, e.GammaAtLeast, e.GammaAtMost) == nil) {
		want = design.Certified
	}
	if want != "" && m.verdict != want {
		return []string{fmt.Sprintf("%s, not %s: %s", m.verdict, want, m.reason)}
	}
	for _, b := range bounds(e, m) {
		switch {
		case !b.missed():
		case math.IsNaN(b.value) && b.key == "eps_star":
			misses = append(misses, "no range of ε is proved: "+m.epsReason)
		case math.IsNaN(b.value):
			misses = append(misses, b.key+" is expected, but the result has no level")
		case math.IsInf(b.value, 0):
			misses = append(misses, b.key+" is expected, but the level is infinite")
		default:
			misses = append(misses, fmt.Sprintf("%s is %s, but the result is %s (%+.2g%%)",
				b.key, report.Number(*b.expected, -1), report.Number(b.value, 10), 100*(b.value / *b.expected - 1)))
		}
	}
	return misses
}

func describe(e *cases.Expect) string {
	parts := strings.Fields(e.Verdict)
	for _, b := range bounds(e, measurement{}) {
		if b.expected != nil {
			parts = append(parts, b.phrase+" "+report.Number(*b.expected, -1))
		}
	}
	return strings.Join(parts, ", ")
}

// settings records the measurement, and leaves alone each key that it meets.
func settings(e *cases.Expect, m measurement) []casefile.Setting {
	set := []casefile.Setting{{Key: "verdict", Value: string(m.verdict)}}
	digits := 7
	if e.Rtol > 0 {
		digits = min(max(digits, int(2-math.Log10(e.Rtol))), 17)
	}
	all := bounds(e, m)
	stillBounded := slices.ContainsFunc(all[:3], func(b bound) bool { return b.expected != nil && !b.missed() })
	for _, b := range all {
		finite := b.recording > 0 && !math.IsInf(b.recording, 0)
		switch {
		case finite && (b.missed() || (b.key == "gamma" && !stillBounded && m.verdict == design.Certified)):
			set = append(set, casefile.Setting{Key: b.key, Value: exact.Format(exact.Decimal(b.recording, digits))})
		case b.missed() && (b.key != "eps_star" || m.verdict != design.Certified):
			set = append(set, casefile.Setting{Key: b.key})
		}
	}
	return set
}
