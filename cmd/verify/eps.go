package main

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
)

var epsCommand = command{
	name: "eps", usage: "CASE", summary: "prove the range of ε on which one fixed filter keeps the claim",
	details: "Proves the claim for every ε of the largest interval around the case's own, and shows a failure just outside " +
		"each end. If the case gives no filter, one is designed for as wide a range as can be found. " +
		"With several fast groups, ε is the first one's and the others keep their ratio to it, except with --box.",
	examples: []string{
		"verify eps f8-eps --cert range.json",
		"verify eps f8-hinf --gamma 17.4",
		"verify eps f8-hinf --up-to 0.05",
		"verify eps f8-eps --tradeoff --weight 100",
		"verify eps two-area-eps --box 0.005:0.02,0:0.015",
	},
	setup: func(flags *pflag.FlagSet) runner {
		e := &epsRun{overrides: addCaseFlags(flags)}
		e.addQuestions(flags)
		e.solve, e.asJSON = addSolveFlags(flags), addJSONFlag(flags)
		addOutputFlag(flags, &e.certPath, "cert", "save the proof for the whole range in `FILE`")
		addSaveFilterFlag(flags, &e.filterPath)
		e.pictures = addPictureFlags(flags, "γ against ε")
		return e.run
	},
}

// epsCurveSamples is the number of points in the figure of γ against ε.
const epsCurveSamples = 97

type epsRun struct {
	overrides            *caseFlags
	solve                *solveFlags
	pictures             *pictureFlags
	asJSON               *bool
	certPath, filterPath string
	options              design.EpsOptions
	tradeoff             bool
	weight               *big.Rat
}

