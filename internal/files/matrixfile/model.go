package matrixfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/internal/systems/transfer"
)

// Model is a saved ss, tf or zpk object of MATLAB or Octave: E σx = A x + B u, y = C x + D u.
type Model struct {
	// Name is that of its variable, and Class is ss, tf or zpk. The last two are given a minimal realisation.
	Name, Class string
	// A has no rows for a static gain, and E is nil for I.
	A, B, C, D, E *exact.Matrix
	Discrete      bool
	// SampleTime is nil in continuous time, and where a discrete model leaves it open.
	SampleTime *big.Rat
	// TimeUnit is empty for seconds.
	TimeUnit string
	// Each list of names is nil unless the model names something in it. A name may then be empty.
	States, Inputs, Outputs []string
}

var (
	modelClasses = []string{"ss", "tf", "zpk"}
	// otherModelClasses are those from which dssdata gets matrices.
	otherModelClasses = []string{"idss", "idtf", "idpoly", "idproc", "idgrey", "genss", "uss", "sparss", "pid", "pidstd"}

	errLayout = errors.New("is stored in a way that this release does not know")
	errDelay  = errors.New("has a time delay, which is not supported; in MATLAB, pade approximates a delay in continuous time, " +
		"and absorbDelay turns one in discrete time into states")
)

func isModel(v variable) bool {
	return slices.Contains(modelClasses, v.class) || slices.Contains(otherModelClasses, v.class)
}

// Models returns the names of the variables that hold models, including kinds that Model refuses with advice.
func (f *File) Models() (names []string) {
	listed := map[string]bool{}
	for _, v := range f.variables {
		if isModel(v) && !listed[v.name] {
			names, listed[v.name] = append(names, v.name), true
		}
	}
	return names
}

// Model returns the model of the given name or, if that is empty, the only one.
func (f *File) Model(name string) (Model, error) {
	if names := f.Models(); name == "" && len(names) > 1 {
		return Model{}, fmt.Errorf("the file holds the models %s; choose with the key variable, beside file, or in verify norm with --variable", someOf(names))
	} else if name == "" && len(names) == 1 {
		name = names[0]
	}
	v, ok := f.find(name)
	if !ok || !isModel(v) {
		return Model{}, f.missing(name)
	}
	m, err := v.model()
	if errors.Is(err, errLayout) {
		return m, fmt.Errorf("the %s object %.40q %w. In MATLAB, run: load(%s); [A,B,C,D,E,Ts] = dssdata(%.63[2]s); save(%[5]s, '-v7', 'A', 'B', 'C', 'D', 'E', 'Ts')",
			v.class, name, err, f.literal(f.extension()), f.literal("_matrices.mat"))
	}
	if err != nil {
		return m, fmt.Errorf("the %s object %.40q: %w", v.class, name, err)
	}
	return m, nil
}

func (v variable) model() (Model, error) {
	if !slices.Contains(modelClasses, v.class) {
		return Model{}, errLayout
	}
	object, err := v.open()
	if err != nil {
		return Model{}, err
	}
	// MATLAB has kept a model's data in Data_ since about 2010, and before that in its parent class lti, as Octave does.
	lti := []value{object.field("lti")}
	layers := []value{object, object.field("Data_"), lti[0], lookup(lti, "Data"), lookup(lti, "dynamicsys")}
	if slices.ContainsFunc(layers, isObjectArray) {
		return Model{}, errors.New("is an array of models; save one of them")
	}
	m := Model{Name: v.name, Class: v.class}
	if m.Discrete, m.SampleTime, err = readSampleTime(lookup(layers, "Ts", "tsam")); err != nil {
		return Model{}, err
	}
	if err := checkDelays(layers); err != nil {
		return Model{}, err
	}
	if v.class == "ss" {
		m, err = m.withMatrices(layers)
	} else {
		m, err = m.withFunctions(layers)
	}
	if err != nil {
		return Model{}, err
	}
	m.States = namesOf(lookup(layers, "StateName", "stname"), m.A.Rows())
	m.Inputs = namesOf(lookup(layers, "InputName_", "InputName", "inname"), m.D.Cols())
	m.Outputs = namesOf(lookup(layers, "OutputName_", "OutputName", "outname"), m.D.Rows())
	if unit := labels(lookup(layers, "TimeUnit_", "TimeUnit")); len(unit) == 1 && unit[0] != "seconds" {
		m.TimeUnit = unit[0]
	}
	return m, nil
}

// readSampleTime reads 0 as continuous and −1 as discrete with no period. Octave marks a static gain by −2.
func readSampleTime(v value) (discrete bool, period *big.Rat, err error) {
	ts, err := realMatrix(v)
	if err != nil || ts.Rows()*ts.Cols() != 1 {
		return false, nil, errLayout
	}
	if period = ts.At(0, 0); period.Sign() > 0 {
		return true, period, nil
	}
	return period.Cmp(big.NewRat(-1, 1)) == 0, nil, nil
}

func checkDelays(layers []value) error {
	delay := []value{lookup(layers, "Delay")}
	if delay[0] != nil && lookup(delay, "Input") == nil {
		return errLayout
	}
	for _, name := range []string{"Input", "Output", "IO", "Internal", "InputDelay", "OutputDelay", "ioDelay", "ioDelayMatrix", "Td"} {
		v := lookup(slices.Concat(delay, layers), name)
		if v == nil {
			continue
		}
		// An internal delay adds rows and columns to the matrices, even while it is zero.
		if m, err := realMatrix(v); err != nil || !exact.IsZero(m) || name == "Internal" && m.Rows()*m.Cols() > 0 {
			return errDelay
		}
	}
	return nil
}

