package synthesis

import (
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// frame is a problem in coordinates that suit floating point. Every change is made exactly, and
// the data are rounded only as they go to the solver, so nothing is lost however small ε is.
//
// Its noise has weight I, its z is divided by level, and in discrete time a is A − I, which keeps
// poles next to 1 apart. The gain is K = gain + fromState·K̃·sensors, and the direct term is
// H = direct + level·directions·G·usable·sensors.
type frame struct {
	Problem
	a, b, c, d, l, f   *plant.Matrix
	toState, fromState *plant.Matrix
	noise, sensors     *plant.Matrix
	gain, direct       *plant.Matrix
	directions, usable *plant.Matrix
	level              *big.Rat
	// noisy counts the sensors that have noise; the rest follow them.
	noisy int
	// reach estimates the level of the error with no filter, had the plant been well damped.
	reach float64
}

// newFrame balances the problem for a level near gamma, or for its own scale if gamma is not positive.
func newFrame(p Problem, gamma float64) (*frame, error) {
	m := p.Model
	n := m.A.Rows()
	root, ok := squareRoot(m.W)
	if !ok {
		return nil, ErrRange
	}
	fr := &frame{
		Problem: p, a: m.A, b: exact.Mul(m.B, root.T()), c: m.C, d: exact.Mul(m.D, root.T()), l: m.L, f: exact.Mul(m.F, root.T()),
		toState: exact.Identity(n), fromState: exact.Identity(n), noise: root.T(), sensors: exact.Identity(m.C.Rows()),
		gain: exact.Zeros(n, m.C.Rows()), direct: exact.Zeros(m.L.Rows(), m.C.Rows()),
		directions: exact.Mul(m.Direct, scaling(squaredRows(m.Direct.T()), -0.5)), level: big.NewRat(1, 1),
	}
	if m.Discrete {
		fr.a = exact.Sub(m.A, exact.Identity(n))
	}
	if p.Split != nil {
		fr.moveStates(p.Split.T)
	}
	if err := fr.cancelFeedthrough(); err != nil {
		return nil, err
	}
	fr.whitenSensors()
	fr.estimateReach()
	if !(gamma > 0) || math.IsInf(gamma, 1) {
		gamma = fr.reach
	}
	fr.rescale(gamma)
	fr.decorrelate()
	fr.balance()
	fr.scaleNoiseFreeSensors()
	fr.usable = exact.Identity(fr.c.Rows())
	if p.forbidsFeedthrough() {
		fr.usable = exact.RowRange(fr.usable, fr.noisy, fr.c.Rows())
	}
	return fr, nil
}

func (fr *frame) hasNoiseFreeSensor() bool { return fr.noisy < fr.c.Rows() }

// forbidsFeedthrough reports that any noise which reaches z − ẑ directly makes the norm infinite.
func (p Problem) forbidsFeedthrough() bool { return p.Objective == plant.H2 && !p.Model.Discrete }

// CancellingTerm returns a direct term H that the model allows and that makes F − H·D zero, if there is one.
func CancellingTerm(m plant.Model) (*plant.Matrix, bool) {
	inDirections, ok := exact.Solve(m.Direct, m.F)
	if !ok {
		return nil, false
	}
	g, ok := exact.Solve(m.D.T(), inDirections.T())
	if !ok {
		return nil, false
	}
	return exact.Mul(m.Direct, g.T()), true
}

func (fr *frame) cancelFeedthrough() error {
	if !fr.forbidsFeedthrough() {
		return nil
	}
	h, ok := CancellingTerm(fr.Model)
	if !ok {
		return ErrFeedthrough
	}
	fr.startFrom(fr.gain, h)
	return nil
}

// whitenSensors replaces the sensors by some whose innovation has a weight of about I,
// followed by some with no noise. Sensors that repeat others are dropped.
func (fr *frame) whitenSensors() {
	noisy := exact.PickRows(fr.sensors, exact.IndependentRows(fr.Model.D))
	noise := exact.Mul(noisy, fr.d)
	if fr.Model.Discrete {
		// However precise a sensor is, its innovation holds one step of the plant's noise.
		noise = exact.Beside(noise, exact.Mul(noisy, fr.c, fr.b))
	}
	if root, ok := squareRoot(exact.Mul(noise, noise.T())); ok {
		if inverse, ok := exact.Inverse(shorten(root).T()); ok {
			noisy = exact.Mul(exact.Round(inverse, 16), noisy)
		}
	}
	clean := exact.LeftNullSpace(fr.Model.D)
	clean = exact.PickRows(clean, exact.IndependentRows(exact.Mul(clean, fr.c)))
	fr.mixSensors(exact.Stack(noisy, clean))
	fr.noisy = noisy.Rows()
}

func (fr *frame) mixSensors(mix *plant.Matrix) {
	fr.sensors, fr.c, fr.d = exact.Mul(mix, fr.sensors), exact.Mul(mix, fr.c), exact.Mul(mix, fr.d)
}

func (fr *frame) scaleNoiseFreeSensors() {
	lengths := squaredRows(exact.Mul(fr.c, scaling(fr.activity(fr.noisy).rates(), -0.5)))
	for i := range fr.noisy {
		lengths[i] = 1
	}
	fr.mixSensors(scaling(lengths, -0.5))
}

// decorrelate starts from the gain B·Dᵀ, which takes out the noise that the sensors reveal.
func (fr *frame) decorrelate() {
	k := exact.Round(exact.Mul(fr.b, exact.RowRange(fr.d, 0, fr.noisy).T()), 17)
	fr.startFrom(exact.Mul(fr.fromState, k, exact.RowRange(fr.sensors, 0, fr.noisy)), fr.direct)
}

// startFrom makes the observer with gain k and direct term h the origin of the unknowns.
func (fr *frame) startFrom(k, h *plant.Matrix) {
	m := fr.Model
	c, d := exact.Mul(m.C, fr.fromState), exact.Mul(m.D, fr.noise)
	dk := exact.Mul(fr.toState, exact.Sub(k, fr.gain))
	dh := exact.Scale(new(big.Rat).Inv(fr.level), exact.Sub(h, fr.direct))
	fr.a, fr.b = exact.Sub(fr.a, exact.Mul(dk, c)), exact.Sub(fr.b, exact.Mul(dk, d))
	fr.l, fr.f = exact.Sub(fr.l, exact.Mul(dh, c)), exact.Sub(fr.f, exact.Mul(dh, d))
	fr.gain, fr.direct = k, h
}

func (fr *frame) activity(sensors int) activity {
	return newActivity(fr.a, fr.b, exact.RowRange(fr.c, 0, sensors), fr.l)
}

func (fr *frame) balance() { fr.moveStates(scaling(fr.activity(fr.noisy).balance(), 1)) }

// estimateReach alternates balancing with scaling z, since each depends on the other.
func (fr *frame) estimateReach() {
	for range 3 {
		fr.balance()
		c := fr.activity(fr.noisy)
		rates, targets := c.rates(), squaredRows(fr.l.T())
		var driven, seen float64
		for i, rate := range rates {
			driven = max(driven, c.driven[i]/rate)
			if fr.Objective == plant.Hinf {
				targets[i] /= rate
			}
			seen = max(seen, targets[i])
		}
		fr.reach = exact.ToFloat(fr.level) * positiveOrOne(math.Sqrt(driven*seen+slices.Max(squaredRows(fr.f))))
		fr.rescale(fr.reach)
	}
}

// rescale divides z by the power of two nearest to gamma.
func (fr *frame) rescale(gamma float64) {
	level := powerOfTwo(gamma)
	change := new(big.Rat).Quo(fr.level, level)
	fr.l, fr.f, fr.level = exact.Scale(change, fr.l), exact.Scale(change, fr.f), level
}

// moveStates takes t times the present state as the new one, if t is invertible.
func (fr *frame) moveStates(t *plant.Matrix) {
	inverse, ok := exact.Inverse(t)
	if !ok {
		return
	}
	fr.a, fr.b = exact.Mul(t, fr.a, inverse), exact.Mul(t, fr.b)
	fr.c, fr.l = exact.Mul(fr.c, inverse), exact.Mul(fr.l, inverse)
	fr.toState, fr.fromState = exact.Mul(t, fr.toState), exact.Mul(fr.fromState, inverse)
}

// centreOn moves to coordinates in which the point's storage matrix is about I and, if it is finite, its gain zero.
func (fr *frame) centreOn(p Point) {
	if root, ok := squareRoot(fr.storage(p)); ok {
		fr.moveStates(shorten(root))
	}
	// The gain of noise-free sensors is nearly infinite, and would swamp the plant.
	if fr.Model.Discrete || !fr.hasNoiseFreeSensor() {
		fr.startFrom(p.K, p.H)
	}
}

// storage returns the point's storage matrix in the frame's coordinates.
func (fr *frame) storage(p Point) *plant.Matrix {
	return exact.Scale(new(big.Rat).Inv(exact.Square(fr.level)), exact.Congruence(fr.fromState, p.Storage))
}
