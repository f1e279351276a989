package poles

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// region is limits on s in floating point. In discrete time s = ln(z)/period, and the radius is a decay.
//
// Its methods take a pole as λ, which is s in continuous time and z − 1 in discrete time:
// that keeps the poles of a quickly sampled filter apart.
type region struct {
	typed    plant.PoleLimits
	discrete bool
	period   float64
	// A decay of 0, an infinite fastest and a right angle from the negative axis ask only for stability.
	decay, fastest, angle float64
}

func regionOf(p plant.Problem) region {
	r := region{typed: p.Poles, discrete: p.Plant.Discrete, period: 1, fastest: math.Inf(1), angle: math.Pi / 2}
	if p.Plant.SampleTime != nil {
		r.period = exact.ToFloat(p.Plant.SampleTime)
	}
	if l := p.Poles; l.Decay != nil {
		r.decay = exact.ToFloat(l.Decay)
	}
	if l := p.Poles; l.Radius != nil {
		r.decay = max(r.decay, -math.Log(exact.ToFloat(l.Radius))/r.period)
	}
	if l := p.Poles; l.Fastest != nil {
		r.fastest = exact.ToFloat(l.Fastest)
	}
	if l := p.Poles; l.Damping != nil {
		r.angle = max(math.Acos(exact.ToFloat(l.Damping)), limits.NarrowestSector)
	}
	return r
}

// hasRoom reports whether the region has an inside.
func (r region) hasRoom() bool { return r.decay < r.fastest }

// eigenvalues returns the poles λ of a matrix, or none if they cannot be found.
func eigenvalues(a *plant.Matrix, discrete bool) []complex128 {
	values, _ := wide.ComplexEigenvalues(wide.FromExact(wide.DoubleDouble, motion(a, discrete)))
	return values
}

// motion returns the matrix whose eigenvalues are the poles λ.
func motion(a *plant.Matrix, discrete bool) *plant.Matrix {
	if discrete {
		return exact.Sub(a, exact.Identity(a.Rows()))
	}
	return a
}

// inTime returns s and ds/dλ. A pole at z = 0 counts as one next to it that cannot move.
func (r region) inTime(pole complex128) (s, slope complex128) {
	switch z := 1 + pole; {
	case !r.discrete:
		return pole, 1
	case cmplx.Abs(z) < limits.Deadbeat:
		return complex(math.Log(limits.Deadbeat)/r.period, 0), 0
	default:
		logModulus := math.Log(cmplx.Abs(z))
		if cmplx.Abs(pole) < 0.5 {
			logModulus = math.Log1p(2*real(pole)+real(pole*cmplx.Conj(pole))) / 2
		}
		return complex(logModulus/r.period, cmplx.Phase(z)/r.period), 1 / (z * complex(r.period, 0))
	}
}

// tightest returns the least region of the same kind that holds the poles.
func (r region) tightest(poles []complex128) region {
	r.decay, r.fastest, r.angle = math.Inf(1), 0, 0
	for _, pole := range poles {
		s, _ := r.inTime(pole)
		r.decay, r.fastest, r.angle = min(r.decay, -real(s)), max(r.fastest, cmplx.Abs(s)), max(r.angle, math.Abs(cmplx.Phase(-s)))
	}
	return r
}

// holds reports whether the poles are strictly inside.
func (r region) holds(poles []complex128) bool {
	t := r.tightest(poles)
	return t.decay > r.decay && t.fastest < r.fastest && t.angle < r.angle
}

// loosenedFor returns the region with each limit that the poles break moved just beyond them.
// The poles must be stable.
func (r region) loosenedFor(poles []complex128) region {
	t := r.tightest(poles)
	if t.decay <= r.decay {
		r.decay = t.decay * (1 - limits.PoleSlack)
	}
	if t.fastest >= r.fastest {
		r.fastest = t.fastest * (1 + limits.PoleSlack)
	}
	if t.angle >= r.angle {
		r.angle = t.angle + limits.PoleSlack*min(t.angle, math.Pi/2-t.angle)
	}
	return r
}

