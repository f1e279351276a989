package matrixfile

import "example.com/lmiverify/internal/exact"

// value is whatever a variable of MATLAB or Octave holds. Its parts are decoded when they are asked for,
// and asking for a part that it lacks is no fault.
type value interface {
	// numbers returns the real and imaginary parts of a numeric matrix. The second is nil if it is real.
	numbers() (re, im *exact.Matrix, err error)
	// field returns a field of a struct or a property of an object, or nil.
	field(name string) value
	// cells returns the entries of a cell array, by columns, and how many rows it has. Other values have no entries.
	cells() (entries []value, rows int)
	// texts returns the lines of a character array or the entries of a string array.
	texts() []string
}

// maxCells bounds the cell arrays that are looked into. Those of a model have an entry for each pair of input and output.
const maxCells = 1 << 12

// lookup returns the first of the named fields that one of the values has, or nil. Nil values are passed over.
func lookup(values []value, names ...string) value {
	for _, v := range values {
		for k := 0; v != nil && k < len(names); k++ {
			if found := v.field(names[k]); found != nil {
				return found
			}
		}
	}
	return nil
}

func realMatrix(v value) (*exact.Matrix, error) {
	if v == nil {
		return nil, errLayout
	}
	re, im, err := v.numbers()
	if err == nil && im != nil && !exact.IsZero(im) {
		return nil, notReal("complex")
	}
	return re, err
}

// labels returns the texts of a value or of its cells, with one for each cell.
func labels(v value) []string {
	if v == nil {
		return nil
	}
	entries, _ := v.cells()
	if entries == nil {
		return v.texts()
	}
	labels := make([]string, len(entries))
	for k, entry := range entries {
		if texts := entry.texts(); len(texts) > 0 {
			labels[k] = texts[0]
		}
	}
	return labels
}
