// Package matrixfile reads matrices from the files of MATLAB, Octave, NumPy, Matrix Market and
// spreadsheets, and writes MATLAB and NumPy files. It tells formats by their contents, not their names.
//
// A binary floating-point number is read as the shortest decimal that rounds to it, so that a plant
// has the same exact value however it was saved.
package matrixfile

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/files/textfile"
)

// Limits on one file.
const (
	// MaxSize is the most bytes on disk, and again the most that compressed variables unpack to.
	MaxSize      = 64 << 20
	maxVariables = 20_000
	maxNesting   = 32
	maxNameSize  = 1024
)

// Array is a matrix as it was written, which may leave its reading open.
type Array struct {
	Matrix *exact.Matrix
	// Flat is set for a list of numbers, which may stand for a row or a column.
	Flat bool
	// DecimalColumn, if not nil, is the other reading of rows such as 1,5: one column with decimal commas.
	DecimalColumn *exact.Matrix
}

// File is the variables of a file. Each is decoded only when it is asked for, so that what
// else a saved workspace holds does no harm.
type File struct {
	base      string
	variables []variable
}

type variable struct {
	// name is a path such as sys.A inside a struct, and empty in a format without names.
	name   string
	decode func() (Array, error)
	// class and open are set for an object, such as an ss.
	class string
	open  func() (value, error)
}

func faulty(name string, err error) variable {
	return variable{name: name, decode: func() (Array, error) { return Array{}, err }}
}

func notReal(what string) error { return fmt.Errorf("is %s, not a matrix of real numbers", what) }

func notMatrix(name, what string) variable { return faulty(name, notReal(what)) }

func object(name, class string, open func() (value, error)) variable {
	v := notMatrix(name, "an object")
	v.class, v.open = class, open
	return v
}

func (f *File) add(v variable) error {
	switch {
	case len(f.variables) >= maxVariables:
		return fmt.Errorf("the file is past the limit of %d variables", maxVariables)
	case len(v.name) > maxNameSize:
		return fmt.Errorf("the name %.40q is past the limit of %d bytes", v.name, maxNameSize)
	}
	f.variables = append(f.variables, v)
	return nil
}

var (
	errDamaged = errors.New("the file is damaged or cut short")
	errNesting = fmt.Errorf("structs are nested past the limit of %d", maxNesting)
	errUnpack  = fmt.Errorf("unpacks past the limit of %d MiB; save the plant's matrices in a file of their own", MaxSize>>20)
)

