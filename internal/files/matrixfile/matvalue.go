package matrixfile

import (
	"fmt"
	"strings"
	"unicode/utf16"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
)

// matValue is one matrix element of a MAT-file: its header, and the elements after that.
type matValue struct {
	flags uint32
	dims  packed
	name  string
	body  elements
}

// header reads the inside of a matrix element.
func (e elements) header() (v matValue) {
	if len(e.rest) == 0 { // MATLAB writes a field that holds [] as nothing at all.
		return matValue{body: e}
	}
	if flags := e.numbers(); flags.len() > 0 {
		v.flags = uint32(flags.bits(0))
	}
	if v.class() != mxOpaque {
		if v.dims = e.numbers(); v.dims.len() < 2 {
			e.damaged = true
		}
	}
	v.name = e.text()
	v.body = e
	return v
}

func (v matValue) class() uint32 { return v.flags & 0xff }

func (v matValue) isNothing() bool { return v.flags == 0 && v.dims.size == 0 && !v.body.damaged }

func (v matValue) size() (rows, cols int, err error) {
	if v.isNothing() {
		return 0, 0, nil
	}
	if v.body.damaged || v.class() == mxOpaque {
		return 0, 0, errDamaged
	}
	for k := 2; k < v.dims.len(); k++ {
		if v.dims.integer(k) != 1 {
			return 0, 0, fmt.Errorf("has %d dimensions, and a matrix has two", v.dims.len())
		}
	}
	return int(v.dims.integer(0)), int(v.dims.integer(1)), nil
}

// count returns the number of entries, or more than any file holds.
func (v matValue) count() int {
	count := int64(1)
	for k := range v.dims.len() {
		count = min(count*min(max(v.dims.integer(k), 0), MaxSize), MaxSize)
	}
	return int(count)
}

// className returns the class of an object, and the elements that follow it.
func (v matValue) className() (string, elements) {
	e := v.body
	switch v.class() {
	case mxOpaque:
		e.text() // The type system, MCOS, comes before the class.
	case mxObject:
	default:
		return "", e
	}
	name := e.text()
	return name, e
}

// fieldNames returns the fields of a struct, or of an object of the old kind, and the elements that hold their values.
func (v matValue) fieldNames() ([]string, elements) {
	_, e := v.className()
	width := e.numbers()
	_, packedNames := e.next()
	if e.damaged = e.damaged || width.len() != 1; e.damaged {
		return nil, e
	}
	var names []string
	for step := int(width.integer(0)); step > 0 && len(packedNames) >= step && len(names) <= maxVariables; packedNames = packedNames[step:] {
		name, _, _ := strings.Cut(string(packedNames[:min(step, maxNameSize)]), "\x00")
		names = append(names, name)
	}
	return names, e
}

func (v matValue) rawField(name string) (matValue, bool) {
	if v.class() != mxStruct && v.class() != mxObject || v.body.damaged || v.count() != 1 {
		return matValue{}, false
	}
	names, e := v.fieldNames()
	for _, field := range names {
		if inner := e.value(); field == name {
			return inner, true
		}
	}
	return matValue{}, false
}

func (v matValue) field(name string) value {
	if inner, ok := v.rawField(name); ok {
		return inner.resolved()
	}
	return nil
}

// rawCells returns the entries of a cell array that has no more than limit.
func (v matValue) rawCells(limit int) []matValue {
	if v.class() != mxCell || v.body.damaged || v.count() > limit {
		return nil
	}
	var entries []matValue
	for e := v.body; len(entries) < v.count(); {
		if entries = append(entries, e.value()); e.damaged {
			return nil
		}
	}
	return entries
}

func (v matValue) cells() (entries []value, rows int) {
	rows, _, err := v.size()
	if err != nil {
		return nil, 0
	}
	for _, entry := range v.rawCells(maxCells) {
		entries = append(entries, entry.resolved())
	}
	return entries, rows
}

