package matrixfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/lmiverify/internal/exact"
)

// showModel returns a model of a file, or the error, as text.
func showModel(data []byte, variable string) string {
	f, err := Parse("f.mat", data)
	var m Model
	if err == nil {
		m, err = f.Model(variable)
	}
	if err != nil {
		return "error: " + err.Error()
	}
	text := fmt.Sprintf("%s A=%v B=%v C=%v D=%v", m.Class, m.A, m.B, m.C, m.D)
	if m.E != nil {
		text += " E=" + m.E.String()
	}
	if m.Discrete {
		text += " discrete"
	}
	if m.SampleTime != nil {
		text += " T=" + exact.Format(m.SampleTime)
	}
	return text + fmt.Sprintf(" %q %q %q %s", m.States, m.Inputs, m.Outputs, m.TimeUnit)
}

func TestOctavesModels(t *testing.T) {
	for _, name := range []string{"octave-models.mat", "octave-models-v6.mat", "octave-models.txt"} {
		for variable, want := range map[string]string{
			"tracker": `ss A=[1 0.1; 0 1] B=[0.005; 0.1] C=[1 0] D=[0] discrete T=0.1 ["pos" "vel"] ["push"] ["y"]`,
			"circuit": "ss A=[-1 1; 0 -2] B=[0; 1] C=[1 0] D=[0] E=[1 0; 0 0] [] [] []",
			"lags":    "tf A=[-3 1 0; -2.5 0 0; 0 0 -0.5] B=[1 0; 2 0; 0 1.5] C=[1 0 1] D=[0 0] []",
			"average": "tf A=[0] B=[1] C=[0.5] D=[0.5] discrete []",
			"":        `holds the models ["tracker" "circuit" "lags" "average"]; choose with the key variable`,
		} {
			if got := showModel(fixture(t, name), variable); !strings.Contains(got, want) {
				t.Errorf("%s, %s: %s; want %s", name, variable, got, want)
			}
		}
		f, _ := Parse(name, fixture(t, name))
		for variable, want := range map[string]string{"after": "[7]", "tracker.B": "[0.005; 0.1]", "tracker": "variable: tracker.B"} {
			if a, err := f.Matrix(variable); !strings.Contains(fmt.Sprint(a.Matrix, err), want) {
				t.Errorf("%s, %s: %v, %v", name, variable, a.Matrix, err)
			}
		}
	}
}

func TestOctavesQuirks(t *testing.T) {
	for _, name := range []string{"octave-quirks.mat", "octave-quirks-v6.mat"} {
		for variable, want := range map[string]string{"A": "[-1 0; 0 -2]", "mask": "[1; 1]", "wide": "[0 1 1; 1 0 0]"} {
			if got := show(name, fixture(t, name), variable); got != want {
				t.Errorf("%s, %s: %s", name, variable, got)
			}
		}
	}
	// Numbers that are followed by more are not what they seem.
	extra := matrixElement(words(miUint32, mxDouble, 0), words(miInt32, 1, 1), name("A"), words(miInt32, 1), words(miInt32, 2))
	if got := show("f.mat", matFile(extra), "A"); !strings.Contains(got, "damaged") {
		t.Error(got)
	}
}

// The helpers below write what MATLAB does, from the description in objects.go.

func array(class uint32, rows, cols int, parts ...[]byte) []byte {
	return matrixElement(words(miUint32, class, 0), words(miInt32, uint32(rows), uint32(cols)), name(""), slices.Concat(parts...))
}

func numbers[T float64 | uint64 | uint16](tag uint32, values ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return appendElement(nil, tag, data)
}

func doubles(rows int, byColumns ...float64) []byte {
	return array(mxDouble, rows, len(byColumns)/max(rows, 1), numbers(miDouble, byColumns...))
}

func characters(text string) []byte {
	return array(mxChar, 1, len(text), numbers(miUTF16, utf16.Encode([]rune(text))...))
}

func cell(rows int, entries ...[]byte) []byte {
	return array(mxCell, rows, len(entries)/rows, entries...)
}

type property struct {
	name  string
	value []byte
}

func structure(fields ...property) []byte {
	var names, values []byte
	for _, field := range fields {
		names, values = append(names, (field.name + strings.Repeat("\x00", 32))[:32]...), append(values, field.value...)
	}
	return array(mxStruct, 1, 1, words(miInt32, 32), appendElement(nil, miInt8, names), values)
}

type workspace struct {
	version               uint32
	names                 []string
	objects, saved, plain []uint32
	lists                 [2]uint32
	values, variables     [][]byte
}

