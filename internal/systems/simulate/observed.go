package simulate

import (
	"gonum.org/v1/gonum/floats"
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
	bu, du := knownInputs(p)
	// The observer knows u, and takes its part out of y.
	unexplained := func(at Instant) []float64 {
		return floats.SubTo(make([]float64, len(at.Y)), at.Y, plus(make([]float64, len(at.Y)), du, at.U))
	}
	return &Loop{
		Plant: Process{
			Mass:   constant(pair.Plant.E),
			Rate:   func(at Instant, x []float64) []float64 { return plus(pair.Plant.F(x, at.W), bu, at.U) },
			Output: func(_ Instant, x []float64) []float64 { return pair.Plant.Z(x) },
			Slope:  func(at Instant, x []float64) *mat.Dense { return pair.Plant.Jacobian(x, at.W) },
		},
		Filter: Process{
			Mass: constant(pair.Model.E),
			Rate: func(at Instant, estimate []float64) []float64 {
				return plus(pair.Step(estimate, unexplained(at)), bu, at.U)
			},
			Output: func(_ Instant, estimate []float64) []float64 { return pair.Model.Z(estimate) },
			Slope:  func(at Instant, estimate []float64) *mat.Dense { return pair.StepJacobian(estimate, unexplained(at)) },
		},
		Measure: func(at Instant, x []float64) []float64 { return plus(plus(pair.Plant.H(x, at.W), nil, at.V), du, at.U) },
		Holds:   pair.Holds,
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
