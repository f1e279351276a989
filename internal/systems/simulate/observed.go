package simulate

import (
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/plant"
)

// Observed returns the loop of a plant with equations and its nonlinear observer. The plant has the named values
// of its parameters, and the observer the nominal ones. The proof, which may be nil, gives the run its bounds.
func Observed(p plant.Plant, f plant.Filter, parameters map[string]float64, proof *certificates.Certificate) (*Loop, error) {
	pair, err := observer.New(p, f, parameters)
	if err != nil {
		return nil, err
	}
	return &Loop{
		Plant: Process{
			Mass:   constant(pair.Plant.E),
			Rate:   func(at Instant, x []float64) []float64 { return pair.Plant.F(x, at.W, at.U) },
			Output: func(_ Instant, x []float64) []float64 { return pair.Plant.Z(x) },
			Slope:  func(at Instant, x []float64) *mat.Dense { return pair.Plant.Jacobian(x, at.W, at.U) },
		},
		Filter: Process{
			Mass:   constant(pair.Model.E),
			Rate:   func(at Instant, estimate []float64) []float64 { return pair.Step(estimate, at.Y, at.U) },
			Output: func(_ Instant, estimate []float64) []float64 { return pair.Model.Z(estimate) },
			Slope:  func(at Instant, estimate []float64) *mat.Dense { return pair.StepJacobian(estimate, at.Y, at.U) },
		},
		Measure: func(at Instant, x []float64) []float64 { return plus(pair.Plant.H(x, at.W, at.U), nil, at.V) },
		Outside: func(x, estimate, u []float64) string {
			switch {
			case !pair.Holds(x):
				return "the state"
			case !pair.Holds(estimate):
				return "the estimate"
			case !pair.Admits(u):
				return "the known input"
			}
			return ""
		},
		Watch: func(x, estimate []float64) Watch {
			if proof == nil {
				return nil
			}
			if envelope, ok := observer.NewEnvelope(proof, x, estimate); ok {
				return envelope
			}
			return nil
		},
		rest: pair.Start,
	}, nil
}
