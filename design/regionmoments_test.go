package design_test

import (
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
)

// With one state and the slope a at rest, the least level of small signals is known in closed form.
func TestNoFilterBeatsAnIrrationalEquilibrium(t *testing.T) {
	// The fixed point of cos(x)/2 is 0.450…, and the root of 2 − eˣ − x is 0.442….
	stepped, falling := math.Pow(math.Sin(0.4501836112948736)/2, 2), -1-math.Exp(0.4428544010023885)
	for text, want := range map[string]float64{
		lag("2 - x^2 + w", "x", "{x: [1, 2]}", ""):                       1.0 / 3,
		lag("x^2 - 2 + w", "x", "{x: [1, 2]}", ""):                       1,
		lag("2 - exp(x) - x + w", "x", "all", "objective: h2"):           math.Sqrt(falling + math.Hypot(falling, 1)),
		lag("cos(x)/2 + w", "x", "all", "time: discrete"):                math.Sqrt(1 + stepped),
		lag("cos(x)/2 + w", "x", "all", "time: discrete\nobjective: h2"): math.Sqrt((stepped + math.Hypot(stepped, 2)) / 2),
	} {
		t.Run(text, func(t *testing.T) {
			problem := regionProblem(t, text)
			r := mustCertify(t, problem, design.Options{})
			if lower := exact.ToFloat(r.GammaLower); !r.GammaLowerProved || lower > want || lower < 0.999*want {
				t.Errorf("the lower bound is %v, proved: %v; want just below %v", lower, r.GammaLowerProved, want)
			}
			requireProof(t, problem, r.Certificate)
			problem.Gamma = exact.Decimal(0.999*want, 6)
			r, err := design.Check(t.Context(), problem, design.Options{})
			if err != nil || r.Verdict != design.Infeasible {
				t.Fatalf("got %+v, %v", r, err)
			}
			requireProof(t, problem, r.Certificate)
			if problem.Gamma.Mul(problem.Gamma, big.NewRat(101, 100)); r.Certificate.Matches(problem) == nil {
				t.Error("the proof is taken to rule out a level above its own")
			}
		})
	}
}
