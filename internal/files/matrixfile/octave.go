package matrixfile

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
)

// Octave's text format gives each variable a name, a type, some more "# key: value" lines and its numbers.
// The members of a struct, a cell array or an object follow it as variables of their own.
var octaveVariable = regexp.MustCompile(`(?m)^# name: .*\r?\n# type: `)

type octaveEntry struct {
	name, kind string
	header     map[string]string
	body       lines
	// strings are the rows of a character array.
	strings []string
	// members is where the count members start.
	members lines
	count   int
}

func (f *File) readOctave(text string) error {
	l := &lines{rest: text}
	for skipToName(l); l.rest != ""; {
		e, err := readOctaveValue(l, 0)
		if err == nil {
			err = f.addOctave(e.name, e)
		}
		if err != nil {
			return l.locate(err)
		}
	}
	return nil
}

func skipToName(l *lines) {
	for l.rest != "" && !strings.HasPrefix(l.rest, "# name: ") {
		l.next()
	}
}

func nextOctaveEntry(l *lines) (octaveEntry, error) {
	const maxHeaderLines = 16
	line, _ := l.next()
	name, ok := strings.CutPrefix(line, "# name: ")
	if !ok {
		return octaveEntry{}, errDamaged
	}
	e := octaveEntry{name: strings.TrimSpace(name), header: map[string]string{}, body: *l}
	for l.rest != "" && !strings.HasPrefix(l.rest, "# name: ") {
		line, _ = l.next()
		key, value, isHeader := strings.Cut(line, ": ")
		if !isHeader || !strings.HasPrefix(key, "# ") || len(e.header) >= maxHeaderLines {
			continue
		}
		e.header[key[2:]] = strings.TrimSpace(value)
		// A string may hold lines that look like a header, so it is passed by its length.
		if n, err := strconv.Atoi(value); key == "# length" && strings.HasSuffix(e.header["type"], "string") && err == nil && 0 <= n && n <= len(l.rest) {
			if len(e.strings) < textfile.MaxDimension {
				e.strings = append(e.strings, l.rest[:n])
			}
			l.number, l.rest = l.number+strings.Count(l.rest[:n], "\n"), l.rest[n:]
		}
	}
	e.body.rest = e.body.rest[:len(e.body.rest)-len(l.rest)]
	e.kind = strings.TrimPrefix(e.header["type"], "global ")
	return e, nil
}

// readOctaveValue reads an entry and passes its members.
func readOctaveValue(l *lines, depth int) (octaveEntry, error) {
	if depth > maxNesting {
		return octaveEntry{}, errNesting
	}
	e, err := nextOctaveEntry(l)
	if err != nil {
		return e, err
	}
	switch e.members = *l; e.kind {
	case "cell":
		sized := e
		dims, err := sized.dims()
		if err != nil {
			return e, err
		}
		e.count = 1
		for _, n := range dims {
			e.count = min(e.count*min(n, MaxSize), MaxSize)
		}
	case "scalar struct", "struct", "class", "function handle":
		e.count, _ = strconv.Atoi(e.header["length"]) // A function handle may have none.
	}
	for k := 0; k < e.count && err == nil; k++ {
		_, err = readOctaveValue(l, depth+1)
	}
	return e, err
}

// all yields the members of a struct, a cell array or an object.
func (e octaveEntry) all(yield func(octaveEntry) bool) {
	for range e.count {
		if member, err := readOctaveValue(&e.members, 0); err != nil || !yield(member) {
			return
		}
	}
}

func (f *File) addOctave(name string, e octaveEntry) error {
	switch e.kind {
	case "cell":
		return f.add(notMatrix(name, "a cell array"))
	case "struct", "function handle":
		return f.add(notMatrix(name, "a "+e.kind))
	case "class":
		return f.add(object(name, e.header["classname"], func() (value, error) { return e, nil }))
	case "scalar struct":
		for member := range e.all {
			if err := f.addOctave(name[:min(len(name), maxNameSize)]+"."+member.name, member); err != nil {
				return err
			}
		}
		return nil
	}
	return f.add(variable{name: name, decode: e.decode})
}

func (e octaveEntry) field(name string) value {
	for member := range e.all {
		if member.name != name {
			continue
		}
		if e.kind != "class" {
			return member
		}
		// An object may be an array, so each of its fields is a cell array.
		if entries, _ := member.cells(); len(entries) == 1 {
			return entries[0]
		}
	}
	return nil
}

func (e octaveEntry) cells() (entries []value, rows int) {
	dims, err := e.dims()
	if err != nil || e.kind != "cell" || len(dims) != 2 || e.count > maxCells {
		return nil, 0
	}
	for member := range e.all {
		entries = append(entries, member)
	}
	return entries, dims[0]
}

func (e octaveEntry) texts() []string { return e.strings }

