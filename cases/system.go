package cases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/internal/systems/transfer"
	"example.com/lmiverify/plant"
)

// LoadSystem reads A, B, C, D and E, or num and den, from the top of a YAML or JSON file, or from a matrix file,
// in which variable may name the struct or saved model to take. The case's problem is the plant.SystemProblem,
// whose level is that system's norm. Every error is an *Error.
func LoadSystem(path, variable string) (*Case, error) {
	data, err := textfile.Read(path, matrixfile.MaxSize)
	if err != nil {
		return nil, &Error{File: path, Cause: err.Error()}
	}
	c, err := readSystem(path, variable, data)
	if err == nil {
		c.Path = path
	}
	return c, err
}

// ReadSystem is LoadSystem for a stream, as Read is for a case.
func ReadSystem(name, variable string, stream io.Reader) (*Case, error) {
	data, err := textfile.ReadAll(stream, matrixfile.MaxSize)
	if err != nil {
		return nil, &Error{File: name, Cause: err.Error()}
	}
	return readSystem(name, variable, data)
}

func readSystem(path, variable string, data []byte) (*Case, error) {
	r := newReader(path)
	if matrixfile.Recognised(path, data) {
		_, matrices := r.readBare(data, value{}, variable, casefile.SystemMatrices, "A", "num")
		r.setSystem(matrices)
	} else {
		r.readDocument(data, func(root value) { r.setSystem(r.readSystemKeys(root, variable)) })
	}
	if r.err != nil {
		return nil, r.err
	}
	r.noteUnread()
	r.noteRounded()
	system := plant.SystemProblem(r.Plant)
	system.Plant.SampleTime, system.Objective, system.Gamma = r.Plant.SampleTime, r.Objective, r.Gamma
	r.Problem = system.WithDefaults()
	return r.Case, nil
}

func (r *reader) readSystemKeys(root value, variable string) map[string]given {
	if root.is(yaml.MappingNode) && casefile.Lookup(root.node, "plant") >= 0 {
		r.fail(root, "this is a case, with a plant to filter; use verify check, or put a system's A, B, C and D at the top")
	}
	if variable != "" {
		r.fail(value{}, "a variable can be chosen only in a matrix file; here, use the keys file and variable")
	}
	keys := r.mapping(root, casefile.SystemKeys)
	r.readQuestion(keys)
	if r.Gamma != nil && (r.Gamma.Sign() <= 0 || r.Objective == plant.Stability) {
		r.fail(keys["gamma"], "must be positive, and needs the objective hinf or h2")
	}
	r.readExpect(keys["expect"])
	// As in MATLAB, a sample time makes the system discrete.
	if period := r.number(cmp.Or(keys["sample_time"], keys["Ts"])); period != nil && period.Sign() != 0 {
		if r.timeGiven && !r.Plant.Discrete {
			r.fail(keys["time"], "is continuous, but a system with a sample time is discrete; leave one of them out")
		}
		r.Plant.Discrete, r.timeGiven = true, true
	}
	r.Plant.SampleTime = r.readSampleTime(root, keys)
	return r.matrices(root, keys, casefile.SystemMatrices, "A", "num")
}

func (r *reader) setSystem(m map[string]given) {
	p := &r.Plant
	switch s := r.sources[""]; {
	case r.err != nil:
		return
	case s != nil && s.model != nil:
		r.adoptTime(s)
	case s != nil && !r.timeGiven:
		if variable, period := r.fileSampleTime(s); period != nil {
			if p.Discrete, r.taken[fileVariable{s.file, variable}] = true, true; period.Sign() > 0 {
				p.SampleTime = period
			}
			r.Notes = append(r.Notes, fmt.Sprintf("The file holds %s = %.40s, so the system is taken as discrete.", label(variable), exact.Format(period)))
		}
	}
	if m["num"].Matrix != nil || m["den"].Matrix != nil {
		m = r.realise(m)
	}
	if a := m["A"].Matrix; a != nil && a.Rows() == 0 {
		m = systemMatrices(withIdleState(m["D"].Matrix, p.Discrete))
	}
	if r.setPlant(m); r.err == nil {
		r.checkSystem()
	}
}

// checkSystem reports a missing or misshapen matrix, in a system's words.
func (r *reader) checkSystem() {
	fault, ok := errors.AsType[*plant.KeyError](r.Plant.Validate())
	if !ok {
		return
	}
	cause := strings.NewReplacer("noises", "inputs", "sensors", "outputs").Replace(fault.Cause)
	if r.Plant.A == nil {
		cause += ", unless num and den are given"
	}
	r.checkProblem(&plant.KeyError{Key: strings.TrimPrefix(fault.Key, "plant."), Cause: cause})
}

// realise turns a system's num and den into matrices.
func (r *reader) realise(m map[string]given) map[string]given {
	if other := slices.IndexFunc(casefile.SystemMatrices[:5], func(name string) bool { return m[name].Matrix != nil }); other >= 0 {
		r.fail(m[casefile.SystemMatrices[other]].at, "and num or den are two descriptions of a system; give one of them")
	}
	s, _ := r.realisation(m["num"], m["den"], r.Plant.Discrete)
	return systemMatrices(s)
}

// realisation returns a minimal one, with at least one state. Each row of num is an output, as in SciPy.
func (r *reader) realisation(num, den given, discrete bool) (s transfer.Realisation, ok bool) {
	switch {
	case r.err != nil:
	case num.Matrix == nil:
		r.fail(den.at, "needs num as well")
	case den.Matrix == nil:
		r.fail(num.at, "needs den as well")
	case min(den.Matrix.Dims()) != 1:
		r.fail(den.at, "must be one list of coefficients, by falling powers")
	case min(num.Matrix.Dims()) == 0:
		r.fail(num.at, "is empty")
	}
	if r.err != nil {
		return s, false
	}
	rows := num.Matrix
	if rows.Cols() == 1 && num.Flat {
		rows = rows.T()
	}
	functions := make([][]transfer.Function, rows.Rows())
	for i := range functions {
		functions[i] = []transfer.Function{{Num: []transfer.Polynomial{transfer.Row(exact.RowRange(rows, i, i+1))}, Den: []transfer.Polynomial{transfer.Row(den.Matrix)}}}
	}
	s, err := transfer.Realise(context.Background(), functions) // transfer.MaxOrder keeps it short.
	if err != nil && discrete && rows.Cols() > max(den.Matrix.Dims()) {
		err = fmt.Errorf("%w; if these are coefficients of 1, 1/z, 1/z² and so on, add zeros to den until it is as long as num", err)
	}
	if !r.check(den.at, err) {
		return s, false
	}
	if s.A.Rows() == 0 {
		s = withIdleState(s.D, discrete)
	}
	return s, true
}

func systemMatrices(s transfer.Realisation) map[string]given {
	matrices := map[string]given{}
	for name, m := range map[string]*plant.Matrix{"A": s.A, "B": s.B, "C": s.C, "D": s.D} {
		matrices[name] = given{matrixfile.Array{Matrix: m}, value{key: name}}
	}
	return matrices
}
