package matrixfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
)

// The plant that testdata/write.m and testdata/write.py save.
var saved = map[string]string{
	"A": "[-0.1 1.3 0; -2.7 -0.35 0.07; 0 0.6 -1.9]", "B": "[0.2 0; 1.1 -0.3; 0 0.7]", "C": "[1 0 -2; 0 3 0]",
	"D": "[0 0.1; 0 0]", "L": "[0 1 0; 0 0 1; 1 0 0]", "W": "[0.3 0.1; 0.1 0.9]", "V": "[0.01 0; 0 0.04]",
}

func fixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// show returns a matrix of a file, or the error, as text.
func show(name string, data []byte, variable string) string {
	f, err := Parse(name, data)
	var a Array
	if err == nil {
		variable, err = f.Sole(variable)
	}
	if err == nil {
		a, err = f.Matrix(variable)
	}
	if err != nil {
		return "error: " + err.Error()
	}
	return a.Matrix.String()
}

func TestWholePlants(t *testing.T) {
	for _, name := range strings.Fields(`octave-v6.mat octave-v7.mat octave-text.txt octave-struct.mat octave-nested.mat
		octave-struct-text.mat octave-workspace.mat octave-workspace.txt scipy.mat scipy-compressed.mat
		octave-sparse.mat scipy-lower.mat numpy.npz numpy-compressed.npz numpy-fortran.npz`) {
		for variable, want := range saved {
			if got := show(name, fixture(t, name), variable); got != want {
				t.Errorf("%s, %s: %s", name, variable, got)
			}
		}
	}
}