func (e octaveEntry) numbers() (re, im *exact.Matrix, err error) {
	a, err := e.decode()
	if dims, _ := e.dims(); err == nil && len(dims) == 2 && dims[0]*dims[1] == 0 {
		return exact.Zeros(dims[0], dims[1]), nil, nil
	}
	return a.Matrix, nil, err
}

// dims returns the size, which is in the header or, after "# ndims", on the first line of the body.
func (e *octaveEntry) dims() ([]int, error) {
	words := []string{e.header["rows"], e.header["columns"]}
	if n, err := strconv.Atoi(e.header["ndims"]); err == nil {
		if words, err = e.body.fields(min(max(n, 2), maxNesting)); err != nil {
			return nil, err
		}
	} else if size, ok := e.header["size"]; ok {
		words = []string{size, size}
	} else if words[0] == "" {
		return []int{1, 1}, nil
	}
	return wholeNumbers(words)
}

func (e octaveEntry) decode() (Array, error) {
	switch {
	case strings.Contains(e.kind, "complex"):
		return Array{}, notReal("complex")
	case !strings.HasSuffix(e.kind, "matrix") && !strings.HasSuffix(e.kind, "scalar") && !strings.HasSuffix(e.kind, "range") && e.kind != "bool":
		return Array{}, notReal(fmt.Sprintf("of the type %.40q", e.kind))
	}
	c, err := e.read()
	if err != nil {
		return Array{}, e.body.locate(err)
	}
	if err := e.body.end(); err != nil {
		return Array{}, err
	}
	return c.array(len(c) == 1)
}

func (e *octaveEntry) read() (cells, error) {
	if strings.HasSuffix(e.kind, "range") {
		return e.readRange()
	}
	dims, err := e.dims()
	if err != nil {
		return nil, err
	}
	if len(dims) != 2 {
		return nil, fmt.Errorf("has %d dimensions, and a matrix has two", len(dims))
	}
	rows, cols := dims[0], dims[1]
	c, err := newCells(rows, cols)
	if err != nil || rows*cols == 0 {
		return c, err
	}
	count, width := rows, cols
	place := func(k int, words []string) error { return e.store(c, k, 0, words) }
	switch {
	case strings.HasPrefix(e.kind, "sparse"):
		if count, err = strconv.Atoi(e.header["nnz"]); err != nil {
			return nil, errDamaged
		}
		width, place = 3, func(_ int, words []string) error {
			at, err := wholeNumbers(words[:2])
			if err != nil {
				return err
			}
			return e.store(c, at[0]-1, at[1]-1, words[2:])
		}
	case strings.HasSuffix(e.kind, "diagonal matrix"):
		count, width, place = min(rows, cols), 1, func(k int, words []string) error { return e.store(c, k, k, words) }
	case e.kind == "permutation matrix":
		width, place = 1, func(k int, words []string) error {
			at, err := wholeNumbers(words)
			if err != nil {
				return err
			}
			if e.header["orient"] == "c" {
				return c.add(at[0]-1, k, big.NewRat(1, 1))
			}
			return c.add(k, at[0]-1, big.NewRat(1, 1))
		}
	case e.header["ndims"] != "":
		count, width, place = rows*cols, 1, func(k int, words []string) error { return e.store(c, k%rows, k/rows, words) }
	}
	for k := range count {
		words, err := e.body.fields(width)
		if err == nil {
			err = place(k, words)
		}
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

// store puts numbers in row i, from column j on.
func (e *octaveEntry) store(c cells, i, j int, words []string) error {
	for k, word := range words {
		x, err := printedNumber(word)
		if f, _ := x.Float32(); err == nil && strings.HasPrefix(e.kind, "float") {
			x, err = shortest(float64(f), 32)
		}
		if err == nil {
			err = c.add(i, j+k, x)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readRange reads a row such as 1:3, which is stored as its base, limit and increment.
func (e *octaveEntry) readRange() (cells, error) {
	words, err := e.body.fields(3)
	if err != nil {
		return nil, err
	}
	var base, limit, step float64
	if _, err := fmt.Sscan(strings.Join(words, " "), &base, &limit, &step); err != nil {
		return nil, errDamaged
	}
	count := math.Floor((limit-base)/step*(1+0x1p-50)) + 1
	if step == 0 {
		count = limit // Octave keeps the length of a constant range in its limit.
	}
	if !(count <= textfile.MaxDimension) {
		return nil, fmt.Errorf("the range is past the limit of %d entries", textfile.MaxDimension)
	}
	c, err := newCells(1, int(max(count, 0)))
	for j := 0; err == nil && j < len(c[0]); j++ {
		x := base + float64(float64(j)*step)
		if step*(x-limit) > 0 {
			x = limit
		}
		c[0][j], err = shortest(x, 64)
	}
	return c, err
}
