// Package plant describes plants, filters and the systems that their errors obey, in exact rational numbers.
//
// With σx standing for dx/dt or x(k+1), a plant is
//
//	E σx = A x + B w + Bu u,   y = C x + D w + Du u + v,   z = L x,
//
// and a filter estimates z from y and the known input u.
package plant

import (
	"errors"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
)

// Matrix is an immutable matrix of rational numbers, with the methods Dims, Rows, Cols,
// At (a *big.Rat), T and String. For Gonum, View is a mat.Matrix that rounds each entry as it is read,
// and Float a copy as a *mat.Dense. In JSON it is a list of rows.
type Matrix = exact.Matrix

// NewMatrix returns the matrix with the given rows, or an error if they are ragged.
func NewMatrix(rows [][]*big.Rat) (*Matrix, error) { return exact.FromRows(rows) }

// FromFloat reads each entry of a as the shortest decimal that rounds to it, so that 0.1 is 1/10.
// It returns an error if an entry is not finite.
func FromFloat(a mat.Matrix) (*Matrix, error) {
	if _, finite := exact.FromFloat(a); !finite {
		return nil, errors.New("an entry is NaN or infinite")
	}
	rows, cols := a.Dims()
	return exact.Build(rows, cols, func(i, j int) *big.Rat { return exact.Decimal(a.At(i, j), 0) }), nil
}

// Sampling says where ε enters a discrete-time plant with fast states.
type Sampling string

// The sampling forms.
const (
	// SlowSampling is x₁⁺ = A₁₁x₁ + εA₁₂x₂ + B₁w, x₂⁺ = A₂₁x₁ + εA₂₂x₂ + B₂w.
	SlowSampling Sampling = "slow"
	// FastSampling is x₁⁺ = x₁ + ε(A₁₁x₁ + A₁₂x₂ + B₁w), x₂⁺ = A₂₁x₁ + A₂₂x₂ + B₂w.
	FastSampling Sampling = "fast"
	// EulerSampling is x₁⁺ = A₁₁x₁ + A₁₂x₂ + B₁w, εx₂⁺ = A₂₁x₁ + (εI + A₂₂)x₂ + B₂w.
	EulerSampling Sampling = "euler"
)

// FastGroup is a run of states that share one small parameter.
type FastGroup struct {
	States int
	Eps    *big.Rat
}

// Plant is a plant as it is typed, free of ε. A, B and C are required.
type Plant struct {
	Discrete bool
	A, B, C  *Matrix
	// D defaults to 0; E and L default to I.
	D, E, L *Matrix
	// W and V are the intensities (H2) or weights (H∞: the energy is wᵀW⁻¹w) of w and v.
	// W defaults to I; without V there is no v. N is their cross-covariance, and defaults to 0.
	// [W N; Nᵀ V] may be singular: the noise then lies in its range.
	W, V, N *Matrix
	// Bu and Du say how the known input enters. Each defaults to 0, and ε scales Bu as it scales B.
	Bu, Du *Matrix
	// P0 is the initial covariance, for the differential Riccati equation.
	P0 *Matrix
	// With Fast, the first Slow states are slow and the groups follow in order.
	// In continuous time the fast rows read ε ẋ₂ = A₂₁x₁ + A₂₂x₂ + B₂w.
	Slow int
	Fast []FastGroup
	// Sampling is required in discrete time with Fast, and empty otherwise.
	Sampling Sampling
	// SampleTime, if not nil, is the time between the filter's steps. A continuous plant with one
	// must be sampled before anything is proved of it; on a discrete plant it gives poles their units.
	SampleTime *big.Rat
	// Names label the output, and change no result.
	Names Names
	// Uncertain, if not nil, makes entries depend on parameters. The matrices then hold the nominal values.
	Uncertain *Uncertainty
	// Equations, if not nil, is the nonlinear plant that claims are about, with its region.
	// A, B, C, D and L are then only its linearisation.
	Equations *Equations
}

// Names holds a name for each entry of x, y, u and z. Any list may be empty.
type Names struct {
	States, Sensors, Inputs, Signals []string
}

// Eps returns the first fast group's ε, or nil if there are no fast states.
func (p Plant) Eps() *big.Rat {
	if len(p.Fast) == 0 {
		return nil
	}
	return p.Fast[0].Eps
}

// WithEps returns the plant with the first group's ε replaced; the others keep their ratio to it.
// The Model of the result at eps = 0 is the limit ε → 0.
func (p Plant) WithEps(eps *big.Rat) Plant {
	groups := make([]FastGroup, len(p.Fast))
	for k, g := range p.Fast {
		ratio := new(big.Rat).Quo(g.Eps, p.Eps())
		groups[k] = FastGroup{States: g.States, Eps: ratio.Mul(ratio, eps)}
	}
	p.Fast = groups
	return p
}

// Objective is the property of the estimation error that a claim is about.
type Objective string

// The objectives.
const (
	// Hinf bounds the energy gain from the weighted noise to z − ẑ.
	Hinf Objective = "hinf"
	// H2 bounds the root mean square of z − ẑ under white noise.
	H2 Objective = "h2"
	// Stability asks only that the error dies out.
	Stability Objective = "stability"
)

// Structure names the kind of filter to design.
type Structure string

// The structures.
const (
	Aggregate     Structure = "aggregate"
	Decomposition Structure = "decomposition"
	Composite     Structure = "composite"
	Reduced       Structure = "reduced"
	PushPull      Structure = "push-pull"
	Normal        Structure = "normal"
	PI            Structure = "pi"
	General       Structure = "general"
)

// Structures lists every structure.
func Structures() []Structure {
	return []Structure{Aggregate, Decomposition, Composite, Reduced, PushPull, Normal, PI, General}
}

// Problem is a question about a plant: what level does the given filter have, or the best one of a structure?
type Problem struct {
	Plant Plant
	// Objective defaults to Hinf.
	Objective Objective
	// Gamma, if not nil, claims that the norm from the noise to z − ẑ is below it.
	Gamma *big.Rat
	// Filter is nil if one is to be designed.
	Filter *Filter
	// Structure is what to design; it defaults to Aggregate.
	Structure Structure
	// Form says, in discrete time, whether the estimate may use the present measurement. If it is
	// empty, a design is a Predictor and a given filter is taken as it is.
	Form Form
	// Poles limits the filter's poles.
	Poles PoleLimits
	// Degree is that of the gain to design for a plant with Equations, as a polynomial in the estimate.
	Degree int
}

// WithDefaults returns the problem with an empty Objective and Structure filled in.
func (p Problem) WithDefaults() Problem {
	if p.Objective == "" {
		p.Objective = Hinf
	}
	if p.Structure == "" {
		p.Structure = Aggregate
	}
	return p
}