// worstText names the pole, given as s or z, that is furthest outside a limit, and what it has in its place.
func (r region) worstText(poles []complex128) string {
	text, worst := "", math.Inf(-1)
	consider := func(pole complex128, what string, value float64, limit *exact.Number, sign float64) {
		if limit == nil {
			return
		}
		bound := exact.ToFloat(limit.Rat())
		if excess := sign * (value - bound) / max(math.Abs(value), bound, math.SmallestNonzeroFloat64); excess > worst || math.IsInf(value, int(sign)) {
			size := "infinite"
			if math.IsInf(value, 0) {
				excess = 1
			} else {
				size = fmt.Sprintf("%.*g", min(max(6, 2-int(math.Log10(math.Abs(excess)+1e-17))), 17), value)
			}
			worst, text = excess, fmt.Sprintf("%s, whose %s is %s where the limit is %s", outcome.ModeText(pole), what, size, exact.Format(limit.Rat()))
		}
	}
	for _, pole := range poles {
		s := pole
		if r.discrete {
			s = complex(math.Log(cmplx.Abs(pole))/r.period, cmplx.Phase(pole)/r.period)
		}
		consider(pole, "decay rate", 0-real(s), (*exact.Number)(r.typed.Decay), -1)
		consider(pole, "|s|", cmplx.Abs(s), (*exact.Number)(r.typed.Fastest), 1)
		consider(pole, "damping", math.Cos(cmplx.Phase(-s)), (*exact.Number)(r.typed.Damping), -1)
		consider(pole, "|z|", cmplx.Abs(pole), (*exact.Number)(r.typed.Radius), 1)
	}
	return text
}

// side is one limit, as the set of u where α + β·u + conj(β·u) + γ·|u|² > 0, together with its mirror
// image in the real axis. Here u is s if timed, and λ otherwise.
type side struct {
	alpha, gamma float64
	beta         complex128
	timed        bool
}

func (r region) sides() []side {
	sides := []side{{alpha: -2 * r.decay, beta: -1}}
	if r.discrete {
		sides[0] = side{alpha: math.Expm1(-2 * r.decay * r.period), beta: -1, gamma: -1}
	}
	if !math.IsInf(r.fastest, 1) {
		sides = append(sides, side{alpha: r.fastest * r.fastest, gamma: -1, timed: true})
	}
	if r.angle < math.Pi/2 {
		sides = append(sides, side{beta: complex(-math.Sin(r.angle), math.Cos(r.angle)), timed: true})
	}
	return sides
}

// barrier returns a function of a matrix of poles λ that is infinite outside the region and grows
// without bound towards its edge, and its gradient. The rate is one at which poles are at home.
//
// For each side it is −Σᵢⱼ log|α + β·uᵢ + conj(β·uⱼ) + γ·uᵢ·conj(uⱼ)|/n, the logarithmic determinant of the
// side's Lyapunov operator. Summed over pairs it is smooth in the matrix even where poles merge, which the
// best ones often do. A half-plane's terms are divided by |uᵢ − rate|·|uⱼ − rate|, or they would reward speed for ever.
func (r region) barrier(a *mat.Dense, rate float64) (float64, *mat.Dense) {
	poles, x, ok := spectrum.Modes(a)
	if !ok || !r.holds(poles) {
		return math.Inf(1), nil
	}
	n, value := len(poles), 0.0
	slopes := make([]complex128, n)
	for _, side := range r.sides() {
		u, du := make([]complex128, n), make([]complex128, n)
		for i, pole := range poles {
			if u[i], du[i] = pole, 1; side.timed {
				u[i], du[i] = r.inTime(pole)
			}
		}
		for i := range u {
			var slope complex128
			for j := range u {
				factor := side.beta + complex(side.gamma, 0)*cmplx.Conj(u[j])
				kernel := complex(side.alpha, 0) + factor*u[i] + cmplx.Conj(side.beta*u[j])
				value, slope = value-math.Log(cmplx.Abs(kernel))/float64(n), slope-2*factor/kernel/complex(float64(n), 0)
			}
			if far := u[i] - complex(rate, 0); side.gamma == 0 {
				value, slope = value+2*math.Log(cmplx.Abs(far)), slope+2/far
			}
			slopes[i] += slope * du[i]
		}
	}
	return value, spectralGradient(poles, x, slopes)
}

// spectralGradient returns the gradient, with respect to the matrix that has the modes x, of a function that
// changes by Re Σ slopeᵢ·dλᵢ. It is nil if the modes are not independent.
func spectralGradient(poles []complex128, x *mat.Dense, slopes []complex128) *mat.Dense {
	f := mat.NewDense(len(poles), len(poles), nil)
	for i, pole := range poles {
		if imag(pole) == 0 {
			f.Set(i, i, real(slopes[i]))
		} else if imag(pole) > 0 {
			mean := (slopes[i] + cmplx.Conj(slopes[i+1])) / 2
			f.Slice(i, i+2, i, i+2).(*mat.Dense).Copy(mat.NewDense(2, 2, []float64{real(mean), imag(mean), -imag(mean), real(mean)}))
		}
	}
	modes := wide.FromFloat(x)
	gradient, ok := wide.Solve(modes.T(), wide.Mul(modes, wide.FromFloat(f)).T())
	if !ok {
		return nil
	}
	return wide.Float(gradient)
}
