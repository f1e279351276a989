package cases

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/files/matrixfile"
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
}

func newReader(source string) *reader {
	return &reader{
		Case:  &Case{Name: stem(source), source: source, lines: map[string]int{}},
		files: map[string]*matrixfile.File{}, remarks: map[string]string{}, typed: new(expr.Budget),
	}
}

// read returns the case in data. Source names it in errors, and other files are found beside it.
func read(source string, data []byte) (*Case, error) {
	r := newReader(source)
	if matrixfile.Recognised(source, data) {
		r.readBarePlant(data)
		return r.finish()
	}
	document, err := casefile.Parse(data)
	if fault, ok := errors.AsType[*casefile.Fault](err); ok {
		return nil, &Error{File: source, Line: fault.Line, Cause: fault.Cause}
	}
	r.readCase(value{line: document.Root.Line, node: document.Root})
	c, err := r.finish()
	if err != nil && r.err.File == source {
		r.err.Cause += commaHint(document, r.err)
	}
	return c, err
}

func (r *reader) finish() (*Case, error) {
	if r.err == nil {
		r.Problem = r.WithDefaults()
		if errors.As(r.Locate(r.Validate()), &r.err) {
			r.err.Cause += r.remarks[r.err.Key]
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.Case, nil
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
	r.Name, r.Description = cmp.Or(r.text(keys["name"]), r.Name), r.text(keys["description"])
	r.Plant.Discrete = choice(r, keys["time"], "continuous", "discrete") == "discrete"
	r.timeGiven = keys["time"].given()
	r.Objective = choice(r, keys["objective"], plant.Hinf, plant.H2, plant.Stability)
	r.Gamma = r.number(keys["gamma"])
	if !keys["plant"].given() {
		r.fail(value{key: "plant", line: root.line}, "is required")
	}
	r.readPlant(keys["plant"])
	r.readFilter(keys["filter"])
	r.readExpect(keys["expect"])
}

func (r *reader) readPlant(v value) {
	keys, p := r.mapping(v, casefile.PlantKeys), &r.Plant
	p.Slow = r.count(keys["slow"])
	p.Sampling = choice(r, keys["sampling"], plant.SlowSampling, plant.FastSampling, plant.EulerSampling)
	for k, item := range keys["fast"].items() {
		item.key = fmt.Sprintf("plant.fast[%d]", k)
		group := r.mapping(item, casefile.GroupKeys)
		r.require(item, group, "states", "eps")
		p.Fast = append(p.Fast, plant.FastGroup{States: r.count(group["states"]), Eps: r.number(group["eps"])})
	}
	first := slices.IndexFunc(casefile.NonlinearKeys, func(key string) bool { return keys[key].given() })
	// The file's matrices stand beside the first required one that is not typed, or else beside any.
	leaders := casefile.PlantMatrices
	if k := slices.IndexFunc(leaders[:3], func(name string) bool { return !keys[name].given() }); k >= 0 && first < 0 {
		leaders = leaders[k : k+1]
	}
	switch matrices := r.matrices(v, keys, casefile.PlantMatrices, leaders...); {
	case first < 0:
		r.setPlant(matrices)
	case matrices["A"].Matrix != nil:
		r.fail(keys[casefile.NonlinearKeys[first]], "belongs to a nonlinear plant, which has no A; a linear one has A, B, C, D and L")
	default:
		r.readNonlinear(v, keys, matrices)
	}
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
	base := filepath.Base(r.source)
	file, err := matrixfile.Parse(base, data)
	if !r.check(value{}, err) {
		return
	}
	matrices, err := r.takeGroup(value{key: "plant"}, file, "", casefile.PlantMatrices, []string{"A"})
	if errors.Is(err, errSampleTime) {
		err = fmt.Errorf("%w above plant: {file: %s}", err, base)
	}
	r.check(value{}, err)
	r.setPlant(matrices)
	taken := slices.DeleteFunc(slices.Clone(casefile.PlantMatrices), func(name string) bool { return matrices[name].Matrix == nil })
	r.Description = fmt.Sprintf("%s from %s, in continuous time.", strings.Join(taken, ", "), base)
	for _, other := range []string{"Q", "R"} {
		if name := otherNames[strings.ToLower(other)]; matrices[name].Matrix == nil && slices.Contains(file.Names(), other) {
			r.Description += fmt.Sprintf(" Its %s is not read: the weight of that noise is named %s.", other, name)
		}
	}
}

func (r *reader) readFilter(v value) {
	keys := r.mapping(v, casefile.FilterKeys)
	r.Structure = choice(r, keys["structure"], plant.Structures()...)
	if matrices := r.matrices(v, keys, casefile.FilterMatrices, "K", "Af"); len(matrices) > 0 {
		r.setFilter(matrices)
	}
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
