package external

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// Bounds on the defect of a certificate of infeasibility, relative to the sizes of the data.
const (
	claimedRayTolerance   = 1e-5
	unclaimedRayTolerance = 1e-7
)

// judge sets the objectives, errors and status of r, a program's answer to the expanded problem p.
// The problem is called infeasible only if r is a ray that shows it, whatever the program's claim.
func judge(p *sdp.Problem, r *sdp.Result, claim sdp.Status) error {
	if err := p.Assess(r); err != nil || r.Status == sdp.Optimal {
		return err
	}
	tolerance := func(status sdp.Status) float64 {
		if status == claim {
			return claimedRayTolerance
		}
		return unclaimedRayTolerance
	}
	var ray *sdp.Result
	status := sdp.PrimalInfeasible
	if r.DualObjective > 0 && !lastIterate(r).Feasible {
		ray = dualRay(p, r, tolerance(status))
	}
	if ray == nil && r.PrimalObjective < 0 {
		status = sdp.DualInfeasible
		ray = primalRay(p, r, tolerance(status))
	}
	if ray == nil {
		return nil
	}
	ray.Iterations = r.Iterations
	*r = *ray
	err := p.Assess(r)
	r.Status = status
	return err
}

// dualRay scales the dual part of r to F₀•Y + bᵀλ = 1, and returns it if Fᵢ•Y + (Aᵀλ)ᵢ ≈ 0 and Y ⪰ 0.
func dualRay(p *sdp.Problem, r *sdp.Result, tolerance float64) *sdp.Result {
	ray := zeroResult(p.Blocks, len(r.X))
	for k, y := range ray.Dual {
		switch y := y.(type) {
		case *mat.SymDense:
			y.ScaleSym(1/r.DualObjective, r.Dual[k])
		case *mat.DiagDense:
			y.DiagFrom(r.Dual[k])
			floats.Scale(1/r.DualObjective, y.RawBand().Data)
		}
	}
	ray.Multipliers = slices.Clone(r.Multipliers)
	floats.Scale(1/r.DualObjective, ray.Multipliers)

	homogeneous := *p
	homogeneous.Objective = make([]float64, len(r.X))
	coefficient, constant := dataSizes(p)
	if homogeneous.Assess(ray) != nil || !(max(ray.DIMACS[0], coefficient*ray.DIMACS[1])*constant <= tolerance*coefficient) {
		return nil
	}
	return ray
}

// primalRay scales x to cᵀx = −1, and returns it if Σ xᵢFᵢ ⪰ 0 and Ax ≈ 0.
func primalRay(p *sdp.Problem, r *sdp.Result, tolerance float64) *sdp.Result {
	ray := zeroResult(p.Blocks, len(r.X))
	floats.ScaleTo(ray.X, -1/r.PrimalObjective, r.X)

	homogeneous := sdp.Problem{Objective: p.Objective, Blocks: slices.Clone(p.Blocks), Equalities: slices.Clone(p.Equalities)}
	for k := range homogeneous.Blocks {
		homogeneous.Blocks[k].Constant = nil
	}
	for k := range homogeneous.Equalities {
		homogeneous.Equalities[k].Value = 0
	}
	coefficient, _ := dataSizes(p)
	cost := floats.Norm(p.Objective, math.Inf(1))
	if homogeneous.Assess(ray) != nil || !(max(ray.DIMACS[2], ray.DIMACS[3])*cost <= tolerance*coefficient) {
		return nil
	}
	return ray
}

// dataSizes returns the largest magnitude in the Fᵢ and A, and in F₀ and b.
func dataSizes(p *sdp.Problem) (coefficient, constant float64) {
	for _, b := range p.Blocks {
		for _, e := range b.Entries {
			coefficient = max(coefficient, math.Abs(e.Value))
		}
		for _, e := range b.Constant {
			constant = max(constant, math.Abs(e.Value))
		}
	}
	for _, e := range p.Equalities {
		coefficient = max(coefficient, floats.Norm(e.Coefficients, math.Inf(1)))
		constant = max(constant, math.Abs(e.Value))
	}
	return coefficient, constant
}

// zeroResult returns x = 0 and Y = 0.
func zeroResult(blocks []sdp.Block, unknowns int) *sdp.Result {
	r := &sdp.Result{X: make([]float64, unknowns), Dual: make([]mat.Symmetric, len(blocks))}
	for k, b := range blocks {
		if b.Diagonal {
			r.Dual[k] = mat.NewDiagDense(b.Size, nil)
		} else {
			r.Dual[k] = mat.NewSymDense(b.Size, nil)
		}
	}
	return r
}

func lastIterate(r *sdp.Result) sdp.Iteration {
	const rounding = 1e-12
	return sdp.Iteration{
		Number:          r.Iterations,
		PrimalObjective: r.PrimalObjective,
		DualObjective:   r.DualObjective,
		Gap:             r.DIMACS[5],
		PrimalResidual:  max(r.DIMACS[2], r.DIMACS[3]),
		DualResidual:    max(r.DIMACS[0], r.DIMACS[1]),
		X:               slices.Clone(r.X),
		Feasible:        r.DIMACS[2] <= rounding && r.DIMACS[3] == 0,
	}
}
