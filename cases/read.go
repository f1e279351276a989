package cases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/plant"
)

const defaultRtol = 1e-5

// reader fills in a Case from its file.
type reader struct {
	*Case
	err   *Error
	files map[string]*matrixfile.File
	// remarks holds what to add if a key's matrix turns out invalid, such as the file that it came from.
	remarks map[string]string
	// typed bounds the size of all typed matrices together.
	typed     *expr.Budget
	timeGiven bool
	// sources holds the files of the plant and the filter by those keys, and taken the variables that were read from any file.
	sources map[string]*source
	taken   map[fileVariable]bool
	// update is the filter's M, which becomes K and H once the plant is known to be valid.
	update *plant.Matrix
	// formulas holds the entries of each typed matrix that mentions the parameters, under its nominal value.
	parameters parameters
	formulas   map[*plant.Matrix][]*formula.Expr
}

func newReader(path string) *reader {
	return &reader{
		Case:  &Case{Name: stem(path), source: path, lines: map[string]int{}},
		files: map[string]*matrixfile.File{}, remarks: map[string]string{}, typed: new(expr.Budget),
		sources: map[string]*source{}, taken: map[fileVariable]bool{}, formulas: map[*plant.Matrix][]*formula.Expr{},
	}
}

// read returns the case in data. Path names it in errors, and other files are found beside it.
func read(path string, data []byte) (*Case, error) { return newReader(path).read(data) }

