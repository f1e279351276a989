package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/view"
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
		flags.Func("at", "give the Kalman filter's P(t) and K(t), from P0, at the `TIMES` T1,T2,...: seconds, or samples if there is no sample time", k.addTimes)
		flags.BoolVar(&k.certify, "certify", false, "prove the level of the gain in exact arithmetic")
		addCertFlag(flags, "certify, and save the proof in `FILE`")
		flags.Func("gamma", "solve the H∞ equation at the level `G`; with --certify, also claim it", func(text string) (err error) {
			k.overrides.gamma, err = parsePositive(text)
			return err
		})
		k.overrides.addEps(flags)
		k.overrides.addObjective(flags)
		k.overrides.addForm(flags)
		addExactFlag(flags)
		k.solve.addTimeout(flags)
		addJSONFlag(flags)
		addOutputFlag(flags, "csv", "write a row for each time, or else for each method, to `FILE`")
		addPictureFlags(flags, "the variances against time, with --at,")
		return k.run
	},
}

type riccatiRun struct {
	method    riccati.Method
	order     *int
	times     []float64
	certify   bool
	overrides caseFlags
	solve     solveFlags
}

func (k *riccatiRun) setOrder(text string) error {
	order, err := strconv.Atoi(text)
	if err != nil || order < 0 {
		return errors.New("it must be a whole number, 0 or more")
	}
	k.order = &order
	return nil
}

func (k *riccatiRun) addTimes(text string) error {
	for field := range strings.SplitSeq(text, ",") {
		t, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !(t >= 0) || math.IsInf(t, 1) {
			return fmt.Errorf("%q is not a finite time, 0 or more", field)
		}
		k.times = append(k.times, t)
	}
	return nil
}

// settleFlags fills in what the flags imply, and refuses those that would have no effect.
func (k *riccatiRun) settleFlags(con console) error {
	k.certify = k.certify || con.outputPath("cert") != ""
	transient := k.times != nil
	switch {
	case transient && (k.order != nil || k.certify || k.overrides.gamma != nil):
		return errors.New("--at follows the time-varying Kalman filter, to which --order, --gamma and --certify do not apply")
	case transient && !slices.Contains([]riccati.Method{"", riccati.Schur, riccati.Decomposition}, k.method):
		return fmt.Errorf("--at has a method of its own: leave out --method %s", k.method)
	case !transient && con.outputPath("plot") != "":
		return errors.New("--plot draws P(t), and needs --at")
	case k.order != nil && !slices.Contains([]riccati.Method{"", riccati.Recursive, allRiccatiMethods}, k.method):
		return fmt.Errorf("--order applies to --method recursive, not %s", k.method)
	case con.outputPath("cert") != "" && k.method == allRiccatiMethods:
		return errors.New("--cert saves one proof: choose one --method")
	case k.order != nil:
		k.method = cmp.Or(k.method, riccati.Recursive)
	}
	k.method = cmp.Or(k.method, riccati.Schur)
	return nil
}

func (k *riccatiRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	if err := k.settleFlags(con); err != nil {
		return exitBadInput, err
	}
	c, err := k.overrides.loadPrepared(ctx, con, args[0], k.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	proof, err := k.solve.options(con)
	if err != nil {
		return exitBadInput, err
	}
	con.progress.Step("solving the Riccati equation")
	if k.times != nil {
		return k.runTransient(ctx, con, c)
	}
	opts := trials.EquationOptions{Methods: []riccati.Method{k.method}, Order: k.order, Certify: k.certify, Proof: proof}
	if k.method == allRiccatiMethods {
		opts.Methods = riccati.Methods()
	}
	equation, err := within(ctx, &k.solve, func(ctx context.Context) (trials.Equation, error) { return trials.SolveEquation(ctx, c.Case, opts) })
	if err != nil {
		return exitBadInput, err
	}
	v, proved := view.Riccati{Prepared: c, Equation: equation}, cmp.Or(equation.Chosen().Proof, &design.Result{})
	return deliver(con, riccatiExit(equation), v.JSON(), v.Page(), con.saveCertificate(proved.Certificate), con.save("csv", v.WriteCSV))
}

func (k *riccatiRun) runTransient(ctx context.Context, con console, c trials.Prepared) (exitCode, error) {
	ctx, cancel := k.solve.limit(ctx)
	defer cancel()
	transient, err := trials.FollowTransient(ctx, c.Case, k.times)
	if err != nil {
		return exitBadInput, err
	}
	v := view.Transient{Prepared: c, Transient: transient}
	if v.Last.Err != nil {
		con.notWritten("csv", "there is no result")
		return deliver(con, exitUndecided, v.JSON(), v.Page())
	}
	return deliver(con, exitOK, v.JSON(), con.pageOf(ctx, v), con.save("csv", v.WriteCSV))
}

func riccatiExit(equation trials.Equation) exitCode {
	switch t := equation.Chosen(); {
	case t.Err != nil:
		return exitFor(design.Verdict(t.Status()))
	case equation.Disagrees():
		return exitUndecided
	case t.Proof != nil:
		return exitFor(t.Proof.Verdict)
	}
	return exitOK
}