// object stores an object, and returns a reference to it.
func (w *workspace) object(savesItself bool, properties ...property) []byte {
	list := []uint32{uint32(len(properties))}
	for _, p := range properties {
		w.names, w.values = append(w.names, p.name), append(w.values, p.value)
		list = append(list, uint32(len(w.names)), valueInCell, uint32(len(w.values)-1))
	}
	list = append(list, make([]uint32, len(list)%2)...)
	if savesItself {
		w.lists[0]++
		w.saved, w.objects = append(w.saved, list...), append(w.objects, 1, 0, 0, w.lists[0], 0, 0)
	} else {
		w.lists[1]++
		w.plain, w.objects = append(w.plain, list...), append(w.objects, 1, 0, 0, 0, w.lists[1], 0)
	}
	return array(mxUint32, 6, 1, words(miUint32, referenceMark, 2, 1, 1, uint32(len(w.objects)/objectWords), 1))
}

func (w *workspace) strings(texts ...string) []byte {
	header, units := []uint64{1, 2, uint64(len(texts)), 1}, []uint16{}
	for _, text := range texts {
		header, units = append(header, uint64(len(utf16.Encode([]rune(text))))), append(units, utf16.Encode([]rune(text))...)
	}
	data, _ := binary.Append(nil, binary.LittleEndian, header)
	data, _ = binary.Append(data, binary.LittleEndian, append(units, make([]uint16, -len(units)&3)...))
	return w.object(true, property{"any", array(mxUint64, 1, len(data)/8, appendElement(nil, 13, data))})
}

func opaque(variable, class string, contents []byte) []byte {
	return matrixElement(words(miUint32, mxOpaque, 0), name(variable), name("MCOS"), name(class), contents)
}

// model adds a variable sys. Its own properties come before those of its data, and hide any of the same name.
func (w *workspace) model(class string, data []property, own ...property) *workspace {
	data = append(data, property{"Ts", doubles(1, 0)}, property{"Delay", structure(property{"Input", doubles(1, 0)})})
	w.variables = append(w.variables, opaque("sys", class, w.object(false, append(own, property{"Data_", w.object(false, data...)})...)))
	return w
}

func (w *workspace) file() []byte {
	names := []byte(strings.Join(w.names, "\x00") + "\x00")
	names = append(names, make([]byte, -len(names)&7)...)
	header, tables := []uint32{w.version, uint32(len(w.names)), uint32(4*indexHeaderWords + len(names))}, []uint32{}
	for _, table := range [][]uint32{make([]uint32, 2*classWords), append([]uint32{0, 0}, w.saved...), append(make([]uint32, objectWords), w.objects...), append([]uint32{0, 0}, w.plain...), {0, 0}, {}, {}} {
		header, tables = append(header, header[len(header)-1]+uint32(4*len(table))), append(tables, table...)
	}
	index, _ := binary.Append(nil, binary.LittleEndian, header)
	index, _ = binary.Append(append(index, names...), binary.LittleEndian, tables)
	const mxUint8 = 9
	defaults := cell(2, structure(), structure(property{"TimeUnit_", characters("seconds")}))
	cells := slices.Concat([][]byte{array(mxUint8, len(index), 1, appendElement(nil, miUint8, index)), matrixElement()}, w.values, [][]byte{defaults})
	stream := append([]byte("\x00\x01IM\x00\x00\x00\x00"), structure(property{"MCOS", opaque("", "FileWrapper__", cell(len(cells), cells...))})...)
	return matFile(append(w.variables, array(mxUint8, 1, len(stream), appendElement(nil, miUint8, stream)))...)
}

func spring(changes ...property) []property {
	return append(changes, property{"a", doubles(2, 0, -4, 1, -0.4)}, property{"b", doubles(2, 0, 1)}, property{"c", doubles(1, 1, 0)},
		property{"d", doubles(1, 0)}, property{"e", doubles(0)})
}

