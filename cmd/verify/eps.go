package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/work/task"
)

var epsCommand = command{
	name: "eps", usage: "CASE", summary: "prove the range of ε on which one filter keeps the claim",
	details: "Proves the claim for every ε of the largest interval around the case's own, and shows a failure just outside " +
		"each end. If the case gives no filter, one is designed for as wide a range as can be found. " +
		"A gain stands for a filter that is told ε, unless --frozen is given. " +
		"With several fast groups, ε is the first one's and the others keep their ratio to it, except with --box.",
	examples: []string{
		"verify eps f8-eps --cert range.json",
		"verify eps f8-eps --frozen",
		"verify eps f8-hinf --gamma 17.4",
		"verify eps f8-hinf --up-to 0.05",
		"verify eps f8-eps --tradeoff --weight 100",
		"verify eps two-area-eps --box 0.005:0.02,0:0.015",
	},
	setup: func(flags *pflag.FlagSet) runner {
		e := &epsRun{overrides: addCaseFlags(flags)}
		e.addQuestions(flags)
		e.solve = addSolveFlags(flags)
		addJSONFlag(flags)
		addCertFlag(flags, "save the proof for the whole range in `FILE`")
		addSaveFilterFlag(flags)
		addPictureFlags(flags, "γ against ε")
		return e.run
	},
}

// epsCurveSamples is the number of points in the figure of γ against ε.
const epsCurveSamples = 97

type epsRun struct {
	overrides *caseFlags
	solve     *solveFlags
	options   design.EpsOptions
	tradeoff  bool
	weight    *big.Rat
}

func (e *epsRun) addQuestions(flags *pflag.FlagSet) {
	flags.Func("eps-min", "look no lower than ε = `E` (default 0)", func(text string) (err error) {
		e.options.Min, err = parseEpsEnd(text)
		return err
	})
	addNumberFlag(flags, &e.options.Max, "eps-max", "look no higher than ε = `E` (default 1000)")
	addNumberFlag(flags, &e.options.UpTo, "up-to", "find the least γ that one filter keeps for every ε up to `E`")
	flags.BoolVar(&e.options.Frozen, "frozen", false, "let the filter keep the case's own ε, as firmware does, instead of being told each ε")
	flags.BoolVar(&e.tradeoff, "tradeoff", false, "give the curve of γ against ε*, and the point with the least γ − weight·ε*")
	addNumberFlag(flags, &e.weight, "weight", "the `WEIGHT` of ε* in --tradeoff (default 1)")
	flags.Func("box", "prove the claim for independent ε in `RANGES`: FROM:TO for each fast group, with commas between", func(text string) (err error) {
		e.options.Box, err = parseEpsBox(text)
		return err
	})
}

func parseEpsEnd(text string) (*big.Rat, error) {
	value, err := exact.Parse(strings.TrimSpace(text))
	if err == nil && value.Sign() < 0 {
		err = fmt.Errorf("%s is negative", text)
	}
	return value, err
}

// parseEpsBox reads FROM:TO,FROM:TO,… where TO alone stands for 0:TO.
func parseEpsBox(text string) ([]design.Interval, error) {
	var box []design.Interval
	for part := range strings.SplitSeq(text, ",") {
		from, to, both := strings.Cut(part, ":")
		if !both {
			from, to = "0", from
		}
		low, err := parseEpsEnd(from)
		if err != nil {
			return nil, fmt.Errorf("%q is not FROM:TO: %w", part, err)
		}
		high, err := parsePositive(to)
		if err != nil {
			return nil, fmt.Errorf("%q is not FROM:TO: %w", part, err)
		}
		if low.Cmp(high) >= 0 {
			return nil, fmt.Errorf("in %q, FROM must be below TO", part)
		}
		box = append(box, design.Interval{Min: low, Max: high})
	}
	return box, nil
}

// conflict refuses flags that ask different questions, or that the question would ignore.
func (e *epsRun) conflict() error {
	o := e.options
	switch {
	case e.weight != nil && !e.tradeoff:
		return errors.New("--weight needs --tradeoff")
	case o.Box != nil && (e.tradeoff || o.UpTo != nil || o.Min != nil || o.Max != nil):
		return errors.New("--box gives the whole range, so it cannot go with --tradeoff, --up-to, --eps-min or --eps-max")
	case o.UpTo != nil && (e.tradeoff || o.Max != nil):
		return errors.New("--up-to cannot go with --tradeoff or --eps-max; to end a trade-off curve, use --eps-max")
	case e.overrides.gamma != nil && (e.tradeoff || o.UpTo != nil):
		return errors.New("--up-to and --tradeoff find γ themselves, so they cannot go with --gamma")
	}
	return nil
}

func (e *epsRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	if err := e.conflict(); err != nil {
		return exitBadInput, err
	}
	c, opts, err := loadForDesign(ctx, con, args[0], e.overrides, e.solve)
	if err != nil {
		return exitBadInput, err
	}
	e.options.Options = opts
	if len(e.options.Box) == 1 {
		for len(e.options.Box) < len(c.Plant.Fast) {
			e.options.Box = append(e.options.Box, e.options.Box[0])
		}
	}
	if con.wantsPictures() {
		e.options.Samples = epsCurveSamples
	}
	v, err := within(ctx, e.solve, func(ctx context.Context) (view.Eps, error) { return e.answer(ctx, c) })
	if task.Stopped(ctx, err) {
		v.Case, v.EpsResult, err = c, &design.EpsResult{Verdict: design.Undecided, Reason: "stopped before a verdict: " + err.Error()}, nil
	}
	if err != nil {
		return exitBadInput, c.Locate(err)
	}
	return deliver(con, exitFor(v.Verdict), v.JSON(), v.Page(), con.saveCertificate(v.Certificate), con.saveFilter(v.Verdict, v.Filter))
}

func (e *epsRun) answer(ctx context.Context, c *cases.Case) (v view.Eps, err error) {
	v = view.Eps{Case: c, IsBox: e.options.Box != nil, Frozen: e.options.Frozen}
	if !e.tradeoff {
		v.EpsResult, err = design.EpsRange(ctx, c.Problem, e.options)
		return v, err
	}
	v.Weight = exact.ToFloat(cmp.Or(e.weight, big.NewRat(1, 1)))
	if v.Tradeoff, err = design.EpsTradeoff(ctx, c.Problem, v.Weight, e.options); err == nil {
		v.EpsResult = v.Tradeoff.Best
	}
	return v, err
}