// Open reads the file at path. Its errors do not repeat the path.
func Open(path string) (*File, error) {
	data, err := textfile.Read(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(filepath.Base(path), data)
}

// Parse reads the contents of a file. The name is for the MATLAB lines that its errors suggest.
func Parse(name string, data []byte) (*File, error) {
	f := &File{base: name}
	read := f.binaryReader(data)
	if read == nil {
		read = f.readText
	}
	if err := read(data); err != nil {
		return nil, err
	}
	return f, nil
}

// Recognised reports whether a file is one of matrices, judging by its extension and its first bytes.
func Recognised(name string, data []byte) bool {
	extension := strings.ToLower(filepath.Ext(name))
	return slices.Contains([]string{".mat", ".npz", ".npy", ".mtx", ".csv", ".tsv"}, extension) ||
		new(File).binaryReader(data) != nil ||
		bytes.HasPrefix(data, []byte("# Created by Octave")) || octaveVariable.Match(data[:min(len(data), 512)])
}

func (f *File) binaryReader(data []byte) func([]byte) error {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	resave := func(what string) func([]byte) error {
		return func([]byte) error { return f.resave(what) }
	}
	switch {
	case starts("MATLAB 7.3 MAT-file"):
		return resave("a MATLAB v7.3 file")
	case starts("\x89HDF"):
		return resave("an HDF5 file")
	case starts("Octave-1-"):
		return resave("Octave's binary format")
	case starts("\x1f\x8b"):
		return func([]byte) error { return errors.New("the file is compressed with gzip; unpack it first") }
	case starts(npyMagic):
		return func(data []byte) error {
			return f.add(variable{decode: func() (Array, error) { return readNPY(data) }})
		}
	case starts("PK\x03\x04") || starts("PK\x05\x06"):
		return f.readNPZ
	case starts("MATLAB 5") || matByteOrder(data) != nil:
		return f.readMAT
	}
	return nil
}

func (f *File) readText(data []byte) error {
	text, _, err := textfile.Decode(data)
	if errors.Is(err, textfile.ErrBinary) && strings.EqualFold(f.extension(), ".mat") {
		return f.resave("not a MAT-file of v5 to v7; it may be v4")
	}
	if errors.Is(err, textfile.ErrBinary) {
		return errors.New("the file is neither text nor a MATLAB or NumPy file; save a spreadsheet as CSV")
	}
	if err != nil {
		return err
	}
	text = textfile.Newlines(text)
	read := readTable
	switch start := strings.TrimSpace(text); {
	case start == "":
		return errors.New("the file is empty")
	case strings.HasPrefix(strings.ToLower(start[:min(len(start), 20)]), "%%matrixmarket"):
		read = readMarket
	case strings.Contains(text, "# name: ") && octaveVariable.MatchString(text):
		return f.readOctave(text)
	}
	return f.add(variable{decode: func() (Array, error) { return read(textfile.Clean(text)) }})
}

func (f *File) extension() string { return filepath.Ext(f.base) }

// literal returns the file's name as a MATLAB string, with the given ending in place of its extension.
func (f *File) literal(ending string) string {
	return "'" + strings.ReplaceAll(strings.TrimSuffix(f.base, f.extension())+ending, "'", "''") + "'"
}

func (f *File) resave(what string) error {
	return fmt.Errorf("this is %s, which is not read. In MATLAB or Octave, run: s = load(%s); save(%s, '-v7', '-struct', 's')",
		what, f.literal(f.extension()), f.literal("_v7.mat"))
}

// Names returns the names of the variables, with those inside a struct as sys.A.
func (f *File) Names() []string {
	names := make([]string, len(f.variables))
	for k, v := range f.variables {
		names[k] = v.name
	}
	return names
}

func (f *File) find(name string) (variable, bool) {
	// As in MATLAB, a variable that was appended replaces an earlier one.
	for _, v := range slices.Backward(f.variables) {
		if v.name == name {
			return v, true
		}
	}
	return variable{}, false
}

// Matrix returns the variable of the given name.
func (f *File) Matrix(name string) (Array, error) {
	v, ok := f.find(name)
	if !ok {
		if a, isMember, err := f.member(name); isMember {
			return a, err
		}
		return Array{}, f.missing(name)
	}
	if isModel(v) {
		return Array{}, fmt.Errorf("%.40s is a model, not a matrix; take all of it with the key file, or one matrix as in {file: %s, variable: %.40[1]s.B}", name, f.base)
	}
	a, err := v.decode()
	if err != nil && name != "" {
		err = fmt.Errorf("variable %.40q: %w", name, err)
	}
	return a, err
}

// Sole returns the name of the file's only variable or, if it has several, of the one that Group finds for name.
func (f *File) Sole(name string) (string, error) {
	if len(f.variables) == 1 {
		return f.variables[0].name, nil
	}
	found, err := f.Group("", []string{name}, name)
	return found[name], err
}

// Group returns the full names of those wanted variables that stand beside one of the leaders: in the
// struct named within or, if that is empty, at the top of the file or else in the only struct
// that has a leader. Names are also tried in lower case only if the leader is, since a workspace that
// has an A may well have a w or an e that means something else.
func (f *File) Group(within string, wanted []string, leaders ...string) (map[string]string, error) {
	for _, spell := range []func(string) string{strings.Clone, strings.ToLower} {
		var prefixes []string
		for _, v := range f.variables {
			cut := strings.LastIndexByte(v.name, '.') + 1
			if slices.ContainsFunc(leaders, func(leader string) bool { return spell(leader) == v.name[cut:] }) &&
				(within == "" || v.name[:cut] == within+".") {
				prefixes = append(prefixes, v.name[:cut])
			}
		}
		slices.Sort(prefixes)
		if prefixes = slices.Compact(prefixes); len(prefixes) == 0 {
			continue
		}
		if len(prefixes) > 1 && prefixes[0] != "" {
			first, second := strings.TrimSuffix(prefixes[0], "."), strings.TrimSuffix(prefixes[1], ".")
			return nil, fmt.Errorf("both %.40q and %.40q hold such matrices; choose with the key variable, beside file", first, second)
		}
		found := map[string]string{}
		for _, name := range wanted {
			for _, full := range []string{prefixes[0] + spell(name), prefixes[0] + name} {
				if _, ok := f.find(full); ok {
					found[name] = full
				}
			}
		}
		return found, nil
	}
	return nil, f.missing(strings.TrimPrefix(within+"."+leaders[0], "."))
}

func (f *File) missing(name string) error {
	names := f.Names()
	switch {
	case len(names) == 0:
		return errors.New("the file holds no variables")
	case len(names) == 1 && names[0] == "":
		return fmt.Errorf("the file holds one matrix without a name; give it to one key of a case, as in %.40s: %s", name, f.base)
	}
	return fmt.Errorf("there is no variable %.40q, only %s%s", name, someOf(names), spelling.Hint(name, names))
}

func someOf(names []string) string {
	const shown = 12
	list := fmt.Sprintf("%.40q", names[:min(len(names), shown)])
	if len(names) > shown {
		list += " and more"
	}
	return list
}
