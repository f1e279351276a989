package sweep

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
)

func TestAxisValues(t *testing.T) {
	for spec, want := range map[string]string{
		"0.1, 1/3":            "0.1 1/3",
		"lin:0.1:0.4:4":       "0.1 0.2 0.3 0.4",
		"LIN:3:1:3":           "3 2 1",
		"log:1e-3:1:4":        "0.001 0.01 0.1 1",
		"log:1:2:3":           "1 1.41421 2",
		"lin:1:1.0000002:3":   "1 1.0000001 1.0000002",
		"lin:0.123456789:1:2": "0.123456789 1",
		"log:2:2:1":           "2",
	} {
		axis, err := ParseAxis(spec)
		if err != nil {
			t.Fatal(spec, err)
		}
		var values []string
		for k := range axis.Len() {
			values = append(values, exact.Format(axis.At(k)))
		}
		if got := strings.Join(values, " "); got != want {
			t.Errorf("%s is %s, want %s", spec, got, want)
		}
	}
}

func TestMalformedSpecs(t *testing.T) {
	for _, spec := range []string{
		"", "0.1,", "0", "-1", "inf", "1e400", "1:2", "exp:1:2:3", "log:0:1:5", "lin:1:2", "lin:1:2:0", "lin:1:2:1", "lin:1:1:5",
		"lin:1:2:2.5", "lin:1:2:3:4", "lin:1:2:99999999999999999999",
	} {
		if _, err := ParseAxis(spec); err == nil {
			t.Errorf("%q is accepted", spec)
		}
	}
}

func FuzzAxis(f *testing.F) {
	for _, spec := range []string{"0.1,0.2", "lin:1e-300:9e300:1000000000", "log:9e300:1e-300:7", "log:1:1.00000000000000000001:5"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		axis, err := ParseAxis(spec)
		for _, k := range []int{0, axis.Len() / 2, axis.Len() - 1} {
			if err == nil && axis.At(k).Sign() <= 0 {
				t.Errorf("point %d is %v", k, axis.At(k))
			}
		}
	})
}

// Whatever Merge accepts, it writes as a file which then comes through it unchanged.
func FuzzMerge(f *testing.F) {
	stored, err := os.ReadFile("../../../cmd/verify/testdata/sweep-v1.csv")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(stored)
	f.Fuzz(func(t *testing.T, data []byte) {
		rewrite := func(data []byte) ([]byte, error) {
			var text bytes.Buffer
			err := Merge([]Piece{{"file", bytes.NewReader(data)}}, NewWriter(&text).Write)
			return text.Bytes(), err
		}
		if once, err := rewrite(data); err == nil {
			if twice, err := rewrite(once); err != nil || !bytes.Equal(once, twice) {
				t.Errorf("%v:\n%s\n%s", err, once, twice)
			}
		}
	})
}

func TestThinnedSweepHidesNoFailure(t *testing.T) {
	axis, err := ParseAxis("lin:1:2:50000")
	if err != nil {
		t.Fatal(err)
	}
	sample := NewSample(Grid{Plant: axis})
	for point := 1; point <= axis.Len(); point++ {
		row := Row{Point: point, Verdict: design.Certified}
		if point == 31337 {
			row.Verdict = design.Refuted
		}
		sample.Add(row)
	}
	if kept := sample.Bins[[2]int{31300, 0}]; len(sample.Bins) != 1000 || kept.Point != 31337 {
		t.Errorf("%d rows are kept, with point %d where the failure is", len(sample.Bins), kept.Point)
	}
}
