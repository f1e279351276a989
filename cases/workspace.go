package cases

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/plant"
)

// source is the file from which a plant or a filter takes its matrices. It may be a whole saved workspace.
type source struct {
	// at is the key that names the file, and part the plant or filter.
	at, part value
	path     string
	file     *matrixfile.File
	// prefix names the struct in which the matrices stand, as in "sys.", and found holds their variables by key.
	prefix string
	found  map[string]string
	// model is set if they come from a saved object.
	model *matrixfile.Model
	// knownInputs is how many of its first inputs are u, and no noise.
	knownInputs int
	// typed holds the keys of the part, which override the file even where they are null.
	typed map[string]value
}

type fileVariable struct {
	file *matrixfile.File
	name string
}

// commonNames are keys that a workspace as often uses for something else: N for a count, M for a mass, H for the sensors.
// A variable of such a name that cannot be what the key means is left unread, and noted.
var commonNames = []string{"N", "H", "M", "Bu", "Du"}

// takeGroup returns the wanted matrices that stand beside one of the leaders, or else those of a saved model.
func (r *reader) takeGroup(s *source, within string, wanted, leaders []string) (map[string]given, error) {
	r.sources[s.part.key] = s
	matrices := map[string]given{}
	found, err := s.file.Group(within, wanted, leaders...)
	lacks := func(name string) bool { return slices.Contains(wanted, name) && found[name] == "" }
	plain := err == nil && (!lacks("A") && !lacks("C") || found["num"] != "") && (!lacks("K") || !lacks("Af"))
	if models := s.file.Models(); slices.Contains(models, within) || within == "" && len(models) > 0 && !plain {
		matrices, found, err = r.takeModel(s, within, wanted)
	}
	if err != nil {
		return matrices, err
	}
	s.found = found
	binary := s.part.key == "filter" && slices.Contains(s.file.Names(), casefile.BinaryMark)
	r.taken[fileVariable{s.file, casefile.BinaryMark}] = binary
	for _, name := range wanted {
		if found[name] == "" {
			continue
		}
		s.prefix = structOf(found[name])
		a, err := s.file.Matrix(found[name])
		if err != nil && slices.Contains(commonNames, name) && len(found) > 1 {
			continue
		}
		if err != nil {
			return matrices, err
		}
		r.taken[fileVariable{s.file, found[name]}] = true
		if binary {
			a.Matrix, _ = exact.FromFloat(a.Matrix.Float()) // It was read from finite floats.
		}
		// MATLAB's models leave E and D empty or give E as I, where a case leaves them out.
		rows, cols := a.Matrix.Dims()
		if rows*cols > 0 && (name != "E" || len(r.Plant.Fast) == 0 || !exact.Equal(a.Matrix, exact.Identity(rows))) {
			matrices[name] = r.readFrom(s.path, s.part, name, a)
		}
	}
	return matrices, nil
}

func (s *source) is(file *matrixfile.File) bool { return s != nil && s.file == file }

func (s *source) overrides(key string) bool {
	_, ok := s.typed[key]
	return ok
}

// structOf returns "sys." for sys.A, and nothing for A.
func structOf(variable string) string { return variable[:strings.LastIndexByte(variable, '.')+1] }

// failIn records a fault of the file as a whole.
func (r *reader) failIn(s *source, cause string) {
	if s.at.given() {
		cause = fmt.Sprintf("%.200s: %s", s.path, cause)
	}
	r.fail(s.at, cause)
}

// beside returns the first of the named variables that stands beside the matrices and is an unread matrix itself.
func (r *reader) beside(s *source, names ...string) (variable string, a matrixfile.Array) {
	for _, name := range names {
		variable := s.prefix + name
		if r.taken[fileVariable{s.file, variable}] || !slices.Contains(s.file.Names(), variable) {
			continue
		}
		if a, err := s.file.Matrix(variable); err == nil && a.Matrix.Rows()*a.Matrix.Cols() > 0 {
			return variable, a
		}
	}
	return "", a
}

// leaveIf takes back a matrix that the file gave for a key, if the condition shows that it means something else.
func (r *reader) leaveIf(condition bool, s *source, name string, m **plant.Matrix) {
	if variable := (fileVariable{s.file, s.found[name]}); condition && s.found[name] != "" && r.taken[variable] {
		*m = nil
		delete(r.taken, variable)
	}
}

func hasShape(m *plant.Matrix, rows, cols int) bool { return rowsOf(m) == rows && colsOf(m) == cols }

// settleWithFile gives the plant the time that its file implies, and leaves out what cannot belong to it.
func (r *reader) settleWithFile() {
	s, p := r.sources["plant"], &r.Plant
	if s == nil || r.err != nil {
		return
	}
	states, noises, sensors := rowsOf(p.A), colsOf(p.B), rowsOf(p.C)
	r.leaveIf(p.V == nil || !hasShape(p.N, noises, sensors) || isCount(p), s, "N", &p.N)
	r.leaveIf(rowsOf(p.Bu) != states, s, "Bu", &p.Bu)
	r.leaveIf(rowsOf(p.Du) != sensors || p.Bu != nil && colsOf(p.Du) != colsOf(p.Bu), s, "Du", &p.Du)
	// Most workspaces keep an observer's gain under L.
	r.leaveIf(states != sensors && hasShape(p.L, states, sensors), s, "L", &p.L)
	if s.model != nil {
		r.adoptModel(s)
	} else if s.found["A"] != "" {
		r.adoptSampleTime(s)
	}
}

// isCount reports whether N is a whole number too large to be the cross-covariance of one noise and one sensor.
func isCount(p *plant.Plant) bool {
	if !hasShape(p.N, 1, 1) || !hasShape(p.V, 1, 1) || p.W != nil && !hasShape(p.W, 1, 1) {
		return false
	}
	w := cmp.Or(p.W, exact.Identity(1))
	return p.N.At(0, 0).IsInt() && !exact.PositiveSemidefinite(exact.Block(w, p.N, p.N, p.V))
}

// noiseLike matches the usual names of noise matrices, such as Q, Rn, G and Bw.
var noiseLike = regexp.MustCompile(`^([GHNQRSVW]([ndwvkeN]|_.*)?|[BD][wvdn12]|Ts|dt)$`)

// noteUnread names the variables beside a plant's or a filter's matrices that have no part in the answer.
func (r *reader) noteUnread() {
	const shown = 8
	for _, part := range slices.Sorted(maps.Keys(r.sources)) {
		s := r.sources[part]
		var likely, others []string
		for _, name := range s.file.Names() {
			variable := fileVariable{s.file, name}
			field, isBeside := strings.CutPrefix(name, s.prefix)
			if r.taken[variable] || !isBeside || s.overrides(field) || strings.Contains(field, ".") {
				continue
			}
			if r.taken[variable] = true; noiseLike.MatchString(field) {
				likely = append(likely, label(name))
			} else {
				others = append(others, label(name))
			}
		}
		unread := slices.Concat(likely, others)
		if len(unread) == 0 {
			continue
		}
		note := fmt.Sprintf("Not read from %s: %s", label(filepath.Base(s.path)), strings.Join(unread[:min(len(unread), shown)], ", "))
		if len(unread) > shown {
			note += fmt.Sprintf(" and %d more", len(unread)-shown)
		}
		if part == "plant" && slices.ContainsFunc(likely, isLqeName) {
			note += ". Noise is read from B, W, V and N; with convention: lqe, from G, Q, R and N"
		}
		r.Notes = append(r.Notes, note+".")
	}
}