func matlabSamples() map[string][]byte {
	const matrices = "ss A=[0 1; -4 -0.4] B=[0; 1] C=[1 0] D=[0]"
	recent := func() *workspace { return &workspace{version: 4} }
	delayed := func(kind string, delay []byte) []byte {
		return recent().model("ss", spring(property{"Delay", structure(property{kind, delay}, property{"Input", doubles(1, 0)})})).file()
	}
	roots := func(re, im []float64) []byte {
		return cell(1, array(mxDouble|complexFlag, len(re), 1, numbers(miDouble, re...), numbers(miDouble, im...)))
	}
	zpk := func(im ...float64) []byte {
		return recent().model("zpk", []property{{"z", cell(1, doubles(1, -3))}, {"p", roots([]float64{-1, -1}, im)}, {"k", doubles(1, 2)}}).file()
	}
	tf := func(num, den []byte) []byte {
		return recent().model("tf", []property{{"num", cell(1, num)}, {"den", cell(1, den)}}).file()
	}
	named, several := recent(), recent()
	named.model("ss", spring(property{"StateName", named.strings("θ", "speed")}, property{"Ts", doubles(1, 0.01)}),
		property{"InputName_", named.strings("")}, property{"OutputName_", named.strings("encoder")})
	several.model("ss", nil, property{"Data_", array(mxUint32, 7, 1, words(miUint32, referenceMark, 2, 1, 2, 1, 1, 1))})
	return map[string][]byte{
		matrices + ` discrete T=0.01 ["θ" "speed"] [] ["encoder"]`: named.file(),
		matrices + ` ["x" "v"] [] [] minutes`: (&workspace{version: 2}).model("ss", spring(property{"StateName", cell(2, characters("x"), characters("v"))}),
			property{"TimeUnit_", characters("minutes")}).file(),
		matrices + " discrete [] [] []":             recent().model("ss", spring(property{"Ts", doubles(1, -1)})).file(),
		matrices + " E=[1 0; 0 0]":                  recent().model("ss", spring(property{"e", doubles(2, 1, 0, 0, 0)})).file(),
		"zpk A=[-2 -5; 1 0] B=[1; 0] C=[2 6] D=[0]": zpk(2, -2),
		"lacks its exact conjugate":                 zpk(2, 2),
		"tf A=[0 1; 1 0] B=[1; 0] C=[0 10] D=[0]":   tf(doubles(1, 0, 0, 10), doubles(1, 1, 0, -1)),
		"improper":                                      tf(doubles(1, 1, 0), doubles(1, 0, 1)),
		"the denominator is zero":                       tf(doubles(1, 1), doubles(1, 0)),
		`the ss object "sys": has a time delay`:         delayed("Input", doubles(1, 0.1)),
		"has a time delay, which":                       delayed("Output", doubles(1, 2)),
		"has a time delay, which is":                    delayed("Internal", doubles(1, 0)),
		"(the index of objects has version 5). In MATL": (&workspace{version: 5}).model("ss", spring()).file(),
		"(the index of objects has version 1)":          (&workspace{version: 1}).model("ss", spring()).file(),
		"[A,B,C,D,E,Ts] = dssdata(sys)":                 recent().model("idss", spring()).file(),
		"is an array of models":                         several.file(),
		"its matrices do not fit":                       recent().model("ss", spring(property{"b", doubles(1, 1)})).file(),
		"its A: row 1, column 1: NaN":                   recent().model("ss", spring(property{"a", doubles(1, math.NaN())})).file(),
		"past the limit of 1000":                        recent().model("ss", spring(property{"a", array(mxDouble, 2e9, 2e9, numbers[float64](miDouble))})).file(),
		"past the limit of 200 poles":                   tf(doubles(1, 1), doubles(1, slices.Repeat([]float64{1}, 202)...)),
		"its data are missing":                          matFile(recent().model("ss", spring()).variables...),
	}
}

func TestMATLABsModels(t *testing.T) {
	for want, data := range matlabSamples() {
		if got := showModel(data, ""); !strings.Contains(got, want) {
			t.Errorf("%s\nwant %s", got, want)
		}
	}
}

func TestDamagedModelsNeverPanic(t *testing.T) {
	for want, data := range matlabSamples() {
		if !strings.Contains(want, "θ") && !strings.HasPrefix(want, "zpk") {
			continue
		}
		for k, was := range data {
			for _, data[k] = range []byte{0, 0xff, was + 1} {
				decodeAll(t, data)
			}
			data[k] = was
		}
	}
}

func FuzzModels(f *testing.F) {
	for _, data := range matlabSamples() {
		f.Add(data)
	}
	fuzz(f, "octave-models-v6.mat", "octave-models.txt", "octave-quirks-v6.mat")
}

// Files that MATLAB itself saved are not ours to ship.
func TestFilesSavedByMATLAB(t *testing.T) {
	for name, want := range map[string]struct {
		variable, firstState string
		states               int
		// gain, if not 0, is the response at s = 0.
		gain float64
	}{
		"ss-2012.mat": {"linmodel", "phi", 13, 0}, "tf-2016.mat": {"", "", 2, -10}, "ss-2018.mat": {"", "", 2, 0}, "ss-2020.mat": {"", "", 3, 0},
		"zpk-2022.mat": {"", "", 1, 69.167730}, "ss-2023.mat": {"", "", 9, 0}, "ss-2024.mat": {"", "", 6, 0},
	} {
		data, err := os.ReadFile(filepath.Join("../../../../shared/matlab", name))
		if err != nil {
			t.Skip(err)
		}
		f, err := Parse(name, data)
		if err != nil {
			t.Fatal(err)
		}
		m, err := f.Model(want.variable)
		if err != nil || m.A.Rows() != want.states || m.Discrete || want.firstState != "" && m.States[0] != want.firstState {
			t.Errorf("%s: %+v, %v", name, m, err)
			continue
		}
		t.Log(name, m.States, m.Inputs, m.Outputs)
		if inverse, ok := exact.Inverse(m.A); want.gain != 0 && (!ok || math.Abs(exact.ToFloat(exact.Mul(m.C, inverse, m.B).At(0, 0))/want.gain+1) > 1e-7) {
			t.Errorf("%s: %+v", name, m)
		}
	}
}
