package ship

import (
	"errors"
	"fmt"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/plant"
)

// Refusal returns why the order cannot be filled for the problem, if that is plain before any work.
func (o Order) Refusal(problem plant.Problem) error {
	switch p := problem.Plant; {
	case p.Equations != nil:
		return o.observerRefusal(problem)
	case firmware.IsHeader(o.Path) && !p.Discrete && p.Uncertain != nil:
		return errors.New("a C header needs a discrete filter, and a plant with uncertain parameters cannot be sampled: write it with time: discrete, as docs/uncertain.md shows")
	case firmware.IsHeader(o.Path) && !p.Discrete && p.SampleTime == nil:
		return errors.New("a C header needs a discrete filter, and this one is continuous: give a sample time, as plant.sample_time, for how often it will run")
	}
	return nil
}

// SaveHeader writes the certified filter in C. The author, such as "verify 1.2", goes into its comment.
func (s Shipment) SaveHeader(c *cases.Case, author string) error {
	p := s.Result.Problem.Plant
	if p.Equations != nil {
		return s.saveObserver(c, author)
	}
	step, err := firmware.NewRecursion(p, *s.Result.Filter)
	if s.rounded != nil {
		step = s.rounded.Recursion
	}
	if err != nil {
		return err
	}
	names := p.Names
	if p.L == nil && names.Signals == nil {
		names.Signals = names.States
	}
	if !step.EstimatesState {
		names.States = nil
	}
	header := firmware.Header{Path: s.Path, Precision: s.Precision, Comment: s.comment(c, author, !exact.IsZero(step.H)), Names: names, Step: step}
	return atomicfile.Write(s.Path, header.Write)
}

// comment says what the filter is, what is proved of it, and what is not.
func (s Shipment) comment(c *cases.Case, author string, current bool) []string {
	r := s.Result
	what := fmt.Sprintf("A filter for %s, written by %s.", c.Name, author)
	if period := r.Problem.Plant.SampleTime; period != nil {
		what += fmt.Sprintf(" It must run with the period %s.", phrase.Exact(period))
	}
	if current {
		what += " Its estimate z(k) uses the sensors up to y(k)."
	} else {
		what += " It is a predictor: its estimate z(k) uses the sensors up to y(k-1)."
	}
	paragraphs := []string{what, c.Description}
	for _, statement := range r.Certificate.Statements() {
		paragraphs = append(paragraphs, "Proved in exact arithmetic: "+statement+".")
	}
	if notice := phrase.Linearisation(c); notice != "" {
		paragraphs = append(paragraphs, notice+" So y and z are deviations from their values there.")
	}
	paragraphs = slices.Concat(paragraphs, c.Adjustments, r.Adjustments)
	if s.Precision != firmware.Single {
		paragraphs = append(paragraphs, "Each constant is the double nearest to the one that was proved. Round-off while the filter runs is not covered.")
	}
	return slices.DeleteFunc(paragraphs, func(text string) bool { return text == "" })
}
