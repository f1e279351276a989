// Package ship turns a certified result into the one about the filter that leaves the tool: the moderate one,
// or one that is rounded for a processor or a file. Whatever changes the filter's digits is proved again.
package ship

import (
	"context"
	"fmt"
	"slices"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/plant"
)

// Order says which filter is wanted.
type Order struct {
	// Moderate takes the filter of moderate gain, where the least γ needs a huge one.
	Moderate  bool
	Precision firmware.Precision
	// Path is where the filter will be saved, and may be empty.
	Path string
}

// Shipment is the filter that was ordered, with its proof.
type Shipment struct {
	Order
	Result *design.Result
	// rounded is set in single precision.
	rounded *firmware.Rounded
}

// Prepare fills the order. A result that is not certified, or needs no change, comes back as it is.
func Prepare(ctx context.Context, r *design.Result, order Order, opts design.Options) (s Shipment, err error) {
	s = Shipment{Order: order, Result: r}
	if order.Moderate && r.Verdict == design.Certified && r.Moderate != nil {
		change := fmt.Sprintf("The filter is the one of moderate gain, not the one with the least γ, %s.", phrase.Exact(r.Gamma))
		if s.Result, err = prove(ctx, r, r.Moderate.Filter, opts, change); err != nil {
			return s, err
		}
		s.Result.Relaxed, s.Result.Moderate = nil, nil
	}
	switch r = s.Result; {
	case r.Verdict != design.Certified:
	case order.Precision == firmware.Single && r.Problem.Plant.Equations != nil:
		s.Result, err = observerInSingle(ctx, r, opts)
	case order.Precision == firmware.Single:
		s.Result, s.rounded, err = inSingle(ctx, r, opts)
	case order.Path != "" && !firmware.IsHeader(order.Path) && !casefile.SavesExactly(order.Path, *r.Filter):
		s.Result, err = inFloat64(ctx, r, opts)
	}
	return s, err
}

// inFloat64 cuts the filter to the digits that a binary file holds. If the proof needs the others, r stays as it is.
func inFloat64(ctx context.Context, r *design.Result, opts design.Options) (*design.Result, error) {
	f, ok := casefile.InFloat64(*r.Filter)
	if !ok {
		return r, nil
	}
	proved, err := prove(ctx, r, f, opts, "The filter is rounded to the double precision of the saved file, and the proof is about those numbers.")
	if err != nil || proved.Verdict != design.Certified {
		return r, err
	}
	return proved, nil
}

// prove checks another filter for the problem that r answered, and keeps what r says about the problem itself.
func prove(ctx context.Context, r *design.Result, f plant.Filter, opts design.Options, changes ...string) (*design.Result, error) {
	problem, designed := r.Problem, r.Problem.Filter == nil
	problem.Filter, problem.Form = &f, ""
	opts.Exact, opts.NoLowerProof = true, designed
	proved, err := design.Check(ctx, problem, opts)
	if err != nil {
		return nil, err
	}
	proved.Adjustments = slices.Concat(r.Adjustments, changes)
	if !designed {
		return proved, nil
	}
	proved.Problem, proved.Structure, proved.GammaLower, proved.GammaLowerProved = r.Problem, r.Structure, r.GammaLower, r.GammaLowerProved
	proved.LMI, proved.Riccati, proved.Relaxed, proved.Moderate, proved.Tuning, proved.Notes = r.LMI, r.Riccati, r.Relaxed, r.Moderate, r.Tuning, r.Notes
	proved.Limits = r.Limits
	if proved.Uncertain != nil && r.Uncertain != nil {
		proved.Uncertain.Hardest, proved.Uncertain.NominalDesign = r.Uncertain.Hardest, r.Uncertain.NominalDesign
	}
	if proved.Verdict != design.Certified || r.Certificate.Lower == nil {
		return proved, nil
	}
	// That no filter does better is a statement about the plant alone, so its proof carries over.
	both := *proved.Certificate
	both.Lower, both.Point = r.Certificate.Lower, r.Certificate.Point
	if proved.GammaLowerProved = r.GammaLowerProved && both.Check(ctx) == nil; proved.GammaLowerProved {
		proved.Certificate = &both
	}
	return proved, nil
}