func (v matValue) texts() []string {
	rows, cols, err := v.size()
	if err != nil || v.class() != mxChar || textfile.CheckSize(rows, cols) != nil {
		return nil
	}
	e := v.body
	var characters []rune
	switch tag, data := e.next(); tag {
	case miUTF16, miUint16:
		characters = decodeUTF16(packed{size: 2, order: e.order, data: data[:min(len(data), 4*rows*cols)]})
	case miUTF8, miUint8, miInt8:
		characters = []rune(string(data[:min(len(data), 4*rows*cols)]))
	}
	lines := make([][]rune, rows)
	for k, c := range characters {
		lines[k%rows] = append(lines[k%rows], c)
	}
	texts := make([]string, rows)
	for i, line := range lines {
		texts[i] = strings.TrimRight(string(line), " ")
	}
	return texts
}

func decodeUTF16(p packed) []rune {
	units := make([]uint16, p.len())
	for k := range units {
		units[k] = uint16(p.bits(k))
	}
	return utf16.Decode(units)
}

// describeClass says what the value is if it is not numeric.
func (v matValue) describeClass() (what string, numeric bool) {
	switch class := v.class(); {
	case v.isNothing() || mxSparse <= class && class <= mxUint64:
		return "", true
	case class == mxCell:
		return "a cell array", false
	case class == mxStruct:
		return "a struct", false
	case class == mxFunction:
		return "a function handle", false
	case class == mxChar:
		return "text", false
	case class == mxObject || class == mxOpaque:
		return "an object", false
	}
	return "of an unknown class", false
}

func (v matValue) matrix() (Array, error) {
	if _, numeric := v.describeClass(); numeric && v.flags&complexFlag != 0 {
		return Array{}, notReal("complex")
	}
	re, _, err := v.numbers()
	// SciPy saves a one-dimensional array as a row.
	return Array{Matrix: re, Flat: err == nil && re.Rows() == 1 && v.class() != mxSparse}, err
}

func (v matValue) numbers() (re, im *exact.Matrix, err error) {
	if what, numeric := v.describeClass(); !numeric {
		return nil, nil, notReal(what)
	}
	rows, cols, err := v.size()
	if err != nil {
		return nil, nil, err
	}
	if v.isNothing() {
		return exact.Zeros(0, 0), nil, nil
	}
	e := v.body
	parts := []packed{e.numbers()}
	for len(e.rest) > 0 && !e.damaged && len(parts) < 4 {
		parts = append(parts, e.numbers())
	}
	isComplex, logical := v.flags&complexFlag != 0, v.flags&logicalFlag != 0
	var a, b Array
	switch {
	case e.damaged:
		err = errDamaged
	case v.class() == mxSparse && isComplex:
		err = notReal("complex")
	// Octave writes a sparse logical matrix under the class of a dense one.
	case len(parts) == 3 && (v.class() == mxSparse || logical):
		a, err = decodeSparse(rows, cols, parts[0], parts[1], parts[2], logical)
	case v.class() == mxSparse || len(parts) > 2 || isComplex != (len(parts) == 2):
		err = errDamaged
	default:
		if a, err = parts[0].dense(rows, cols, true, false); isComplex && err == nil {
			b, err = parts[1].dense(rows, cols, true, false)
		}
	}
	if err != nil {
		return nil, nil, err
	}
	if rows*cols == 0 {
		return exact.Zeros(rows, cols), nil, nil
	}
	return a.Matrix, b.Matrix, nil
}

// decodeSparse reads compressed columns: entries starts[j] to starts[j+1]−1 lie in column j.
func decodeSparse(rows, cols int, indices, starts, values packed, logical bool) (Array, error) {
	c, err := newCells(rows, cols)
	if err != nil {
		return Array{}, err
	}
	if starts.len() != cols+1 {
		return Array{}, errDamaged
	}
	if logical && int64(values.len()) < starts.integer(cols) {
		values.kind, values.size = 'u', 1 // MATLAB tags the bytes of a sparse logical as doubles.
	}
	for j := range cols {
		from, to := starts.integer(j), starts.integer(j+1)
		if from < 0 || to < from || to-from > int64(rows) || to > int64(min(indices.len(), values.len())) {
			return Array{}, errDamaged
		}
		for k := int(from); k < int(to); k++ {
			if err := values.store(c, int(indices.integer(k)), j, k); err != nil {
				return Array{}, err
			}
		}
	}
	return c.array(false)
}
