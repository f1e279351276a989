package ship

import (
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/plant"
)

// observerRefusal is Refusal for a plant with equations.
func (o Order) observerRefusal(problem plant.Problem) error {
	hasExpressions := problem.Filter == nil && problem.Degree > 0 || problem.Filter != nil && problem.Filter.Nonlinear != nil && problem.Filter.Nonlinear.Entries != nil
	switch isHeader := firmware.IsHeader(o.Path); {
	case isHeader && !problem.Plant.Discrete:
		return errors.New("a C header needs a discrete filter, and this one is continuous: write the plant's step in f, with time: discrete")
	case isHeader:
		return firmware.ObserverRefusal(problem.Plant, problem.Structure == plant.Reduced)
	case o.Path != "" && hasExpressions:
		return errors.New("a gain that depends on the estimate is no matrix of numbers: save it as a C header, or copy K from the output into the case")
	}
	return nil
}

// observerInSingle rounds the gain of a nonlinear plant's observer, and proves it again.
func observerInSingle(ctx context.Context, r *design.Result, opts design.Options) (*design.Result, error) {
	rounded, err := firmware.RoundObserver(*r.Filter)
	if err != nil {
		return r, fmt.Errorf("--precision single: %w", err)
	}
	proved, err := prove(ctx, r, rounded, opts, "The gain is rounded to single precision, and the proof is about that gain.",
		"The proof needs an exact copy of the plant's equations. Their constants in single precision are off by up to 6e-8 of each, which it does not cover.",
		"Round-off while the filter runs is not covered.")
	return afterRounding(r, proved), err
}

// saveObserver is SaveHeader for a plant with equations.
func (s Shipment) saveObserver(c *cases.Case, author string) error {
	p := s.Result.Problem.Plant
	step, err := firmware.NewObserver(p, *s.Result.Filter)
	if err != nil {
		return err
	}
	names := p.Names
	if names.States == nil {
		names.States = p.Equations.States
	}
	if names.Sensors == nil {
		names.Sensors = p.Equations.H
	}
	if names.Signals == nil {
		names.Signals = p.Equations.Z
	}
	comment := append(s.comment(c, author, false), "The state starts at the case's point at; set s.x after the call of init to start elsewhere.")
	header := firmware.Header{Path: s.Path, Precision: s.Precision, Comment: comment, Names: names, Start: step.Start, UsesMath: true, Step: step}
	return atomicfile.Write(s.Path, header.Write)
}