func (m Model) withMatrices(layers []value) (Model, error) {
	for k, to := range []**exact.Matrix{&m.A, &m.B, &m.C, &m.D, &m.E} {
		name := "abcde"[k : k+1]
		v := lookup(layers, name)
		if v == nil && name == "e" {
			return m.checkShapes()
		}
		var err error
		if *to, err = realMatrix(v); errors.Is(err, errLayout) {
			return m, err
		} else if err != nil {
			return m, fmt.Errorf("its %c: %w", "ABCDE"[k], err)
		}
	}
	if m.E.Rows()*m.E.Cols() == 0 || exact.Equal(m.E, exact.Identity(m.A.Rows())) {
		m.E = nil
	}
	return m.checkShapes()
}

func (m Model) checkShapes() (Model, error) {
	n, outputs, inputs := m.A.Rows(), m.D.Rows(), m.D.Cols()
	if n == 0 {
		m.A, m.B, m.C = exact.Zeros(0, 0), exact.Zeros(0, inputs), exact.Zeros(outputs, 0)
	}
	has := func(a *exact.Matrix, rows, cols int) bool { return a.Rows() == rows && a.Cols() == cols }
	if !has(m.A, n, n) || !has(m.B, n, inputs) || !has(m.C, outputs, n) || m.E != nil && !has(m.E, n, n) {
		return m, errors.New("its matrices do not fit each other")
	}
	return m, nil
}

func (m Model) withFunctions(layers []value) (Model, error) {
	top, bottom := lookup(layers, "num", "z"), lookup(layers, "den", "p")
	if top == nil || bottom == nil {
		return m, errLayout
	}
	numerators, outputs := top.cells()
	denominators, _ := bottom.cells()
	if len(numerators) == 0 || len(numerators) != len(denominators) {
		return m, errLayout
	}
	inputs := len(numerators) / outputs
	if err := textfile.CheckSize(outputs, inputs); err != nil {
		return m, err
	}
	read, gains := coefficients, (*exact.Matrix)(nil)
	if m.Class == "zpk" {
		var err error
		if gains, err = realMatrix(lookup(layers, "k")); err != nil || gains.Rows() != outputs || gains.Cols() != inputs {
			return m, errLayout
		}
		read = rootFactors
	}
	functions := make([][]transfer.Function, outputs)
	for k := range numerators {
		num, numErr := read(numerators[k])
		den, denErr := read(denominators[k])
		if numErr != nil || denErr != nil {
			return m, cmp.Or(numErr, denErr)
		}
		if gains != nil {
			num = append(num, transfer.Polynomial{gains.At(k%outputs, k/outputs)})
		}
		functions[k%outputs] = append(functions[k%outputs], transfer.Function{Num: num, Den: den})
	}
	r, err := transfer.Realise(context.Background(), functions) // transfer.MaxOrder keeps it short.
	m.A, m.B, m.C, m.D = r.A, r.B, r.C, r.D
	return m, err
}

// coefficients reads a polynomial, which Octave wraps in an object of its own.
func coefficients(v value) ([]transfer.Polynomial, error) {
	row, err := realMatrix(cmp.Or(v.field("poly"), v))
	if err != nil {
		return nil, fmt.Errorf("a numerator or denominator: %w", err)
	}
	return []transfer.Polynomial{transfer.Row(row)}, checkList(row)
}

// checkList refuses what is no list of coefficients or roots, before many long ones fill the memory.
func checkList(m *exact.Matrix) error {
	switch {
	case min(m.Rows(), m.Cols()) > 1:
		return errLayout
	case max(m.Rows(), m.Cols()) > transfer.MaxOrder+1:
		return transfer.ErrOrder
	}
	return nil
}

// rootFactors returns s − r for each real root, and s² − 2·Re r·s + |r|² for each conjugate pair.
func rootFactors(v value) (factors []transfer.Polynomial, err error) {
	re, im, err := v.numbers()
	if err != nil {
		return nil, fmt.Errorf("a list of zeros or poles: %w", err)
	}
	if err := checkList(re); err != nil {
		return nil, err
	}
	imaginary, unpaired := transfer.Row(cmp.Or(im, exact.Zeros(re.Dims()))), map[string]int{}
	for k, x := range transfer.Row(re) {
		one, minus, y := big.NewRat(1, 1), new(big.Rat).Neg(x), imaginary[k]
		unpaired[x.String()+" "+exact.Square(y).String()] += y.Sign()
		if y.Sign() == 0 {
			factors = append(factors, transfer.Polynomial{one, minus})
		} else if y.Sign() > 0 {
			factors = append(factors, transfer.Polynomial{one, minus.Add(minus, minus), new(big.Rat).Add(exact.Square(x), exact.Square(y))})
		}
	}
	for _, excess := range unpaired {
		if excess != 0 {
			return nil, errors.New("a complex zero or pole lacks its exact conjugate, so the model is not real; cplxpair restores the pairs")
		}
	}
	return factors, nil
}

func namesOf(v value, count int) []string {
	names := labels(v)
	if len(names) != count || !slices.ContainsFunc(names, func(name string) bool { return name != "" }) {
		return nil
	}
	return names
}

// member returns one matrix of a model, by a name such as sys.B.
func (f *File) member(name string) (a Array, isMember bool, err error) {
	cut := max(len(name)-2, 0)
	k := slices.Index([]string{".A", ".B", ".C", ".D", ".E"}, strings.ToUpper(name[cut:]))
	if k < 0 || !slices.Contains(f.Models(), name[:cut]) {
		return a, false, nil
	}
	m, err := f.Model(name[:cut])
	if err != nil {
		return a, true, err
	}
	return Array{Matrix: []*exact.Matrix{m.A, m.B, m.C, m.D, cmp.Or(m.E, exact.Identity(m.A.Rows()))}[k]}, true, nil
}
