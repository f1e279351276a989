package casefile

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/plant"
)

var filterWriters = map[string]func(io.Writer, []matrixfile.Named) error{
	".mat": matrixfile.WriteMAT, ".npz": matrixfile.WriteNPZ, ".yaml": writeYAML, ".yml": writeYAML, ".json": writeJSON,
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsDocument reports whether a file's name says that it holds YAML or JSON.
func IsDocument(path string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json"}, extension(path))
}

// CheckFilterPath returns an error if SaveFilter would not know the format for path.
func CheckFilterPath(path string) error {
	if filterWriters[extension(path)] == nil {
		return fmt.Errorf("%s: a filter is saved as .mat, .npz, .yaml or .json", path)
	}
	return nil
}

// SaveFilter writes a filter's matrices under the names that a case gives them, in the format that
// the extension of path names. YAML and JSON are exact; .mat and .npz hold float64.
func SaveFilter(path string, f plant.Filter) error {
	if err := CheckFilterPath(path); err != nil {
		return err
	}
	matrices := named(f)
	if !IsDocument(path) && !all(f, isShortest) && all(f, isBinary) {
		matrices = append(matrices, matrixfile.Named{Name: BinaryMark, Matrix: exact.Identity(1)})
	}
	return atomicfile.Write(path, func(w io.Writer) error { return filterWriters[extension(path)](w, matrices) })
}

// BinaryMark is a variable whose presence says that a saved filter's floats stand for their exact binary values,
// as those rounded to single precision do, and not for the shortest decimals that round to them.
const BinaryMark = "exact_binary"

// SavesExactly reports whether the filter that a case reads back from path is f, digit for digit.
func SavesExactly(path string, f plant.Filter) bool {
	return IsDocument(path) || all(f, isShortest) || all(f, isBinary)
}

func all(f plant.Filter, holds func(*plant.Matrix) bool) bool {
	return !slices.ContainsFunc(named(f), func(m matrixfile.Named) bool { return !holds(m.Matrix) })
}

func isShortest(m *plant.Matrix) bool {
	back, err := plant.FromFloat(m.Float())
	return err == nil && exact.Equal(back, m)
}

func isBinary(m *plant.Matrix) bool {
	back, finite := exact.FromFloat(m.Float())
	return finite && exact.Equal(back, m)
}

// InFloat64 returns the filter that a case would read back from a binary file, or false if an entry overflows.
func InFloat64(f plant.Filter) (plant.Filter, bool) {
	for _, m := range []**plant.Matrix{&f.K, &f.H, &f.Ef, &f.Af, &f.Bf, &f.Cf, &f.Df, &f.Bfu, &f.Dfu} {
		if *m == nil {
			continue
		}
		var err error
		if *m, err = plant.FromFloat((*m).Float()); err != nil {
			return f, false
		}
	}
	return f, true
}

func named(f plant.Filter) []matrixfile.Named {
	return present(FilterMatrices, f.K, f.H, nil, f.Ef, f.Af, f.Bf, f.Cf, f.Df, f.Bfu, f.Dfu) // M is only a key.
}

// rowTexts writes each row as a list that is both YAML and JSON.
func rowTexts(m *plant.Matrix) []string {
	rows := make([]string, m.Rows())
	for i := range rows {
		entries := make([]string, m.Cols())
		for j := range entries {
			if entries[j] = exact.Format(m.At(i, j)); strings.Contains(entries[j], "/") {
				entries[j] = strconv.Quote(entries[j])
			}
		}
		rows[i] = "[" + strings.Join(entries, ", ") + "]"
	}
	return rows
}

func writeYAML(w io.Writer, matrices []matrixfile.Named) error {
	var text yamlText
	text.matrices("", matrices)
	_, err := io.WriteString(w, "# A filter. A case uses it with the key file under filter.\n"+text.String())
	return err
}

func writeJSON(w io.Writer, matrices []matrixfile.Named) error {
	members := make([]string, len(matrices))
	for k, m := range matrices {
		members[k] = fmt.Sprintf("  %q: [\n    %s\n  ]", m.Name, strings.Join(rowTexts(m.Matrix), ",\n    "))
	}
	_, err := fmt.Fprintf(w, "{\n%s\n}\n", strings.Join(members, ",\n"))
	return err
}

// IsFilterFile reports whether the file at path is a filter saved as YAML or JSON, and so no case.
func IsFilterFile(path string) bool {
	d, err := Open(path)
	if err != nil || d.Root.Kind != yaml.MappingNode {
		return false
	}
	for pair := range slices.Chunk(d.Root.Content, 2) {
		if _, ok := Match(pair[0].Value, FilterMatrices); !ok {
			return false
		}
	}
	return len(d.Root.Content) > 0
}

// Open parses the file at path. Its errors do not repeat the path.
func Open(path string) (*Document, error) {
	data, err := textfile.Read(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(data)
}
