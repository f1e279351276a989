package robust

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/nearby"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// errNoQuadratic means that no one storage matrix was found for the corners of the box, or that the LMI is too large to try.
var errNoQuadratic = errors.New("no filter has one storage matrix for all corners")

// quadratic solves the LMI of Geromel and de Oliveira: the full-order filter of the least level that one storage
// matrix proves at every corner of the box. It stops at the given relative gap, and returns the filter and that
// level. The unit is a guess at the level.
//
// With the storage P = [Y Z; Z Z] on [x; ξ], the products Z·Af and Z·Bf are unknowns, and the inequalities are linear.
func quadratic(ctx context.Context, p plant.Problem, unit, gap float64) (plant.Filter, float64, error) {
	corners, err := cornerSystems(ctx, p.Plant, unit)
	if err != nil {
		return plant.Filter{}, 0, err
	}
	n, sensors, targets := corners[0].A.Rows(), p.Plant.C.Rows(), corners[0].Targets().C.Rows()
	if n == 0 || n*(2*n+1) > limits.QuadraticUnknowns {
		return plant.Filter{}, 0, errNoQuadratic
	}
	model := lmi.NewModel()
	u := filterUnknowns{
		y: model.Symmetric("Y", n), z: model.Symmetric("Z", n), zAf: model.Full("ZAf", n, n), zBf: model.Full("ZBf", n, sensors),
		cf: model.Full("Cf", targets, n), df: lmi.Zeros(targets, sensors), squared: model.Scalar("g"),
	}
	if nearby.HasDirectTerm(p) {
		u.df = model.Full("Df", targets, sensors)
	}
	bound := u.squared.Times(lmi.Identity(targets))
	if p.Objective != plant.Hinf {
		bound = model.Symmetric("T", targets)
		model.LessEq("variance", lmi.Trace(bound), u.squared)
	}
	model.GreaterEq("storage", u.storage(), lmi.Zero)
	for k, s := range corners {
		for j, m := range u.inequalities(s, p.Objective, bound) {
			model.GreaterEq(fmt.Sprint("corner ", k, j), m, lmi.Zero)
		}
	}
	model.Minimize(u.squared)
	var x []float64
	if _, err := model.Solve(ctx, nil, sdp.Options{Monitor: func(it sdp.Iteration) bool {
		if it.Feasible {
			x = slices.Clone(it.X)
		}
		return it.Feasible && it.DualResidual < limits.CellDualResidual && it.DualObjective > (1-gap)*it.PrimalObjective
	}}); err != nil || x == nil {
		return plant.Filter{}, 0, errors.Join(errNoQuadratic, err)
	}
	f, err := u.filter(x, unit)
	if err == nil {
		f = nearby.Rounded(p.Plant, f)
	}
	return f, unit * math.Sqrt(u.squared.Float(x)), err
}

// cornerSystems returns the plant at each corner, with a white input, z divided by the unit, and the same balanced state.
func cornerSystems(ctx context.Context, p plant.Plant, unit float64) (corners []hamilton.System, err error) {
	at, err := worstcase.OrdinaryPlant(ctx, p)
	if err != nil {
		return nil, err
	}
	whole, sensors := worstcase.Box(p.Uncertain), p.C.Rows()
	var scale []float64
	for _, corner := range whole.Corners() {
		e := at(whole.Nearest(corner))
		root, ok := spectrum.CovarianceRoot(e.W.Float())
		if !ok {
			return nil, errNoQuadratic
		}
		float := func(m *plant.Matrix) wide.Matrix { return wide.FromExact(wide.Double, m) }
		outputs := append(wide.Repeat(1, sensors), wide.Repeat(1/unit, e.C.Rows()-sensors)...)
		a, b, c := float(e.A), wide.Mul(float(e.B), wide.FromFloat(root)), float(e.C).Rescale(outputs, nil)
		if scale == nil {
			scale = wide.BalanceSystem(a, b, wide.RowRange(c, sensors, c.Rows()))
		}
		corners = append(corners, hamilton.System{
			Discrete: p.Discrete, Sensors: sensors, A: wide.Similar(a, scale), B: b.Rescale(wide.Reciprocals(scale), nil),
			C: c.Rescale(nil, scale), D: wide.Mul(float(e.D), wide.FromFloat(root)).Rescale(outputs, nil),
		})
	}
	return corners, nil
}

