package sdpa

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

const (
	header = "2\n2\n2 -1\n10 -0.5\n"
	body   = "0 1 1 2 3\n1 1 1 1 0.25\n2 2 1 1 -100\n"
)

var want = &sdp.Problem{
	Objective: []float64{10, -0.5},
	Blocks: []sdp.Block{
		{Size: 2, Constant: []sdp.Element{{Row: 0, Col: 1, Value: 3}}, Entries: []sdp.Entry{{Value: 0.25}}},
		{Size: 1, Diagonal: true, Entries: []sdp.Entry{{Variable: 1, Value: -100}}},
	},
}

func compressed(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text) // a bytes.Buffer cannot fail
	_ = w.Close()
	return b.String()
}

var spellings = map[string]string{
	"plain":             header + body,
	"gzip":              compressed(header + body),
	"comments":          "\"title\"\n* more\n\n" + header + "# body\n" + body + "*end",
	"trailing words":    "2=mDIM\n 2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+10., -.5} cost\n0 1 1 2 3 first\n1 1 1 1 .25\n2 2 1 1 -1e2 * last",
	"braces and commas": "2\n2\n{2,-1}\n{\n10,\n-0.5\n}\n{0,1,1,2,3}\n1,1,1,1,0.25\n2\t2\t1\t1\t-100\n",
	"lower triangle":    header + "2 2 1 1 -100\n1 1 1 1 0.25\n0 1 2 1 3\n",
	"both triangles":    header + body + "0 1 2 1 3\n",
	"explicit zeros":    header + body + "1 1 2 2 0\n",
	"Windows":           "\uFEFF" + strings.ReplaceAll(header+body, "\n", "\r\n"),
	"Fortran and NumPy": header + "0.0 1.0e+00 1 2 0.3D+01\n1 1 1 1 2.5d-1\n2 2 1 1 -100\n",
}

func TestReadAcceptsFilesAsFound(t *testing.T) {
	for name, text := range spellings {
		if got, err := Read(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

var damaged = []struct {
	text  string
	line  int
	cause string
}{
	{"", 1, "ends before the number of unknowns"},
	{"name: f8\n", 1, "number of unknowns must be"},
	{"2000000000\n1\n", 1, "from 1 to 1000000"},
	{"2 2\n", 1, "too many numbers"},
	{"2\n-1\n", 2, "number of blocks"},
	{"2\n2\n2 0\n", 3, "block 2 has size 0"},
	{"2\n1\n99999999999999999999\n", 3, "block size"},
	{"2\n1\n2 2\n1 1\n", 3, "too many numbers for the block sizes"},
	{"1000000\n1\n1000000\n1 2", 4, "after 2 of the 1000000"},
	{"2\n2\n2 -1\n10\n" + body, 5, "begun on line 4"},
	{"2\n2\n2 -1\n10 NaN\n", 4, "finite"},
	{header, 4, "cut short"},
	{header + "0 1 1 2 3\n1 1 1 1 0.25\n", 6, "cut short"},
	{header + body + "2 1 1", 8, "3 of the 5"},
	{header + "1 1 1 1 0,25\n", 5, "more than the 5"},
	{header + "3 1 1 1 1\n", 5, "matrix number"},
	{header + "1 0 1 1 1\n", 5, "block number"},
	{header + "1 1 1.5 1 1\n", 5, "row"},
	{header + "1 1 1 3 1\n", 5, "column"},
	{header + "1 1 1 1 1e999999999\n", 5, "finite"},
	{header + "1 1 1 1 1.0x\n", 5, "finite"},
	{"1\n1\n-2\n1\n1 1 1 2 1\n", 5, "off the diagonal"},
	{header + body + "1 1 1 1 0.25\n", 8, "already given on line 6"},
	{header + body + "0 1 2 1 4\n", 8, "already given on line 5"},
	{header + body + "0 1 2 1 3\n0 1 1 2 3\n", 9, "already given on line 5"},
	{"\x1f\x8b", 1, "gzip"},
	{strings.TrimSuffix(compressed(header+body), "\x00"), 8, "cannot read further"},
}

func TestReadNamesTheDamagedLine(t *testing.T) {
	for _, d := range damaged {
		_, err := Read(strings.NewReader(d.text))
		var parse *ParseError
		if !errors.As(err, &parse) || parse.Line != d.line || !strings.Contains(err.Error(), d.cause) {
			t.Errorf("%q: got %v, want line %d and %q", d.text, err, d.line, d.cause)
		}
	}
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e))), nil
}

func TestReadRefusesEndlessInput(t *testing.T) {
	for text, cause := range map[endless]string{"1 1 1 1 1\n": "already given", "{": "line is longer"} {
		if _, err := Read(io.MultiReader(strings.NewReader(header), text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func TestWriteSpellsOutTermsAndEqualities(t *testing.T) {
	// AᵀX + XA for A = [1 2; 0 3], with x₁ + 4x₃ = 5 and an unknown that nothing uses.
	p := &sdp.Problem{
		Objective: []float64{1, 0, 0.1, 0},
		Matrices:  []sdp.MatrixVariable{{Rows: 2, Cols: 2, Symmetric: true}},
		Blocks: []sdp.Block{{Size: 2, Terms: []sdp.Term{{
			Left: mat.NewDense(2, 2, []float64{1, 0, 0, 1}), Right: mat.NewDense(2, 2, []float64{1, 2, 0, 3}),
		}}}},
		Equalities: []sdp.Equality{{Variables: []int{0, 2}, Coefficients: []float64{1, 4}, Value: 5}},
	}
	const text = `4
2
2 -2
1 0 0.1 0
0 2 1 1 5
0 2 2 2 -5
1 1 1 1 2
1 1 1 2 2
1 2 1 1 1
1 2 2 2 -1
2 1 1 2 4
2 1 2 2 4
3 1 2 2 6
3 2 1 1 4
3 2 2 2 -4
4 1 1 1 0
`
	var got strings.Builder
	if err := Write(&got, p); err != nil || got.String() != text {
		t.Errorf("got %v and\n%s", err, &got)
	}
	p.Objective[0] = math.NaN()
	if err := Write(io.Discard, p); !errors.Is(err, sdp.ErrInvalid) {
		t.Errorf("NaN: got %v", err)
	}
}

func roundTrip(t *testing.T, p *sdp.Problem) {
	t.Helper()
	var text bytes.Buffer
	if err := Write(&text, p); err != nil {
		t.Fatal(err)
	}
	if again, err := Read(&text); err != nil || !reflect.DeepEqual(again, p) {
		t.Fatalf("the problem changed when written and read: %v", err)
	}
}

func TestSDPLIBSurvivesARoundTrip(t *testing.T) {
	paths, _ := filepath.Glob("../../../shared/sdplib/*.dat-s")
	if len(paths) == 0 {
		t.Skip("SDPLIB is not beside the repository")
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		p, err := Read(bytes.NewReader(text))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		roundTrip(t, p)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for _, d := range damaged {
		f.Add(d.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Read(strings.NewReader(text))
		if err == nil {
			roundTrip(t, p)
		} else if parse := new(ParseError); !errors.As(err, &parse) || parse.Line < 1 {
			t.Errorf("no line in %v", err)
		}
	})
}
