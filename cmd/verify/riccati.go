package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

const allRiccatiMethods riccati.Method = "all"

var riccatiCommand = command{
	name: "riccati", usage: "CASE", summary: "solve the filter Riccati equation, in full or by a slow-fast method",
	details: `The equation is the Kalman filter's, or for the objective hinf the H∞ filter's at the case's γ; without one,
γ is set about 5% above the least. A filter in the case is ignored. schur, the default, serves every plant;
the other methods need continuous time and slow and fast states. The results are numerical unless --certify.`,
	examples: []string{
		"verify riccati two-area-h2 --method all",
		"verify riccati f8-hinf --method decomposition --gamma 17 --certify",
		"verify riccati two-area-h2 --method recursive --order 1 --eps 1e-3",
		"verify riccati f8-transient --at 0.5,2,1e4 --csv p.csv --plot p.svg",
	},
	setup: func(flags *pflag.FlagSet) runner {
		k := &riccatiRun{solve: solveFlags{method: design.MethodAuto}}
		addChoiceFlag(flags, &k.method, "method", "the `METHOD`", append(riccati.Methods(), allRiccatiMethods)...)
		flags.Func("order", "stop recursive at order `I` in ε, and give that filter's loss", k.setOrder)
		flags.Func("at", "give the Kalman filter's P(t) and K(t), from P0, at the `TIMES` T1,T2,...", k.addTimes)
		flags.BoolVar(&k.certify, "certify", false, "prove the level of the gain in exact arithmetic")
		addOutputFlag(flags, &k.certPath, "cert", "certify, and save the proof in `FILE`")
		flags.Func("gamma", "solve the H∞ equation at the level `G`; with --certify, also claim it", func(text string) (err error) {
			k.overrides.gamma, err = parsePositive(text)
			return err
		})
		k.overrides.addEps(flags)
		k.overrides.addObjective(flags)
		k.solve.addTimeout(flags)
		k.asJSON = addJSONFlag(flags)
		addOutputFlag(flags, &k.csvPath, "csv", "write a row for each time, or else for each method, to `FILE`")
		k.pictures = addPictureFlags(flags, "the variances against time, with --at,")
		return k.run
	},
}

type riccatiRun struct {
	method            riccati.Method
	order             *int
	times             []float64
	certify           bool
	certPath, csvPath string
	overrides         caseFlags
	solve             solveFlags
	asJSON            *bool
	pictures          *pictureFlags
}

func (k *riccatiRun) setOrder(text string) error {
	order, err := strconv.Atoi(text)
	if err != nil || order < 0 {
		return errors.New("it must be a whole number, 0 or more")
	}
	k.order = &order
	return nil
}

// settleFlags fills in what the flags imply, and refuses those that would have no effect.
func (k *riccatiRun) settleFlags() error {
	k.certify = k.certify || k.certPath != ""
	transient := k.times != nil
	switch {
	case transient && (k.order != nil || k.certify || k.overrides.gamma != nil):
		return errors.New("--at follows the time-varying Kalman filter, to which --order, --gamma and --certify do not apply")
	case transient && !slices.Contains([]riccati.Method{"", riccati.Schur, riccati.Decomposition}, k.method):
		return fmt.Errorf("--at has a method of its own: leave out --method %s", k.method)
	case !transient && k.pictures.plot != "":
		return errors.New("--plot draws P(t), and needs --at")
	case k.order != nil && !slices.Contains([]riccati.Method{"", riccati.Recursive, allRiccatiMethods}, k.method):
		return fmt.Errorf("--order applies to --method recursive, not %s", k.method)
	case k.certPath != "" && k.method == allRiccatiMethods:
		return errors.New("--cert saves one proof: choose one --method")
	case k.order != nil:
		k.method = cmp.Or(k.method, riccati.Recursive)
	}
	k.method = cmp.Or(k.method, riccati.Schur)
	return nil
}

