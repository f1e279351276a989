package sampling

import (
	"context"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

const (
	// stepBits makes the first step so short that each term of its series gains about this many bits.
	stepBits = 8
	// agreedBits is how far two runs must agree. The finer has at least 53 bits more, so it is then right to 80:
	// enough that the digits kept do not depend on how a machine orders its sums.
	agreedBits = 27
	// maxPrecision covers every ratio of time constants that float64 can write.
	maxPrecision wide.Precision = 8192
)

// equation is ẋ = a x + b u + ω over one unit of time, with u held and white noise ω of intensity q.
type equation struct{ a, b, q *exact.Matrix }

// solution is x(1) = transition·x(0) + input·u + a noise of the given covariance, rounded.
type solution struct{ transition, input, covariance *exact.Matrix }

// solve doubles the precision until two runs in a row agree, since stiffness, bad coordinates and
// states that nearly cancel each cost digits that cannot be told beforehand.
func (e equation) solve(ctx context.Context) (solution, error) {
	size := mat.Norm(e.a.Float(), 2)
	if math.IsInf(size, 0) {
		return solution{}, errOverflow
	}
	_, sizeBits := math.Frexp(size)
	doublings := max(sizeBits, 0) + stepBits
	precision := wide.Double
	// With fewer bits a slow mode would vanish from the first step, and two runs would agree on that.
	for int(precision) < doublings+agreedBits {
		precision *= 2
	}
	coarse, err := e.motion(ctx, precision, doublings)
	for precision *= 2; err == nil && precision <= maxPrecision; precision *= 2 {
		var fine motion
		switch fine, err = e.motion(ctx, precision, doublings); {
		case err != nil:
		case fine.overflows() && coarse.overflows() && int(precision) > 4*doublings:
			return solution{}, errOverflow
		case fine.agrees(coarse):
			covariance, err := e.roundCovariance(ctx, fine.covariance)
			return solution{fine.transition.rounded(), fine.input.rounded(), covariance}, err
		}
		coarse = fine
	}
	if err == nil {
		err = refusal("e^(AT) is too ill-conditioned to be computed")
	}
	return solution{}, err
}

var errOverflow = refusal("the plant grows past the range of float64 within one period")

// motion is a solution before it is rounded, over any span of time.
type motion struct {
	transition, input summed
	covariance        wide.Matrix
}

// motion sums the Taylor series over a step of 2^−doublings, and doubles that step.
// The covariance is doubled too: Van Loan's block exponential would overflow on fast stable modes.
func (e equation) motion(ctx context.Context, precision wide.Precision, doublings int) (motion, error) {
	step := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), uint(doublings)))
	a := exact.Scale(step, e.a)
	power, drive, spread := wide.FromExact(precision, a), wide.FromExact(precision, exact.Scale(step, e.b)), wide.FromExact(precision, exact.Scale(step, e.q))
	transition, input, covariance := wide.Shift(power, 1), drive, spread
	for k := 2; k <= int(precision)/stepBits+2 && ctx.Err() == nil; k++ {
		factor := wide.FromExact(precision, exact.Scale(big.NewRat(1, int64(k)), a))
		power, drive, spread = wide.Mul(factor, power), wide.Mul(factor, drive), wide.He(wide.Mul(factor, spread))
		transition, input, covariance = wide.Add(transition, power), wide.Add(input, drive), wide.Add(covariance, spread)
	}
	m := motion{summed{transition, absolute(transition)}, summed{input, absolute(input)}, covariance}
	for k := 0; k < doublings && ctx.Err() == nil && !m.overflows(); k++ {
		m = m.doubled()
	}
	return m, ctx.Err()
}

func (m motion) doubled() motion {
	// A fast mode would decay to exponents so low that adding it to anything took seconds.
	phi := wide.Flush(m.transition.value, math.SmallestNonzeroFloat64)
	size := absolute(phi)
	return motion{
		transition: m.transition.next(wide.Mul(phi, phi), wide.Mul(size, size)),
		input:      m.input.next(wide.Add(m.input.value, wide.Mul(phi, m.input.value)), wide.Mul(size, absolute(m.input.value))),
		covariance: wide.Add(m.covariance, wide.Sandwich(phi, m.covariance)),
	}
}

func (m motion) overflows() bool {
	return !(wide.Norm(m.transition.terms)+wide.Norm(m.input.terms)+wide.Norm(m.covariance) <= math.MaxFloat64)
}

func (m motion) agrees(other motion) bool {
	deviations := deviations(m.covariance)
	return !m.overflows() && !other.overflows() &&
		agree(m.transition.value, other.transition.value, m.transition.size) && agree(m.input.value, other.input.value, m.input.size) &&
		agree(m.covariance, other.covariance, func(i, j int) float64 {
			if deviations[i] == 0 || deviations[j] == 0 {
				return math.Inf(1) // The entry will be dropped.
			}
			return deviations[i] * deviations[j]
		})
}

// agree reports whether each entry of a − b is small against size(i, j).
func agree(a, b wide.Matrix, size func(i, j int) float64) bool {
	difference := wide.Sub(a, b)
	for i := range a.Rows() {
		for j := range a.Cols() {
			if math.Abs(difference.At(i, j)) > math.Ldexp(size(i, j), -agreedBits) {
				return false
			}
		}
	}
	return true
}

func absolute(a wide.Matrix) wide.Matrix {
	return wide.Build(a.Rows(), a.Cols(), func(i, j int) float64 { return math.Abs(a.At(i, j)) })
}
