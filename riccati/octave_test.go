package riccati_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// noisyPlant has three noises whose covariance has rank 2 and, for odd seeds, is correlated with the sensors'.
func noisyPlant(seed uint64, discrete bool) plant.Plant {
	source := testplant.New(seed)
	n := 2 + source.IntN(4)
	w, v := source.Matrix(3, 2, 1), source.Matrix(2, 2, 1)
	p := plant.Plant{
		Discrete: discrete, A: source.Matrix(n, n, 0.7), B: source.Matrix(n, 3, 1), C: source.Matrix(2, n, 1),
		W: exact.Mul(w, w.T()), V: exact.Add(exact.Mul(v, v.T()), exact.Identity(2)), N: exact.Zeros(3, 2),
	}
	if seed%2 == 1 {
		p.N = exact.Mul(w, v.T())
	}
	return p
}

func TestGainsAndCovariancesEqualOctaves(t *testing.T) {
	const seeds = 8
	script := `pkg load control; show = @(m) printf("%s\n", ["[" strjoin(arrayfun(@(x) sprintf("%.17g", x), m'(:)', "UniformOutput", false), ",") "]"]);`
	type entry struct {
		what string
		got  *mat.Dense
	}
	var ours []entry
	for seed := range uint64(2 * seeds) {
		p := noisyPlant(seed, seed >= seeds)
		r, err := riccati.Solve(t.Context(), p, riccati.Options{})
		if err != nil {
			t.Fatal(err)
		}
		script += fmt.Sprintf("A = %v; G = %v; C = %v; Q = %v; R = %v; S = %v;\n", p.A, p.B, p.C, p.W, p.V, p.N)
		expect := func(what string, got *mat.Dense) {
			script += "show(" + what + ");\n"
			ours = append(ours, entry{fmt.Sprint("seed ", seed, ": ", what), got})
		}
		if p.Discrete {
			script += "[M, P, Z] = dlqe(A, G, C, Q, R, S); [~, K, X] = kalman(ss(A, G, C, 0, 1), Q, R, S);"
			expect("M", r.M)
			expect("Z", r.Z)
		} else {
			script += "[L, P] = lqe(A, G, C, Q, R, S); [~, K, X] = kalman(ss(A, G, C, 0), Q, R, S);"
			expect("L", r.K)
		}
		expect("P", r.P)
		expect("K", r.K)
		expect("X", r.P)
	}
	command := exec.CommandContext(t.Context(), "octave-cli", "--norc", "--quiet")
	command.Stdin = strings.NewReader(script)
	output, err := command.Output()
	lines := strings.Fields(string(output))
	if len(lines) == 0 && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
		t.Skip("Octave or its control package is missing:", err)
	}
	if len(lines) != len(ours) {
		t.Fatalf("Octave gave %d of %d matrices: %v", len(lines), len(ours), err)
	}
	for k, e := range ours {
		var values []float64
		rows, cols := e.got.Dims()
		if err := json.Unmarshal([]byte(lines[k]), &values); err != nil || len(values) != rows*cols {
			t.Fatalf("%s: Octave gave %s", e.what, lines[k])
		}
		if want := mat.NewDense(rows, cols, values); !mat.EqualApprox(e.got, want, 1e-9*mat.Norm(want, 1)) {
			t.Errorf("%s is %v, but Octave's is %v", e.what, e.got.RawMatrix().Data, values)
		}
	}
}
