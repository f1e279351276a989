package main

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/plant"
)

// timedCase is one command's run on one bundled case.
type timedCase struct {
	*cases.Case
	answer
}

// eachBundled runs a command on the bundled cases, prints the slowest and returns all, slowest first.
// Those with uncertain parameters or a region have sections of their own.
func (b *bench) eachBundled(command string) ([]timedCase, error) {
	var runs []timedCase
	for _, name := range some(b, cases.Names()) {
		c, err := cases.Load(name)
		if err != nil {
			return nil, err
		}
		if c.Plant.Uncertain != nil || c.Plant.Equations != nil {
			continue
		}
		a, err := b.verify(command, name)
		if err != nil {
			return nil, err
		}
		runs = append(runs, timedCase{c, a})
	}
	slices.SortFunc(runs, func(x, y timedCase) int { return cmp.Compare(y.Seconds, x.Seconds) })
	var rows [][]string
	for _, r := range runs[:min(5, len(runs))] {
		rows = append(rows, []string{r.Name, seconds(r.Seconds), megabytes(r.PeakBytes)})
	}
	b.say("`verify %s` takes a median of %s over %d bundled cases. The slowest:", command, seconds(runs[len(runs)/2].Seconds), len(runs))
	b.table([]string{"case", "time", "memory"}, rows)
	return runs, nil
}

func (b *bench) bundled() error {
	runs, err := b.eachBundled("check")
	if err != nil {
		return err
	}
	var wrong, unbracketed, zero []string
	designs := 0
	for _, r := range runs {
		if r.Expect == nil {
			continue
		}
		if r.Expect.Verdict != "" && r.Expect.Verdict != r.Verdict {
			wrong = append(wrong, r.Name)
		}
		if r.seeksOptimalAggregate() {
			designs++
			// Where the optimum is zero, only an absolute distance has a meaning.
			distance := relativeError(float64(r.GammaLower), float64(r.Gamma))
			if r.GammaLower == 0 {
				distance, zero = float64(r.Gamma), append(zero, r.Name)
			}
			if !r.certified() || !r.GammaLowerProved || distance > 1e-4 {
				unbracketed = append(unbracketed, r.Name)
			}
		}
	}
	bracketed := designs - len(unbracketed)
	b.say("With an unexpected verdict: %s.", listOrNone(wrong))
	b.say("`gamma_lower` is proved and within 1e-4 of `gamma` on %s aggregate designs. The others: %s.", outOf(bracketed, designs), listOrNone(unbracketed))
	b.say("The distance is relative, but absolute where the optimum is zero: %s.", listOrNone(zero))
	b.target("each bundled case: its verdict in under 1 s", seconds(runs[0].Seconds)+", "+runs[0].Name, runs[0].Seconds < 1 && len(wrong) == 0)
	b.target("aggregate designs: nine in ten with `gamma_lower` proved within 1e-4", outOf(bracketed, designs), 10*bracketed >= 9*designs)
	return nil
}

func (r timedCase) seeksOptimalAggregate() bool {
	p := r.Problem
	return p.Filter == nil && p.Gamma == nil && p.Structure == plant.Aggregate && p.Objective != plant.Stability && p.Poles.IsZero() && r.Expect.Verdict == "certified"
}

func (b *bench) published() error {
	runs, err := b.eachBundled("published")
	if err != nil {
		return err
	}
	answered := 0
	for _, r := range runs {
		if r.stdout != "" {
			answered++
		}
	}
	b.say("It gives a result for %s.", outOf(answered, len(runs)))
	b.target("`published` on any bundled case: under 2 s", seconds(runs[0].Seconds)+", "+runs[0].Name, runs[0].Seconds < 2 && answered > 0)
	return nil
}

// external has each outside solver find the filter, which the exact checker then proves.
func (b *bench) external() error {
	var rows [][]string
	near := 0
	for _, name := range some(b, []string{"f8-hinf", "f8-eps1e-8-hinf", "two-area-h2"}) {
		c, err := cases.Load(name)
		if err != nil {
			return err
		}
		for _, solver := range []string{"builtin", "csdp", "sdpa", "dsdp"} {
			a, err := b.verify("check", name, "--method", "lmi", "--solver", solver)
			if err != nil {
				return err
			}
			distance := relativeError(float64(a.Gamma), *c.Expect.Gamma)
			if a.certified() && distance <= 1e-3 {
				near++
			}
			rows = append(rows, []string{name, solver, a.level(), fmt.Sprintf("%.0e", distance), seconds(a.Seconds)})
		}
	}
	b.table([]string{"case", "solver", "certified γ", "from the optimum", "time"}, rows)
	b.target("every solver: a certified γ within 1e-3", outOf(near, len(rows)), near == len(rows))
	return nil
}