type filterUnknowns struct{ y, z, zAf, zBf, cf, df, squared lmi.Expr }

func (u filterUnknowns) storage() lmi.Expr { return lmi.Block(lmi.Row{u.y, u.z}, lmi.Row{u.z, u.z}) }

// inequalities returns the matrices that must be positive at one corner, for a bound on the output's covariance or gain.
func (u filterUnknowns) inequalities(s hamilton.System, objective plant.Objective, bound lmi.Expr) []lmi.Expr {
	known := func(m wide.Matrix) lmi.Expr { return lmi.Const(wide.Float(m)) }
	y, z := s.Measured(), s.Targets()
	a, b, seen, heard := known(s.A), known(s.B), lmi.Mul(u.zBf, known(y.C)), lmi.Mul(u.zBf, known(y.D))
	p, noise := u.storage(), lmi.Identity(s.B.Cols())
	pa := lmi.Block(lmi.Row{lmi.Mul(u.y, a).Add(seen), u.zAf}, lmi.Row{lmi.Mul(u.z, a).Add(seen), u.zAf})
	pb := lmi.Block(lmi.Row{lmi.Mul(u.y, b).Add(heard)}, lmi.Row{lmi.Mul(u.z, b).Add(heard)})
	c := lmi.Block(lmi.Row{known(z.C).Sub(lmi.Mul(u.df, known(y.C))), u.cf.Neg()})
	d := known(z.D).Sub(lmi.Mul(u.df, known(y.D)))
	o := lmi.Zero
	switch {
	case s.Discrete && objective == plant.Hinf:
		return []lmi.Expr{lmi.Lower(lmi.Row{p}, lmi.Row{o, noise}, lmi.Row{pa, pb, p}, lmi.Row{c, d, o, bound})}
	case s.Discrete:
		return []lmi.Expr{lmi.Lower(lmi.Row{p}, lmi.Row{o, noise}, lmi.Row{pa, pb, p}), lmi.Lower(lmi.Row{p}, lmi.Row{o, noise}, lmi.Row{c, d, bound})}
	case objective == plant.Hinf:
		return []lmi.Expr{lmi.Lower(lmi.Row{lmi.He(pa).Neg()}, lmi.Row{pb.T().Neg(), noise}, lmi.Row{c, d, bound})}
	}
	return []lmi.Expr{lmi.Lower(lmi.Row{lmi.He(pa).Neg()}, lmi.Row{pb.T().Neg(), noise}), lmi.Lower(lmi.Row{p}, lmi.Row{c, bound})}
}

func (u filterUnknowns) filter(x []float64, unit float64) (plant.Filter, error) {
	value := func(e lmi.Expr) wide.Matrix { return wide.FromFloat(e.Value(x)) }
	unscale, _, ok := wide.Inverse(value(u.z))
	if !ok {
		return plant.Filter{}, errNoQuadratic
	}
	decimal := func(m wide.Matrix) *plant.Matrix {
		exactly, finite := wide.Exact(m)
		ok = ok && finite
		return exactly
	}
	f := plant.Filter{
		Af: decimal(wide.Mul(unscale, value(u.zAf))), Bf: decimal(wide.Mul(unscale, value(u.zBf))),
		Cf: decimal(wide.Scale(unit, value(u.cf))), Df: decimal(wide.Scale(unit, value(u.df))),
	}
	if !ok {
		return f, errNoQuadratic
	}
	return f, nil
}
