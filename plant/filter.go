package plant

import "example.com/lmiverify/internal/exact"

// Filter is either a gain K, with the innovation ν = y − C x̂ − Du u,
//
//	E σx̂ = A x̂ + Bu u + K ν,   ẑ = L x̂ + H ν,
//
// where ε scales the rows of K exactly as it scales those of B, or the free form
//
//	Ef σξ = Af ξ + Bf y + Bfu u,   ẑ = Cf ξ + Df y + Dfu u,
//
// in which ε does not appear. Ef defaults to I, and H, Df, Bfu and Dfu to 0.
type Filter struct {
	K   *Matrix `json:"K,omitempty"`
	H   *Matrix `json:"H,omitempty"`
	Ef  *Matrix `json:"Ef,omitempty"`
	Af  *Matrix `json:"Af,omitempty"`
	Bf  *Matrix `json:"Bf,omitempty"`
	Cf  *Matrix `json:"Cf,omitempty"`
	Df  *Matrix `json:"Df,omitempty"`
	Bfu *Matrix `json:"Bfu,omitempty"`
	Dfu *Matrix `json:"Dfu,omitempty"`
	// Nonlinear is for a plant with Equations, and nil if the filter is their observer with the constant gain K.
	Nonlinear *NonlinearGain `json:"nonlinear,omitempty"`
}

// Form says which measurements a discrete-time estimate uses.
type Form string

// The forms.
const (
	// Predictor estimates z(k) from y up to k − 1. On a descriptor plant it may also use y(k)
	// along L·ker E, as a gain does through the algebraic states.
	Predictor Form = "predictor"
	// Current estimates z(k) from y up to k.
	Current Form = "current"
)

// FormOf returns the form of a valid filter, which is empty in continuous time.
func (p Plant) FormOf(f Filter) Form {
	switch {
	case !p.Discrete:
		return ""
	case p.Equations != nil && f.Nonlinear != nil && f.Nonlinear.Reduced && p.feedsFastTarget(f):
		return Current
	case f.K != nil && f.H == nil:
		return Predictor
	}
	s, err := p.FilterSystem(f).Ordinary()
	if err != nil {
		return Current
	}
	m := p.Model()
	if _, along := exact.Solve(exact.Mul(m.L, exact.NullSpace(m.E)), exact.ColRange(s.D, 0, m.C.Rows())); along {
		return Predictor
	}
	return Current
}

// FreeForm returns a valid filter's own equations, at the plant's ε, as a free-form filter in which
// only K and H are nil. Without a known input, Bfu and Dfu have no columns.
func (p Plant) FreeForm(f Filter) Filter {
	targets, sensors, inputs := p.targets(), p.C.Rows(), p.inputs()
	if f.K == nil {
		order := f.Af.Rows()
		f.Ef, f.Df = orIdentity(f.Ef, order), orZeros(f.Df, targets, sensors)
		f.Bfu, f.Dfu = orZeros(f.Bfu, order, inputs), orZeros(f.Dfu, targets, inputs)
		return f
	}
	k, h := p.scaleRows(f.K), orZeros(f.H, targets, sensors)
	s := p.Model().Error(k, h)
	bu, du := p.Inputs()
	return Filter{Ef: s.E, Af: s.A, Bf: k, Cf: s.C, Df: h, Bfu: exact.Sub(bu, exact.Mul(k, du)), Dfu: exact.Neg(exact.Mul(h, du))}
}

// FilterSystem returns a valid filter as the system from [y; u] to ẑ, with W = I.
func (p Plant) FilterSystem(f Filter) System {
	f = p.FreeForm(f)
	b := exact.Beside(f.Bf, f.Bfu)
	return System{Discrete: p.Discrete, E: f.Ef, A: f.Af, B: b, C: f.Cf, D: exact.Beside(f.Df, f.Dfu), W: exact.Identity(b.Cols())}
}

// ErrorSystem returns the system from the Model's noise d to z − ẑ for a valid plant and filter.
//
// If the filter IsObserver, the state is [x; 0] − ξ, and E and A are the filter's own. Otherwise it
// is the joint state [x; ξ], which holds every mode of the plant, whether z − ẑ sees it or not.
func (p Plant) ErrorSystem(f Filter) System {
	m := p.Model()
	if f.K != nil {
		return m.Error(p.scaleRows(f.K), f.H)
	}
	return m.freeError(p.FreeForm(f))
}

// InputErrorSystem is ErrorSystem with the known input in place of the noise, and W = I.
func (p Plant) InputErrorSystem(f Filter) System {
	m, f := p.Model(), p.FreeForm(f)
	m.B, m.D = p.Inputs()
	m.W = exact.Identity(p.inputs())
	s, taken := m.freeError(f), exact.Neg(f.Bfu)
	if !m.isCopiedBy(f) {
		taken = exact.Stack(exact.Zeros(m.B.Dims()), f.Bfu)
	}
	s.B, s.D = exact.Add(s.B, taken), exact.Sub(s.D, f.Dfu)
	return s
}

// IsObserver reports whether a valid filter is a gain, or a free form whose first states x̂ copy the
// plant's equations and which is otherwise driven by y − C x̂ alone.
func (p Plant) IsObserver(f Filter) bool { return f.K != nil || p.Model().isCopiedBy(p.FreeForm(f)) }

func (m Model) isCopiedBy(f Filter) bool {
	n, order := m.A.Rows(), f.Af.Rows()
	return order >= n &&
		exact.Equal(exact.ColRange(f.Ef, 0, n), padded(m.E, order)) &&
		exact.Equal(exact.Add(exact.ColRange(f.Af, 0, n), exact.Mul(f.Bf, m.C)), padded(m.A, order)) &&
		exact.Equal(exact.Add(exact.ColRange(f.Cf, 0, n), exact.Mul(f.Df, m.C)), m.L)
}

func (m Model) freeError(f Filter) System {
	n, order := m.A.Rows(), f.Af.Rows()
	s := System{Discrete: m.Discrete, W: m.W, D: exact.Neg(exact.Mul(f.Df, m.D))}
	if m.isCopiedBy(f) {
		s.E, s.A, s.B, s.C = f.Ef, f.Af, exact.Sub(padded(m.B, order), exact.Mul(f.Bf, m.D)), f.Cf
		return s
	}
	s.E = exact.BlockDiagonal(m.E, f.Ef)
	s.A = exact.Block(m.A, exact.Zeros(n, order), exact.Mul(f.Bf, m.C), f.Af)
	s.B = exact.Stack(m.B, exact.Mul(f.Bf, m.D))
	s.C = exact.Beside(exact.Sub(m.L, exact.Mul(f.Df, m.C)), exact.Neg(f.Cf))
	return s
}

func padded(a *Matrix, rows int) *Matrix {
	return exact.Stack(a, exact.Zeros(rows-a.Rows(), a.Cols()))
}
