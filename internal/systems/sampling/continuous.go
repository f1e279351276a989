package sampling

import (
	"cmp"
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// continuous is a plant with its algebraic equations solved:
//
//	ṡ = a s + input·u + ω,   x = lift·s + instant·u,   s = project·x,   y = sensors·s + η,   z = signals·s,
//
// where the white noises [ω; η] have the intensity [process, cross; crossᵀ, sensor].
// With an invertible E, s is x.
type continuous struct {
	a, input               *exact.Matrix
	lift, project, instant *exact.Matrix
	sensors, signals       *exact.Matrix
	process, cross, sensor *exact.Matrix
}

func newContinuous(p plant.Plant) (continuous, error) {
	m := p.Model()
	n, noises := m.B.Dims()
	drive := exact.Beside(m.B, cmp.Or(p.Bu, exact.Zeros(n, 0)))
	solved, err := plant.System{E: m.E, A: m.A, B: drive, C: exact.Identity(n), D: exact.Zeros(drive.Dims())}.Ordinary()
	if err != nil {
		return continuous{}, refusal("a descriptor plant can be sampled only if its algebraic equations fix its algebraic states; " +
			"this one is irregular or has impulses")
	}
	if solved.A.Rows() == 0 {
		return continuous{}, refusal("E is zero, so the plant has no motion to sample")
	}
	// The solved state is made of rows of E·x. Entries of x itself are rounded in the user's own units.
	pick := exact.PickRows(solved.C, exact.IndependentRows(solved.C))
	unpick, _ := exact.Inverse(pick) // Its rows are independent.
	lift, driven := exact.Mul(solved.C, unpick), exact.Mul(pick, solved.B)
	algebraicNoise := exact.ColRange(solved.D, 0, noises)
	if !exact.IsZero(exact.Mul(m.L, algebraicNoise, m.W)) {
		return continuous{}, refusal("white noise enters an algebraic equation and shows in z, which then has no value at a sampling instant; " +
			"leave those states out of L, or give the noise a time constant")
	}
	b, d := exact.ColRange(driven, 0, noises), exact.Add(m.D, exact.Mul(m.C, algebraicNoise))
	return continuous{
		a: exact.Mul(pick, solved.A, unpick), input: exact.ColRange(driven, noises, drive.Cols()),
		lift: lift, project: exact.Mul(pick, exact.PickRows(m.E, exact.IndependentRows(m.E))),
		instant: exact.ColRange(solved.D, noises, drive.Cols()),
		sensors: exact.Mul(m.C, lift), signals: exact.Mul(m.L, lift),
		process: exact.Mul(b, m.W, b.T()), cross: exact.Mul(b, m.W, d.T()), sensor: exact.Mul(d, m.W, d.T()),
	}, nil
}

// discrete is s⁺ = transition·s + input·u + ω, with the covariances of ω and of the sensor noise η.
type discrete struct {
	transition, input      *exact.Matrix
	process, cross, sensor *exact.Matrix
}

func (c continuous) overPeriod(ctx context.Context, period *big.Rat) (discrete, error) {
	n, sensors := c.cross.Dims()
	sensor := exact.Scale(new(big.Rat).Inv(period), c.sensor)
	e := equation{a: exact.Scale(period, c.a), b: exact.Scale(period, c.input), q: exact.Scale(period, c.process)}
	correlated := !exact.IsZero(c.cross)
	if correlated {
		// The mean of η joins the state, so that the joint covariance is rounded as one semidefinite matrix.
		e = equation{
			a: exact.BlockDiagonal(e.a, exact.Zeros(sensors, sensors)), b: exact.Stack(e.b, exact.Zeros(sensors, e.b.Cols())),
			q: exact.Block(e.q, c.cross, c.cross.T(), sensor),
		}
	}
	solution, err := e.solve(ctx)
	if err != nil {
		return discrete{}, err
	}
	transition, err := keepUnseen(ctx, exact.Slice(e.a, 0, n, 0, n), exact.Slice(solution.transition, 0, n, 0, n), c.sensors, c.signals)
	if err != nil {
		return discrete{}, err
	}
	d := discrete{
		transition: transition, input: exact.RowRange(solution.input, 0, n),
		process: exact.Slice(solution.covariance, 0, n, 0, n), cross: c.cross, sensor: sensor,
	}
	if correlated {
		d.cross, d.sensor = exact.Slice(solution.covariance, 0, n, n, n+sensors), exact.Slice(solution.covariance, n, n+sensors, n, n+sensors)
	}
	return d, nil
}