func (r *reader) read(data []byte) (*Case, error) {
	if matrixfile.Recognised(r.source, data) {
		r.readBarePlant(data)
		r.finish()
	} else {
		r.document = data
		r.readDocument(data, func(root value) { r.readCase(root); r.finish() })
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.Case, nil
}

// readDocument parses YAML or JSON, and hands its root to walk.
func (r *reader) readDocument(data []byte, walk func(root value)) {
	document, err := casefile.Parse(data)
	if fault, ok := errors.AsType[*casefile.Fault](err); ok {
		r.fail(value{line: fault.Line}, fault.Cause)
		return
	}
	if walk(value{line: document.Root.Line, node: document.Root}); r.err != nil && r.err.File == r.source {
		r.err.Cause += commaHint(document, r.err)
	}
}

// finish judges the problem as a whole. What the rounding rule can mend passes, and stays as it was typed.
func (r *reader) finish() {
	if r.err != nil {
		return
	}
	r.Problem = r.WithDefaults()
	if r.update != nil {
		r.expandUpdate()
	}
	r.mended(r.Problem)
	r.checkNoiseIsRead()
	r.noteUnread()
	r.noteRounded()
	r.noteWrongTime()
}

// mended returns the problem made valid by the rounding rule, or records its fault.
func (r *reader) mended(problem plant.Problem) (plant.Problem, bool) {
	problem, _, err := mend.Problem(context.Background(), problem)
	return problem, r.checkProblem(err)
}

// checkProblem records a *plant.KeyError at its line, and reports whether the case is free of faults so far.
func (r *reader) checkProblem(err error) bool {
	if r.err == nil && errors.As(r.Locate(err), &r.err) {
		r.err.Cause += r.remarks[r.err.Key]
	}
	return r.check(value{}, err)
}

var decimalCommas = regexp.MustCompile(`[\s\[;][-−]?\d+,\d+[;,]?\s+[-−]?\d|\d[;,]?\s+[-−]?\d+,\d+[\];]`)

// commaHint explains a wrong shape that comes of rows such as [0,5, 1,25].
func commaHint(document *casefile.Document, e *Error) string {
	if (strings.Contains(e.Cause, "×") || strings.Contains(e.Cause, "entries, but")) &&
		decimalCommas.MatchString(document.Line(e.Line)+"#"+document.Line(e.Line+1)) {
		return "; in a typed matrix a comma separates entries, so write decimal points in place of decimal commas"
	}
	return ""
}

func (r *reader) readCase(root value) {
	if root.is(yaml.MappingNode) && casefile.Lookup(root.node, "format") >= 0 && casefile.Lookup(root.node, "version") >= 0 {
		r.fail(root, "this is a certificate, not a case; check it with verify recheck")
	}
	keys := r.mapping(root, casefile.CaseKeys)
	r.readQuestion(keys)
	if !keys["plant"].given() {
		r.fail(value{key: "plant", line: root.line}, "is required")
	}
	r.readPlant(keys["plant"])
	r.readFilter(keys["filter"])
	r.readExpect(keys["expect"])
}

// readQuestion reads the keys that a case shares with a plain system.
func (r *reader) readQuestion(keys map[string]value) {
	r.Name, r.Description = cmp.Or(r.text(keys["name"]), r.Name), r.text(keys["description"])
	r.Plant.Discrete = choice(r, keys["time"], "continuous", "discrete") == "discrete"
	r.timeGiven = keys["time"].given()
	r.Objective = choice(r, keys["objective"], plant.Hinf, plant.H2, plant.Stability)
	r.Gamma = r.number(keys["gamma"])
}

func (r *reader) readPlant(v value) {
	keys, p := r.mapping(v, casefile.PlantKeys), &r.Plant
	r.readParameters(keys["parameters"])
	p.Slow = r.count(keys["slow"])
	p.Sampling = choice(r, keys["sampling"], plant.SlowSampling, plant.FastSampling, plant.EulerSampling)
	for k, item := range keys["fast"].items() {
		item.key = fmt.Sprintf("plant.fast[%d]", k)
		group := r.mapping(item, casefile.GroupKeys)
		r.require(item, group, "states", "eps")
		p.Fast = append(p.Fast, plant.FastGroup{States: r.count(group["states"]), Eps: r.readEps(group["eps"], k)})
	}
	p.SampleTime = r.readSampleTime(v, keys)
	first := slices.IndexFunc(casefile.NonlinearKeys, func(key string) bool { return keys[key].given() })
	// The file's matrices stand beside the first required one that is not typed, or else beside any.
	leaders := casefile.PlantMatrices
	if k := slices.IndexFunc(leaders[:3], func(name string) bool { return !keys[name].given() }); k >= 0 && first < 0 {
		leaders = leaders[k : k+1]
	}
	switch matrices := r.matrices(v, keys, casefile.PlantMatrices, leaders...); {
	case first < 0:
		r.readLinear(keys, matrices)
	case matrices["A"].Matrix != nil:
		r.fail(keys[casefile.NonlinearKeys[first]], "belongs to a nonlinear plant, which has no A; a linear one has A, B, C, D and L")
	default:
		r.readNonlinear(v, keys, matrices)
	}
	r.settleWithFile()
	r.readNames(keys["names"])
}

func (r *reader) readLinear(keys map[string]value, matrices map[string]given) {
	if choice(r, keys["convention"], lqeConvention) != "" {
		r.renameAsLqe(keys, matrices)
	}
	r.setPlant(matrices)
	r.setUncertain(matrices)
}

func (r *reader) require(parent value, keys map[string]value, names ...string) {
	for _, name := range names {
		if !keys[name].given() {
			r.fail(value{key: parent.child(name), line: parent.line}, "is required")
		}
	}
}

// readBarePlant makes a case of a matrix file.
func (r *reader) readBarePlant(data []byte) {
	s, matrices := r.readBare(data, value{key: "plant"}, "", casefile.PlantMatrices, "A")
	if r.err != nil {
		return
	}
	r.setPlant(matrices)
	r.settleWithFile()
	r.readNames(value{})
	taken := slices.DeleteFunc(slices.Clone(casefile.PlantMatrices), func(name string) bool { return !r.taken[fileVariable{s.file, s.found[name]}] })
	if s.model != nil {
		taken = append([]string{fmt.Sprintf("The %s object %s", s.model.Class, s.model.Name)}, taken...)
	}
	r.Description = fmt.Sprintf("%s from %s, in %s time.", strings.Join(taken, ", "), filepath.Base(r.source), timeName(r.Plant.Discrete))
}

// readBare takes the wanted matrices from a matrix file that stands in place of a case.
func (r *reader) readBare(data []byte, part value, variable string, wanted []string, leaders ...string) (*source, map[string]given) {
	file, err := matrixfile.Parse(filepath.Base(r.source), data)
	if !r.check(value{}, err) {
		return nil, nil
	}
	s := &source{part: part, path: r.source, file: file}
	matrices, err := r.takeGroup(s, variable, wanted, leaders)
	r.check(value{}, err)
	return s, matrices
}

func (r *reader) readExpect(v value) {
	keys := r.mapping(v, casefile.ExpectKeys)
	e := Expect{
		Verdict: choice(r, keys["verdict"], "certified", "refuted", "infeasible", "undecided"),
		Gamma:   r.level(keys["gamma"]), EpsStar: r.level(keys["eps_star"]),
		GammaAtLeast: r.level(keys["gamma_at_least"]), GammaAtMost: r.level(keys["gamma_at_most"]),
	}
	expects := e != Expect{}
	if e.Rtol = *cmp.Or(r.level(keys["rtol"]), new(defaultRtol)); math.IsInf(e.Rtol, 0) {
		r.fail(keys["rtol"], "must be finite")
	}
	if e.GammaAtLeast != nil && e.GammaAtMost != nil && *e.GammaAtLeast > *e.GammaAtMost {
		r.fail(keys["gamma_at_most"], "is below gamma_at_least")
	}
	if expects {
		r.Expect = &e
	}
}