func TestSingleMatrices(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*-[ACLW]*")
	if len(paths) != 14 {
		t.Errorf("fixtures: %v", paths)
	}
	for _, path := range paths {
		name := filepath.Base(path)
		variable := name[strings.IndexByte(name, '-')+1:][:1]
		if got := show(name, fixture(t, name), variable); got != saved[variable] {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestOtherVariables(t *testing.T) {
	workspace := map[string]string{
		"Flags": "[1 0]", "Range": "[0 0.25 0.5 0.75 1]", "Ts": "[0.1]", "Cell": "a cell array", "Complex": "is complex",
		"Cube": "3 dimensions", "Structs": "struct", "Text": "not a matrix", "Rnage": `did you mean "Range"`,
	}
	for name, wants := range map[string]map[string]string{
		"octave-workspace.mat": workspace,
		"numpy-odd.npz": {
			"flat": "[1 2 3]", "scalar": "[0.5]", "big": "[1.8446744073709551615e+19]", "complex": "is complex",
			"cube": "3 dimensions", "nan": "row 1, column 2: NaN is not a finite number", "text": "astype(float)",
		},
		"numpy-compressed.npz": {"extra": "pickled"},
		"octave-workspace.txt": {"Flags": "[1 0]", "Range": workspace["Range"], "Handle": "function handle", "Cube": "3 dimensions"},
		"scipy-two.mat":        {"A": `both "first" and "second"`},
		"octave-ss.mat":        {"A": "sys is a model, not a matrix"},
		"octave-v4.mat":        {"A": "s = load('octave-v4.mat'); save('octave-v4_v7.mat', '-v7', '-struct', 's')"},
		"octave-binary.mat":    {"A": "Octave's binary format"},
		"octave-hdf5.mat":      {"A": "HDF5"},
	} {
		for variable, want := range wants {
			if got := show(name, fixture(t, name), variable); !strings.Contains(got, want) {
				t.Errorf("%s, %s: %s; want %s", name, variable, got, want)
			}
		}
	}
}

// matFile builds what only MATLAB writes, from the description of the format.
func matFile(elements ...[]byte) []byte {
	return slices.Concat(append([][]byte{fmt.Appendf(nil, "%-124s\x00\x01IM", "MATLAB 5.0 MAT-file")}, elements...)...)
}

func words(tag uint32, values ...uint32) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return appendElement(nil, tag, data)
}

func matrixElement(parts ...[]byte) []byte {
	return appendElement(nil, miMatrix, slices.Concat(parts...))
}

func name(text string) []byte { return appendElement(nil, miInt8, []byte(text)) }

func compressed(element []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(element)
	_ = w.Close()
	return appendElement(nil, miCompressed, packed.Bytes())[:8+packed.Len()]
}

func TestMATLABsOwnForms(t *testing.T) {
	double := words(miUint32, mxDouble, 0)
	narrow := matrixElement(double, words(miInt32, 1, 2), name("A"), []byte{miInt8, 0, 2, 0, 5, 0xff, 0, 0})
	huge := matrixElement(double, words(miInt32, 1, 1<<28), name("log"), make([]byte, 300))
	binary.LittleEndian.PutUint32(huge[4:], 1<<31)
	bigEndian := fmt.Appendf(nil, "%-124s\x01\x00MI", "MATLAB 5.0 MAT-file")
	bigEndian, _ = binary.Append(bigEndian, binary.BigEndian, []uint32{miMatrix, 56, miUint32, 8, mxDouble, 0, miInt32, 8, 1, 1, 1<<16 | miInt8, 'A' << 24, miDouble, 8, 0x3fe00000, 0})
	for _, c := range []struct {
		data           []byte
		variable, want string
	}{
		{matFile(narrow), "A", "[5 -1]"},
		{bigEndian, "A", "[0.5]"},
		{matFile(compressed(huge), compressed(narrow)), "A", "[5 -1]"},
		{matFile(compressed(huge), compressed(narrow)), "log", "unpacks past the limit"},
		{matFile(matrixElement(double, words(miInt32, 2e9, 2e9), name("A"), words(miDouble))), "A", "past the limit of 1000"},
		{[]byte("MATLAB 7.3 MAT-file, Platform: GLNXA64"), "A", "v7.3 file, which is not read. In MATLAB or Octave, run: s = load('it''s.mat')"},
	} {
		if got := show("it's.mat", c.data, c.variable); !strings.Contains(got, c.want) {
			t.Errorf("%s; want %s", got, c.want)
		}
	}
}

func TestCutFilesAreNeverMisread(t *testing.T) {
	for _, name := range []string{"octave-v6.mat", "scipy-compressed.mat", "numpy-A.npy", "numpy-compressed.npz"} {
		data := fixture(t, name)
		for size := range data {
			if got := show(name, data[:size], "A"); got != saved["A"] && !strings.HasPrefix(got, "error: ") {
				t.Fatalf("%s cut to %d bytes: %s", name, size, got)
			}
		}
	}
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	for _, name := range []string{"octave-sparse.mat", "octave-nested.mat", "numpy-A.npy", "numpy-compressed.npz", "octave-text.txt", "scipy-W-sparse.mtx"} {
		data := fixture(t, name)
		for k, was := range data {
			for _, data[k] = range []byte{0, 0xff, was + 1} {
				decodeAll(t, data)
			}
			data[k] = was
		}
	}
}

func decodeAll(t *testing.T, data []byte) {
	file, err := Parse("f", data)
	if err != nil {
		return
	}
	for _, name := range file.Names() {
		if a, err := file.Matrix(name); (err == nil) == (a.Matrix == nil) {
			t.Errorf("%s: %v, %v", name, a, err)
		}
	}
	for _, name := range file.Models() {
		if m, err := file.Model(name); err == nil && (m.A.Rows() != m.B.Rows() || m.C.Rows() != m.D.Rows()) {
			t.Errorf("%s: %+v", name, m)
		}
	}
}

func TestTextForms(t *testing.T) {
	for _, text := range []string{
		"1.5,-2\n3,4", "1.5 -2\n3 4\n", "1.5\t-2\r\n3\t4\r\n", "1.5, -2\r3, 4\r", "1.5 | -2\n3 | 4", " 1.5  -2;\n 3  4;\n",
		"\ufeff1.5,−2\n3,\u00a04", "\xff\xfe1\x00.\x005\x00,\x00-\x002\x00\n\x003\x00,\x004\x00",
		"1,5;-2\n3;4", "1,5\t-2\n3\t4", "1,5 -2\n3,0 4", `"1,5","-2"` + "\n" + `"3","4"`, "sep=;\n1,5;-2;\n3;4;\n",
		"F-8 at 20000 ft\n\nx1,x2\n1.5,-2\n,\n3,4\n\n", "Matrix A;;\n;;\n1,5;-2;\n3;4;", "Gr\xf6\xdfe\n1.5,-2\n3,4",
		"# a comment\n1.5 -2 # first\n% another\n3 4", ",,\n,1.5,-2,\n,3,4,", ",0,1\n0,1.5,-2\n1,3,4", ",a,b\nx1,1.5,-2\nx2,3,4",
		`"","V1","V2"` + "\n" + `"1",1.5,-2` + "\n" + `"2",3,4`, "x1 1.5 -2\nx2 3 4", "3/2,-2e0\n+3,0.4D1", "[1.5 -2;\n 3 4]", "[[1.5, -2], [3, 4]]\n",
		"%%MatrixMarket matrix coordinate real general\n2 2 5\n1 1 1\n1 1 0.5\n1 2 -2\n2 1 3\n2 2 4",
	} {
		if got := show("a.csv", []byte(text), "A"); got != "[1.5 -2; 3 4]" {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func TestTextValuesAndFaults(t *testing.T) {
	const market = "%%MatrixMarket matrix "
	for text, want := range map[string]string{
		"0.10000000000000001 0.10000000000000002 0.100000000000000007": "[0.1 0.10000000000000002 0.100000000000000007]",

		"-0,5\n1,25\n2":             "[-0.5; 1.25; 2]",
		"-0,1\n-2,3":                "[0 1; -2 3]",
		"0,05\n1,5":                 "[0.05; 1.5]",
		"1,0\n0,1":                  "[1 0; 0 1]",
		"1,250;2":                   "[1.25 2]",
		"1,250\t2":                  "may be a decimal comma or separate thousands",
		"1,5;2.500":                 "one may separate thousands",
		"1.234,5;2":                 "separators of thousands",
		"1,000,2\n3,4,5":            "grouped digits",
		"1,2\n3":                    "line 2 has 1 entries, but line 1 has 2; if the commas",
		"1,,2":                      "line 1, column 2: the cell is empty",
		",1\n3,4":                   "line 1, column 1: the cell is empty",
		"x,2\n3,4":                  `line 1, column 1: "x" is not a finite number`,
		"NaN,NaN\n3,4":              `"NaN" is not a finite number`,
		"#N/A,1\n3,4":               `"#N/A" is not a finite number`,
		"０．５\n1":                    "[0.5; 1]",
		"about 0.5\n1":              "line 1, column 1",
		"```\na,b\n-,m\n1.5,2\n```": "[1.5 2]",
		"1,2\n3,4\ntotal,10":        "line 3, column 1",
		"1e999999999":               "exponent",
		"a,b\n":                     "no numbers",
		" \n":                       "empty",

		strings.Repeat("1,", 1<<20) + "1": "past the limit",
		strings.Repeat("1\n", 2001):       "past the limit",

		market + "array real skew-symmetric\n2 2\n3":                  "[0 -3; 3 0]",
		market + "coordinate real general\n2000000000 2000000000 0":   "past the limit of 1000",
		market + "coordinate real general\n2 2 2000000000\n1 1 1":     "cut short",
		market + "coordinate real general\n2 2 1\n3 1 1":              "line 3: row 3, column 1 lies outside",
		market + "coordinate real general\n2 2 1\n1 1 1\n2 2 1":       "more entries",
		market + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1":     "given twice",
		market + "array complex general\n1 1\n1 0":                    "complex",
		"# name: A\n# type: matrix\n# rows: 2000000000\n# columns: 1": "past the limit of 1000",
		"# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n1 2\n3":  "line 6: expected 2 numbers",
		"# name: A\n# type: float scalar\nNaN":                        "not a finite number",

		strings.Repeat("# name: s\n# type: scalar struct\n# length: 1\n", 100): "nested past the limit",
	} {
		if got := show("a.txt", []byte(text), "A"); !strings.Contains(got, want) {
			t.Errorf("%.60q: %s; want %s", text, got, want)
		}
	}
}

func TestWrittenFilesReadBack(t *testing.T) {
	for _, write := range []func(io.Writer, []Named) error{WriteMAT, WriteNPZ} {
		var file bytes.Buffer
		if err := write(&file, []Named{{"Af", exact.MustParse(saved["A"])}, {"Bf", exact.MustParse(saved["B"])}}); err != nil {
			t.Fatal(err)
		}
		if got := show("f", file.Bytes(), "Bf"); got != saved["B"] {
			t.Error(got)
		}
	}
}

func fuzz(f *testing.F, patterns ...string) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join("testdata", pattern))
		for _, path := range paths {
			f.Add(fixture(f, filepath.Base(path)))
		}
	}
	f.Fuzz(decodeAll)
}

func FuzzMAT(f *testing.F) {
	fuzz(f, "octave-v6.mat", "octave-nested.mat", "scipy-compressed.mat", "octave-sparse.mat")
}
func FuzzNumPy(f *testing.F)  { fuzz(f, "*.npy", "numpy.npz") }
func FuzzOctave(f *testing.F) { fuzz(f, "octave-text.txt", "octave-workspace.txt") }
func FuzzMarket(f *testing.F) { fuzz(f, "*.mtx") }

func FuzzTable(f *testing.F) {
	f.Add([]byte("sep=;\nTitle\n;a;b\n0;\"1,5\";2\n1;3;4\n"))
	fuzz(f, "*.csv", "*.tsv")
}
