package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"os"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// caseFlags override what a case says. A command declares all or some of them; the zero value overrides nothing.
type caseFlags struct {
	gamma, eps *big.Rat
	structure  plant.Structure
	objective  plant.Objective
	form       plant.Form
	// system is set where the file holds a plain system and no case. It is the variable to take, if any.
	system *string
}

// addCaseFlags declares --gamma, --eps, --objective, --structure, --form and --exact.
func addCaseFlags(flags *pflag.FlagSet) *caseFlags {
	o := &caseFlags{}
	o.addGamma(flags)
	o.addEps(flags)
	o.addObjective(flags)
	o.addStructure(flags)
	o.addForm(flags)
	addExactFlag(flags)
	return o
}

func (o *caseFlags) addGamma(flags *pflag.FlagSet) {
	addNumberFlag(flags, &o.gamma, "gamma", "claim that the level is below `G`")
}

func (o *caseFlags) addEps(flags *pflag.FlagSet) {
	addNumberFlag(flags, &o.eps, "eps", "set the first fast group's ε to `E`; the others keep their ratio to it")
}

func (o *caseFlags) addObjective(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &o.objective, "objective", "use this `OBJECTIVE`", plant.Hinf, plant.H2, plant.Stability)
}

func (o *caseFlags) addStructure(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &o.structure, "structure", "design this `STRUCTURE`, even if the case gives a filter", plant.Structures()...)
}

func (o *caseFlags) addForm(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &o.form, "form", "in discrete time, the `FORM` of the estimate", plant.Predictor, plant.Current)
}

func addExactFlag(flags *pflag.FlagSet) {
	flags.Bool("exact", false, "take the case to its last digit, and mend nothing that rounding has broken")
}

// standardInput is the argument that stands for it.
const standardInput = "-"

// loadCase is cases.Load, given up after the time limit if that is positive: the exact tests of a large weight can be slow.
func (con console) loadCase(ctx context.Context, path string, system *string, limit time.Duration) (*cases.Case, error) {
	ctx, cancel := task.Limit(ctx, limit)
	defer cancel()
	return task.RunOrAbandon(ctx, func() (*cases.Case, error) {
		switch {
		case path == standardInput && system != nil:
			return cases.ReadSystem("stdin", *system, con.in)
		case path == standardInput:
			return cases.Read("stdin", con.in)
		case system != nil:
			return cases.LoadSystem(path, *system)
		}
		return cases.Load(path)
	})
}

// load reads a case file or a bundled case, and applies the overrides.
func (o *caseFlags) load(ctx context.Context, con console, path string, limit time.Duration) (*cases.Case, error) {
	con.progress.Step("reading " + path)
	c, err := con.loadCase(ctx, path, o.system, limit)
	con.progress.Step("computing")
	if err == nil {
		err = con.spareCase(c)
	}
	if err != nil {
		return nil, err
	}
	if o.objective != "" && o.objective != c.Objective {
		// The case's claim was about another norm.
		c.Objective, c.Gamma = o.objective, nil
	}
	if o.gamma != nil {
		if c.Objective == plant.Stability {
			return nil, errNoLevel
		}
		c.Gamma = o.gamma
	}
	if o.eps != nil {
		if c.Plant.Eps() == nil {
			return nil, errNoEps(c)
		}
		c.Plant = c.Plant.WithEps(o.eps)
	}
	if o.structure != "" {
		c.Structure, c.Filter = o.structure, nil
	}
	if o.form != "" {
		if !c.Plant.Discrete && c.Plant.SampleTime == nil {
			return nil, fmt.Errorf("--form: %s is in continuous time and has no plant.sample_time, so its estimate has no form", cmp.Or(c.Path, c.Name))
		}
		c.Form = o.form
	}
	if con.exact {
		if err := c.CheckExact(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

var errNoLevel = errors.New("--gamma: the objective stability has no level; add --objective hinf or h2")

func errNoEps(c *cases.Case) error {
	return fmt.Errorf("--eps: %s has no fast states (plant.fast), so it has no ε", cmp.Or(c.Path, c.Name))
}

// loadForDesign returns the case and the options that the flags ask for.
func loadForDesign(ctx context.Context, con console, path string, overrides *caseFlags, solve *solveFlags) (*cases.Case, design.Options, error) {
	c, err := overrides.load(ctx, con, path, solve.timeout)
	if err != nil {
		return nil, design.Options{}, err
	}
	opts, err := solve.options(con)
	return c, opts, err
}

// loadPrepared is load for a command that does not go through package design: it mends and samples the case itself.
func (o *caseFlags) loadPrepared(ctx context.Context, con console, path string, limit time.Duration) (trials.Prepared, error) {
	c, err := o.load(ctx, con, path, limit)
	if err != nil {
		return trials.Prepared{}, err
	}
	ctx, cancel := task.Limit(ctx, limit)
	defer cancel()
	return trials.Prepare(ctx, c)
}

// readInput reads a file, or standard input, and names it in any error.
func readInput[T any](con console, path string, read func(io.Reader) (T, error)) (value T, err error) {
	in := con.in
	if path != standardInput {
		file, err := os.Open(path)
		if err != nil {
			return value, err
		}
		defer func() { _ = file.Close() }() // It was only read.
		in = file
	}
	if value, err = read(in); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return value, err
}
