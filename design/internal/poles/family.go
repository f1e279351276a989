package poles

import (
	"context"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// Family is the filters that a matrix Δ selects, starting from a stable one at Δ = 0.
type Family struct {
	// Levels has the errors whose highest level is to be least.
	Levels tune.Problem
	// Own returns a matrix with the filter's poles, which must be affine in Δ.
	Own func(delta *plant.Matrix) *plant.Matrix
	// Write returns the filter to about the given digits, or false if there is none.
	Write func(delta *plant.Matrix, digits int) (plant.Filter, bool)
}

// observerFamily varies the gain and the direct term of an observer of a model with E = I.
func observerFamily(ctx context.Context, problem synthesis.Problem, start synthesis.Observer, write round.Writer) Family {
	m, direct := problem.Model, freeDirections(problem)
	n, s := m.A.Rows(), m.Error(start.K, start.H)
	loop := tune.Loop{System: s, Left: exact.Neg(exact.BlockDiagonal(exact.Identity(n), direct)), Right: exact.Beside(m.C, m.D)}
	// Modes that no sensor sees do not move, and one on the very edge of a limit would block the barrier.
	seen := plant.System{E: s.E, A: s.A, B: exact.Identity(n), C: m.C}.Unmeasured()
	if _, divided, err := quotient.OfModel(ctx, seen); err == nil && divided.A.Rows() > 0 {
		seen = divided
	}
	return Family{
		Levels: tune.Problem{Loop: loop, Objective: problem.Objective},
		Own: func(delta *plant.Matrix) *plant.Matrix {
			return exact.Sub(seen.A, exact.Mul(seen.B, exact.RowRange(delta, 0, n), seen.L))
		},
		Write: func(delta *plant.Matrix, digits int) (plant.Filter, bool) {
			h := exact.Mul(direct, exact.RowRange(delta, n, delta.Rows()))
			if start.H != nil {
				h = exact.Add(start.H, h)
			}
			return write(synthesis.Observer{K: exact.Add(start.K, exact.RowRange(delta, 0, n)), H: h}, digits)
		},
	}
}

// freeDirections are those in which the direct term may vary. Where it must cancel white noise, it may not.
func freeDirections(problem synthesis.Problem) *plant.Matrix {
	if m := problem.Model; problem.Objective == plant.H2 && !m.Discrete {
		return exact.Zeros(m.L.Rows(), 0)
	}
	return problem.Model.Direct
}

// OfStructure adapts a structure's family on the plant p, whose filters must be free of impulses.
func OfStructure(p plant.Plant, objective plant.Objective, f structure.Family) Family {
	if objective == plant.Stability {
		objective = plant.Hinf
	}
	return Family{
		Levels: tune.Problem{Loop: f.Loop, Fixed: f.Fixed, Objective: objective},
		Own: func(delta *plant.Matrix) *plant.Matrix {
			s, _ := p.FilterSystem(f.Write(delta)).Ordinary()
			return s.A
		},
		Write: func(delta *plant.Matrix, digits int) (plant.Filter, bool) {
			return f.Write(exact.Round(delta, digits)), true
		},
	}
}

// affine is a Family's Own in floating point, with the poles λ: base + Σ Δᵢⱼ·(row i·cols + j of slopes).
type affine struct {
	rows, cols   int
	base, slopes *mat.Dense
}

func (f Family) affine(discrete bool) affine {
	a := affine{rows: f.Levels.Loop.Left.Cols(), cols: f.Levels.Loop.Right.Rows()}
	base := f.Own(exact.Zeros(a.rows, a.cols))
	a.base, a.slopes = motion(base, discrete).Float(), mat.NewDense(a.rows*a.cols, base.Rows()*base.Cols(), nil)
	for k := range a.rows * a.cols {
		if f.Levels.Fixed != nil && f.Levels.Fixed(k/a.cols, k%a.cols) {
			continue
		}
		unit := exact.Build(a.rows, a.cols, func(i, j int) *big.Rat {
			if i*a.cols+j != k {
				return nil
			}
			return big.NewRat(1, 1)
		})
		a.slopes.SetRow(k, exact.Sub(f.Own(unit), base).Float().RawMatrix().Data)
	}
	return a
}

func (a affine) at(delta *mat.Dense) *mat.Dense {
	var change mat.VecDense
	change.MulVec(a.slopes.T(), flat(delta))
	own := mat.NewDense(a.base.RawMatrix().Rows, a.base.RawMatrix().Cols, change.RawVector().Data)
	own.Add(own, a.base)
	return own
}

// penalty returns weight times the region's barrier, as a function of Δ.
func (a affine) penalty(r region, rate, weight float64) tune.Penalty {
	return func(delta *mat.Dense) (float64, *mat.Dense) {
		value, byOwn := r.barrier(a.at(delta), rate)
		if byOwn == nil {
			return value, nil
		}
		var gradient mat.VecDense
		gradient.MulVec(a.slopes, flat(byOwn))
		gradient.ScaleVec(weight, &gradient)
		return weight * value, mat.NewDense(a.rows, a.cols, gradient.RawVector().Data)
	}
}

func flat(a *mat.Dense) *mat.VecDense {
	data := mat.DenseCopyOf(a).RawMatrix().Data
	return mat.NewVecDense(len(data), data)
}
