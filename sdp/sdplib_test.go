package sdp_test

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

// sdplib holds problems from SDPLIB 1.2 (B. Borchers), beside the repository.
// Its table lists each one's published optimum and CSDP's.
const sdplib = "../../shared/sdplib"

var quickSDPLIB = []string{
	"control1", "control2", "gpp100", "hinf1", "hinf7", "infd1", "infp1", "mcp100", "qap5", "theta1", "truss2", "truss7",
}

// TestSDPLIB runs a quick subset, or every problem if LMIVERIFY_SDPLIB is set.
func TestSDPLIB(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(sdplib, "expected.tsv"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("SDPLIB is not at", sdplib)
	} else if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		fields := strings.Fields(line)
		if os.Getenv("LMIVERIFY_SDPLIB") != "" || slices.Contains(quickSDPLIB, fields[0]) {
			t.Run(fields[0], func(t *testing.T) { checkSDPLIB(t, fields[0], fields[1], fields[2]) })
		}
	}
}

// This problem has entries of 1e-17 beside others of 1, from which equilibration draws absurd units.
func TestRoundingNoiseInTheData(t *testing.T) {
	packed, err := os.ReadFile("testdata/noisy.dat-s.gz")
	if err != nil {
		t.Fatal(err)
	}
	problem, err := sdpa.Read(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	const byCSDP = -1.3696e-5
	r, err := sdp.Builtin{}.Solve(t.Context(), problem, sdp.Options{})
	if err != nil || r.Status != sdp.Optimal || math.Abs(r.PrimalObjective-byCSDP) > 1e-8 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func checkSDPLIB(t *testing.T, name, published, csdp string) {
	text, err := os.ReadFile(filepath.Join(sdplib, name+".dat-s"))
	if err != nil {
		t.Fatal(err)
	}
	problem, err := sdpa.Read(strings.NewReader(string(text)))
	if err != nil {
		t.Fatal(err)
	}
	r, err := sdp.Builtin{}.Solve(t.Context(), problem, sdp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%s, %.8g, %d iterations, errors %.0e", r.Status, r.PrimalObjective, r.Iterations, r.DIMACS)
	if strings.HasSuffix(published, "infeasible") {
		if string(r.Status) != published {
			t.Errorf("want %s", published)
		}
		return
	}
	want, err := strconv.ParseFloat(csdp, 64)
	if err != nil {
		t.Fatal(err)
	}
	above := (r.PrimalObjective - want) / math.Abs(want)
	switch {
	case strings.HasPrefix(name, "hinf"): // ill-posed: a feasible x may lie below CSDP's value
		if r.DIMACS[3] != 0 || above > 0.01 {
			t.Errorf("want a feasible x at most 1%% above %v", want)
		}
	case strings.HasPrefix(name, "qap"):
		if math.Abs(above) > 1e-4 {
			t.Errorf("want %v to 1e-4", want)
		}
	case r.Status != sdp.Optimal || math.Abs(above) > 1e-5:
		t.Errorf("want optimal and %v to 1e-5", want)
	}
}