func (k *riccatiRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	if err := k.settleFlags(); err != nil {
		return exitBadInput, err
	}
	c, err := k.overrides.load(ctx, con, args[0], k.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	ctx, cancel := k.solve.limit(ctx)
	defer cancel()
	if k.times != nil {
		return k.runTransient(ctx, con, c)
	}
	study, err := prompt.Run(ctx, func() (riccatiStudy, error) { return k.study(ctx, con, c) })
	if err != nil {
		return exitBadInput, err
	}
	page := study.page(c)
	proof := cmp.Or(study.chosen().proof, &design.Result{})
	err = errors.Join(saveCertificate(con, k.certPath, proof.Certificate), k.saveTable(c, study.table(report.CSVNumber)), k.pictures.save(con, page))
	if err = errors.Join(err, printResult(con, *k.asJSON, study.json(c), page)); err != nil {
		return exitBadInput, err
	}
	return study.exit(), nil
}

func (k *riccatiRun) saveTable(c *cases.Case, table *report.Table) error {
	if k.csvPath == "" {
		return nil
	}
	if notice := linearisationNotice(c); notice != "" {
		table.Header = append(table.Header, "linearisation")
		for i := range table.Rows {
			table.Rows[i] = append(table.Rows[i], notice)
		}
	}
	return atomicfile.Write(k.csvPath, table.WriteCSV)
}

// riccatiStudy is one equation, solved by one method or by all.
type riccatiStudy struct {
	// gamma is nil for the Kalman filter. least is the least level if gamma was chosen from it, else NaN.
	gamma  *big.Rat
	least  float64
	trials []riccatiTrial
}

// riccatiTrial is one method's attempt. Without err it has a result, and under --certify a proof.
type riccatiTrial struct {
	riccati.Options
	riccati.Result
	err     error
	seconds float64
	proof   *design.Result
}

func (k *riccatiRun) study(ctx context.Context, con console, c *cases.Case) (riccatiStudy, error) {
	study := riccatiStudy{least: math.NaN()}
	methods := []riccati.Method{k.method}
	if k.method == allRiccatiMethods {
		methods = riccati.Methods()
	}
	var level float64
	var hopeless error
	if c.Objective == plant.Hinf {
		if study.gamma = c.Gamma; c.Gamma == nil {
			study.gamma, study.least, hopeless = comfortableGamma(ctx, c.Plant)
		}
		if hopeless == nil {
			if level = exact.ToFloat(study.gamma); level == 0 || math.IsInf(level, 0) {
				return study, errors.New("gamma is beyond the range of float64")
			}
		}
	}
	for _, method := range methods {
		t := riccatiTrial{Options: riccati.Options{Method: method, Gamma: level}, err: hopeless}
		if method == riccati.Recursive {
			t.Order = k.order
		}
		if start := time.Now(); hopeless == nil {
			t.Result, t.err = riccati.Solve(ctx, c.Plant, t.Options)
			t.seconds = secondsSince(start)
		}
		if err := ctx.Err(); err != nil && t.err != nil {
			t.err = fmt.Errorf("stopped before a result: %w", context.Cause(ctx))
		}
		if t.inapplicable() && len(methods) == 1 {
			return study, fmt.Errorf("%w; --method schur serves every plant", c.Locate(t.err))
		}
		if k.certify && t.err == nil {
			var err error
			if t.proof, err = k.prove(ctx, con, *c, t); err != nil {
				return study, err
			}
		}
		study.trials = append(study.trials, t)
	}
	return study, nil
}

// comfortableGamma returns a round level about 5% above the least, where the gain is still moderate.
func comfortableGamma(ctx context.Context, p plant.Plant) (gamma *big.Rat, least float64, err error) {
	reduction, err := p.Model().Ordinary()
	if err == nil {
		least, err = riccati.LeastGamma(ctx, reduction.Model)
	}
	switch {
	case err != nil:
		return nil, math.NaN(), err
	case least == 0:
		return big.NewRat(1, 1), 0, nil
	}
	return exact.RoundUp(exact.Decimal(1.05*least, 0), 3), least, nil
}

func (k *riccatiRun) prove(ctx context.Context, con console, c cases.Case, t riccatiTrial) (*design.Result, error) {
	gain, err := plant.FromFloat(t.K)
	if err != nil {
		return nil, err
	}
	c.Filter = &plant.Filter{K: gain}
	return k.solve.check(ctx, con, &c)
}

func (t riccatiTrial) inapplicable() bool { return errors.As(t.err, new(*plant.KeyError)) }

func (t riccatiTrial) approximate() bool { return t.Method == riccati.ZerothOrder || t.Order != nil }

// The statuses of a Riccati solve.
const (
	riccatiSolved       = "solved"
	riccatiInfeasible   = string(design.Infeasible)
	riccatiUndecided    = string(design.Undecided)
	riccatiInapplicable = "inapplicable"
)

func riccatiStatus(err error) string {
	switch {
	case err == nil:
		return riccatiSolved
	case errors.As(err, new(*plant.KeyError)):
		return riccatiInapplicable
	case errors.Is(err, riccati.ErrGammaTooSmall), errors.Is(err, riccati.ErrNoSolution),
		errors.Is(err, riccati.ErrInfiniteNorm), errors.Is(err, plant.ErrUnseenImpulse):
		return riccatiInfeasible
	}
	return riccatiUndecided
}

// chosen returns the trial that speaks for the study: the first exact solution, or else the first trial.
func (s riccatiStudy) chosen() riccatiTrial {
	return s.trials[max(0, slices.IndexFunc(s.trials, func(t riccatiTrial) bool { return t.err == nil && !t.approximate() }))]
}

// distance is NaN unless both trials have a result.
func (t riccatiTrial) distance(other riccatiTrial) float64 {
	if t.err != nil || other.err != nil {
		return math.NaN()
	}
	return t.Distance(other.Result)
}

// riccatiAgreement is the distance that two results may have when each is within its promised accuracy.
const riccatiAgreement = 2e-9

func (s riccatiStudy) disagrees() bool {
	return slices.ContainsFunc(s.trials, func(t riccatiTrial) bool { return !t.approximate() && t.distance(s.chosen()) > riccatiAgreement })
}

func (s riccatiStudy) exit() exitCode {
	switch t := s.chosen(); {
	case t.err != nil:
		return exitFor(design.Verdict(riccatiStatus(t.err)))
	case s.disagrees():
		return exitUndecided
	case t.proof != nil:
		return exitFor(t.proof.Verdict)
	}
	return exitOK
}