func (e *epsRun) addQuestions(flags *pflag.FlagSet) {
	flags.Func("eps-min", "look no lower than ε = `E` (default 0)", func(text string) (err error) {
		e.options.Min, err = parseEpsEnd(text)
		return err
	})
	addNumberFlag(flags, &e.options.Max, "eps-max", "look no higher than ε = `E` (default 1000)")
	addNumberFlag(flags, &e.options.UpTo, "up-to", "find the least γ that one filter keeps for every ε up to `E`")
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
	c, err := e.overrides.load(ctx, con, args[0], e.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	if e.options.Options, err = e.solve.options(con); err != nil {
		return exitBadInput, err
	}
	if len(e.options.Box) == 1 {
		for len(e.options.Box) < len(c.Plant.Fast) {
			e.options.Box = append(e.options.Box, e.options.Box[0])
		}
	}
	if e.pictures.wanted() {
		e.options.Samples = epsCurveSamples
	}
	limited, cancel := e.solve.limit(ctx)
	defer cancel()
	answer, err := prompt.Run(limited, func() (epsAnswer, error) { return e.answer(limited, c) })
	if prompt.Stopped(limited, err) {
		answer.EpsResult, err = &design.EpsResult{Verdict: design.Undecided, Reason: "stopped before a verdict: " + err.Error()}, nil
	}
	if err != nil {
		return exitBadInput, c.Locate(err)
	}
	page := answer.page(c)
	err = errors.Join(saveCertificate(con, e.certPath, answer.Certificate), saveFilter(con, e.filterPath, answer.Verdict, answer.Filter))
	if err = errors.Join(err, e.pictures.save(con, page), printResult(con, *e.asJSON, answer.json(c), page)); err != nil {
		return exitBadInput, err
	}
	return exitFor(answer.Verdict), nil
}

// epsAnswer is a range or, with a curve, its best point.
type epsAnswer struct {
	*design.EpsResult
	isBox  bool
	curve  *design.Tradeoff
	weight float64
}

func (e *epsRun) answer(ctx context.Context, c *cases.Case) (epsAnswer, error) {
	if !e.tradeoff {
		result, err := design.EpsRange(ctx, c.Problem, e.options)
		return epsAnswer{EpsResult: result, isBox: e.options.Box != nil}, err
	}
	answer := epsAnswer{weight: 1}
	if e.weight != nil {
		answer.weight = exact.ToFloat(e.weight)
	}
	var err error
	if answer.curve, err = design.EpsTradeoff(ctx, c.Problem, answer.weight, e.options); err == nil {
		answer.EpsResult = answer.curve.Best
	}
	return answer, err
}

func (a epsAnswer) cost(point *design.EpsResult) float64 {
	return exact.ToFloat(point.Gamma) - a.weight*exact.ToFloat(point.Proved[0].Max)
}

type epsJSON struct {
	caseJSON
	Verdict   design.Verdict  `json:"verdict"`
	Reason    string          `json:"reason"`
	Gamma     *exact.Number   `json:"gamma"`
	Filter    *plant.Filter   `json:"filter"`
	Structure plant.Structure `json:"structure,omitempty"`
	Min       *exact.Number   `json:"eps_min"`
	Star      *exact.Number   `json:"eps_star"`
	Refuted   *exact.Number   `json:"eps_refuted"`
	// RefutedBelow is null if no failure was found below Min.
	RefutedBelow *exact.Number      `json:"eps_refuted_below"`
	Above        *epsFailureJSON    `json:"above"`
	Below        *epsFailureJSON    `json:"below"`
	Box          [][2]*exact.Number `json:"box,omitempty"`
	Weight       float64            `json:"weight,omitempty"`
	Tradeoff     []epsPointJSON     `json:"tradeoff,omitempty"`
	Notes        []string           `json:"notes,omitempty"`
}

type epsFailureJSON struct {
	Eps     []*exact.Number `json:"eps"`
	Norm    jsonFloat       `json:"norm"`
	Edge    jsonFloat       `json:"edge"`
	Proved  bool            `json:"proved"`
	Witness *witnessJSON    `json:"witness"`
}

type epsPointJSON struct {
	Star   *exact.Number `json:"eps_star"`
	Gamma  *exact.Number `json:"gamma"`
	Cost   jsonFloat     `json:"cost"`
	Best   bool          `json:"best"`
	Filter *plant.Filter `json:"filter"`
}

func (a epsAnswer) json(c *cases.Case) epsJSON {
	out := epsJSON{
		caseJSON: newCaseJSON(c), Verdict: a.Verdict, Reason: a.Reason, Gamma: jsonExact(a.Gamma),
		Filter: a.Filter, Structure: a.Structure, Weight: a.weight, Notes: a.Notes,
	}
	if a.Proved != nil {
		out.Min, out.Star = jsonExact(a.Proved[0].Min), jsonExact(a.Proved[0].Max)
	}
	if a.isBox {
		for _, side := range a.Proved {
			out.Box = append(out.Box, [2]*exact.Number{jsonExact(side.Min), jsonExact(side.Max)})
		}
	}
	out.Above, out.Refuted = newEpsFailureJSON(a.Above)
	out.Below, out.RefutedBelow = newEpsFailureJSON(a.Below)
	if a.curve != nil {
		for _, point := range a.curve.Points {
			out.Tradeoff = append(out.Tradeoff, epsPointJSON{
				jsonExact(point.Proved[0].Max), jsonExact(point.Gamma), jsonFloat(a.cost(point)), point == a.curve.Best, point.Filter,
			})
		}
	}
	return out
}

// newEpsFailureJSON also returns the first group's ε.
func newEpsFailureJSON(f *design.EpsFailure) (*epsFailureJSON, *exact.Number) {
	if f == nil {
		return nil, nil
	}
	out := &epsFailureJSON{Norm: jsonFloat(f.Norm), Edge: jsonFloat(f.Edge), Proved: f.Certificate != nil, Witness: newWitnessJSON(f.Witness)}
	for _, eps := range f.Eps {
		out.Eps = append(out.Eps, jsonExact(eps))
	}
	return out, out.Eps[0]
}
