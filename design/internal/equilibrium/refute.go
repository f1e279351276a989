package equilibrium

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// refute proves that near the equilibrium the given filter's error exceeds the level gamma or, if that is nil, is not stable.
// It serves where the linearisation is not exact, and returns nil if it finds no proof.
func (e Point) refute(ctx context.Context, gamma *big.Rat) *certificates.Certificate {
	level, err := analysis.Measure(ctx, e.Plant.ErrorSystem(*e.Linear().Filter), e.Objective)
	witness, isEnclosed := e.enclose()
	if err != nil || !isEnclosed || level.Fault == analysis.Impulsive {
		return nil
	}
	s, model := level.System, lmi.NewModel()
	a, outputs, supply := s.A, exact.Zeros(s.A.Dims()), exact.Zeros(s.A.Dims())
	if witness.Gamma = (*exact.Number)(gamma); gamma != nil {
		outputs = exact.Mul(s.C.T(), s.C)
	}
	if gamma != nil && e.Objective == plant.Hinf {
		witness.Rotation, witness.Input = sinusoid(level)
		order := witness.Rotation.Rows()
		energy, _ := exact.Inverse(s.W)
		a = exact.Block(a, exact.Mul(s.B, witness.Input), exact.Zeros(order, a.Rows()), witness.Rotation)
		outputs = exact.BlockDiagonal(outputs, exact.Zeros(order, order))
		supply = exact.BlockDiagonal(supply, exact.Scale(exact.Square(gamma), exact.Congruence(witness.Input, energy)))
	}
	p := model.Symmetric("P", a.Rows())
	fall := lmi.He(lmi.Mul(p, lmi.Const(a.Float())))
	if s.Discrete {
		fall = lmi.Congruence(p, lmi.Const(a.Float())).Sub(p)
	}
	model.Less("fall", fall.Add(lmi.Const(exact.Sub(supply, outputs).Float())), lmi.Zero)
	if gamma != nil && e.Objective == plant.H2 {
		variance := lmi.Trace(lmi.Mul(lmi.Congruence(p, lmi.Const(s.B.Float())), lmi.Const(s.W.Float())))
		model.Less("variance", variance.Add(lmi.Number(exact.ToFloat(exact.Square(gamma)))), lmi.Zero)
	}
	found, ok := solveFor(ctx, model, p)
	if !ok {
		return nil
	}
	witness.P = found
	return e.checked(ctx, witness)
}

// solveFor returns the value of an unknown at a solution of the model, rounded for a certificate.
func solveFor(ctx context.Context, model *lmi.Model, unknown lmi.Expr) (*exact.Matrix, bool) {
	solution, err := model.Solve(ctx, nil, sdp.Options{})
	if err != nil || solution.X == nil {
		return nil, false
	}
	value, isFinite := exact.FromFloat(unknown.Value(solution.X))
	if !isFinite {
		return nil, false
	}
	return exact.Round(value, limits.RegionStorageDigits), true
}

// checked returns the certificate of a witness, or nil if the checker does not pass it.
func (e Point) checked(ctx context.Context, witness *certificates.Equilibrium) *certificates.Certificate {
	proof := &certificates.Certificate{Objective: e.Objective, Plant: e.Plant, Filter: e.Filter, Equilibrium: witness}
	if proof.Check(ctx) != nil {
		return nil
	}
	return proof
}

// sinusoid returns a rational oscillator at about the peak of the error's gain. A real signal needs one state, and any other two.
func sinusoid(level analysis.Level) (rotation, input *exact.Matrix) {
	one, w := big.NewRat(1, 1), exact.Decimal(level.Frequency, limits.RegionStorageDigits)
	cos, sin := new(big.Rat), w
	if level.System.Discrete {
		// With t = tan(ω/2), the point ((1 − t²)/(1 + t²), 2t/(1 + t²)) is on the unit circle exactly.
		t := exact.Decimal(math.Tan(level.Frequency/2), limits.RegionStorageDigits)
		scale := new(big.Rat).Add(one, exact.Square(t))
		cos, sin = cos.Quo(cos.Sub(one, exact.Square(t)), scale), t.Quo(t.Add(t, t), scale)
	}
	rotation, _ = exact.FromRows([][]*big.Rat{{cos, new(big.Rat).Neg(sin)}, {sin, cos}})
	largest := slices.MaxFunc(level.Direction, func(x, y complex128) int { return cmp.Compare(cmplx.Abs(x), cmplx.Abs(y)) })
	input = exact.Build(len(level.Direction), 2, func(i, j int) *big.Rat {
		x := level.Direction[i] * cmplx.Rect(1, -cmplx.Phase(largest))
		return exact.Decimal([]float64{real(x), -imag(x)}[j], limits.RegionStorageDigits)
	})
	if math.Abs(exact.ToFloat(sin)) > limits.RestTolerance {
		return rotation, input
	}
	return exact.Diagonal([]*big.Rat{big.NewRat(int64(cos.Sign()), 1)}), exact.ColRange(input, 0, 1)
}

// enclose returns the radius and the inverse that show an equilibrium to be near the point.
// It frees as few states as leave one equation of rest for each, for the others may lie on a line of equilibria.
func (e Point) enclose() (*certificates.Equilibrium, bool) {
	equations := e.Plant.Equations
	at, err := observer.Start(equations)
	if err != nil {
		return nil, false
	}
	isFree := make([]bool, len(at))
	for k, x := range at {
		_, isSimple := simplest(x)
		isFree[k] = !isSimple
	}
	for _, isFree := range [][]bool{isFree, slices.Repeat([]bool{true}, len(at))} {
		rest, free := slopes.RestEquations(e.Plant, isFree)
		if len(rest) != len(free) {
			continue
		}
		witness := &certificates.Equilibrium{Radius: exact.Build(1, len(at), func(_, k int) *big.Rat {
			if !isFree[k] {
				return nil
			}
			return exact.Decimal(limits.RestRadius*(1+math.Abs(at[k])), 1)
		})}
		if len(free) == 0 {
			return witness, true
		}
		if inverse, ok := inverseJacobian(rest, free, equations, at); ok {
			witness.Inverse = inverse
			return witness, true
		}
	}
	return nil, false
}

func inverseJacobian(rest []*formula.Expr, free []string, e *plant.Equations, at []float64) (*exact.Matrix, bool) {
	functions, err := expr.FromFormulas(rest, e.States)
	if err != nil {
		return nil, false
	}
	jacobian := mat.NewDense(len(free), len(free), nil)
	for i, f := range functions {
		gradient := f.Gradient(at)
		for j, name := range free {
			jacobian.Set(i, j, gradient[slices.Index(e.States, name)])
		}
	}
	inverse, _, ok := wide.Inverse(wide.FromFloat(jacobian))
	if !ok || !dense.Finite(wide.Norm(inverse)) {
		return nil, false
	}
	return exact.Build(len(free), len(free), func(i, j int) *big.Rat { return exact.Decimal(inverse.At(i, j), limits.RegionStorageDigits) }), true
}

// justBelow returns a level that refute can prove of an error with the given one: no lower than the claim, if that is below it.
func justBelow(level float64, claim *big.Rat) *big.Rat {
	below := exact.RoundDown(exact.Decimal(level*(1-limits.RestSlack), 0), limits.RegionLevelDigits)
	if claim != nil && claim.Cmp(below) > 0 && exact.ToFloat(claim) < level {
		return claim
	}
	return below
}
