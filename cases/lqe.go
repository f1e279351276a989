package cases

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/matrixfile"
)

// lqeConvention names MATLAB's way to state noise: lqe(A, G, C, Q, R, N), or kalman(sys, Qn, Rn, Nn).
const lqeConvention = "lqe"

// lqeNames holds what that convention calls each key.
var lqeNames = map[string][]string{"B": {"G"}, "W": {"Q", "Qn", "QN"}, "V": {"R", "Rn", "RN"}, "N": {"Nn", "NN"}}

func isLqeName(variable string) bool {
	return slices.Contains(slices.Concat(lqeNames["B"], lqeNames["W"], lqeNames["V"], lqeNames["N"]), variable[len(structOf(variable)):])
}

// renameAsLqe gives the matrices of the plant's file the meanings that they have for lqe and kalman.
func (r *reader) renameAsLqe(keys map[string]value, matrices map[string]given) {
	s := r.sources["plant"]
	if s == nil {
		r.fail(keys["convention"], "says how to read a file, so it needs plant.file")
	}
	if r.err != nil {
		return
	}
	// L and E are what lqe returns: its gain and its poles.
	for _, name := range []string{"L", "E"} {
		if s.found[name] != "" {
			delete(matrices, name)
			delete(r.taken, fileVariable{s.file, s.found[name]})
		}
	}
	take := func(name string) bool {
		variable, a := r.beside(s, lqeNames[name]...)
		if variable == "" || s.overrides(name) {
			return false
		}
		matrices[name], r.taken[fileVariable{s.file, variable}] = r.readFrom(s.path, s.part, name, a), true
		return true
	}
	take("W")
	take("N")
	if !take("V") && matrices["V"].Matrix == nil && !s.overrides("V") {
		r.failIn(s, "convention: lqe needs the sensors' noise, and there is no R or Rn")
	}
	b, d := matrices["B"], matrices["D"]
	known := colsOf(b.Matrix)
	if !take("B") {
		// Without G, kalman takes the last inputs for the noises, as many as Q has rows.
		if known -= rowsOf(matrices["W"].Matrix); known <= 0 || matrices["W"].Matrix == nil {
			return
		}
		matrices["B"] = b.columns(known, b.Matrix.Cols())
	}
	if delete(matrices, "D"); b.Matrix != nil && !s.overrides("Bu") {
		matrices["Bu"], s.knownInputs = b.columns(0, known), known
	}
	switch {
	case d.Matrix == nil || exact.IsZero(d.Matrix):
	case s.overrides("D") && known == colsOf(b.Matrix):
		matrices["D"] = d
	case d.Matrix.Cols() != colsOf(b.Matrix):
		r.fail(d.at, fmt.Sprintf("has %d columns, but the file's B has %d", d.Matrix.Cols(), colsOf(b.Matrix)))
	default:
		if !s.overrides("Du") {
			matrices["Du"] = d.columns(0, known)
		}
		if known < d.Matrix.Cols() {
			matrices["D"] = d.columns(known, d.Matrix.Cols())
		}
	}
}

func (g given) columns(from, to int) given {
	return given{matrixfile.Array{Matrix: exact.ColRange(g.Matrix, from, to)}, g.at}
}

// checkNoiseIsRead refuses a plant whose sensors would have no noise only because its file calls that R.
// It does not guess, since Q and R are as often the weights of a regulator.
func (r *reader) checkNoiseIsRead() {
	s, p := r.sources["plant"], r.Plant
	if s == nil || r.err != nil || p.V != nil || s.overrides("V") || s.overrides("D") {
		return
	}
	var unread []string
	for _, name := range []string{"B", "W", "V"} {
		if variable, _ := r.beside(s, lqeNames[name]...); variable != "" {
			unread = append(unread, label(variable))
		}
	}
	_, g := r.beside(s, lqeNames["B"]...)
	_, sensor := r.beside(s, lqeNames["V"]...)
	// A lone R is more likely a resistance.
	if len(unread) < 2 || !hasShape(sensor.Matrix, p.C.Rows(), p.C.Rows()) || p.D != nil && !exact.IsZero(p.D) && rowsOf(g.Matrix) != p.A.Rows() {
		return
	}
	file := filepath.Base(s.path)
	if s.typed["variable"].given() {
		file += ", variable: " + label(r.text(s.typed["variable"]))
	}
	r.failIn(s, fmt.Sprintf("the file holds %s but no V, which is ambiguous: they may be the noise as lqe takes it, or the weights of a regulator. "+
		"For the first, write a case with plant: {file: %s, convention: lqe}; for the second, give V there, or V: null for sensors without noise",
		strings.Join(unread, ", "), file))
}
