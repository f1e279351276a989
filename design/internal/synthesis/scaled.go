package synthesis

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// scaledProblem is a problem in coordinates that suit floating point. Every change is made exactly, and
// the data are rounded only as they go to the solver, so nothing is lost however small ε is.
//
// Its noise has weight I, its z is divided by level, and in discrete time a is A − I, which keeps
// poles next to 1 apart. The gain is K = gain + fromState·K̃·sensors, and the direct term is
// H = direct + level·directions·G·usable·sensors.
type scaledProblem struct {
	Problem
	a, b, c, d, l, f   *plant.Matrix
	toState, fromState *plant.Matrix
	noise, sensors     *plant.Matrix
	gain, direct       *plant.Matrix
	directions, usable *plant.Matrix
	level              *big.Rat
	// noisy counts the sensors that have noise; the rest follow them.
	noisy int
}

// scaleProblem balances the problem for a level near gamma, or for its own scale if gamma is not positive.
func scaleProblem(p Problem, gamma float64) (*scaledProblem, error) {
	sp, err := whitened(p)
	if err != nil {
		return nil, err
	}
	natural, units := sp.estimateNaturalLevel()
	if !(gamma > 0) || math.IsInf(gamma, 1) {
		gamma = natural
	}
	return sp.balancedFor(gamma, units), nil
}

// balancedFor completes a whitened problem, whose states are first multiplied by the units.
func (sp *scaledProblem) balancedFor(gamma float64, units []float64) *scaledProblem {
	sp.moveStates(scaling(units, 1))
	sp.rescale(gamma)
	sp.decorrelate()
	sp.balance()
	sp.scaleNoiseFreeSensors()
	sp.usable = exact.Identity(sp.c.Rows())
	if sp.forbidsFeedthrough() {
		sp.usable = exact.RowRange(sp.usable, sp.noisy, sp.c.Rows())
	}
	return sp
}

// whitened returns the problem with noises and sensors of unit weight, and its states as they are.
func whitened(p Problem) (*scaledProblem, error) {
	m := p.Model
	n := m.A.Rows()
	root, ok := noiseRoot(m.W)
	if !ok {
		return nil, ErrRange
	}
	sp := &scaledProblem{
		Problem: p, a: m.A, b: exact.Mul(m.B, root.T()), c: m.C, d: exact.Mul(m.D, root.T()), l: m.L, f: exact.Mul(m.F, root.T()),
		toState: exact.Identity(n), fromState: exact.Identity(n), noise: root.T(), sensors: exact.Identity(m.C.Rows()),
		gain: exact.Zeros(n, m.C.Rows()), direct: exact.Zeros(m.L.Rows(), m.C.Rows()),
		directions: exact.Mul(m.Direct, scaling(squaredRows(m.Direct.T()), -0.5)), level: big.NewRat(1, 1),
	}
	if m.Discrete {
		sp.a = exact.Sub(m.A, exact.Identity(n))
	}
	if p.Split != nil {
		sp.moveStates(p.Split.T)
	}
	if err := sp.cancelFeedthrough(); err != nil {
		return nil, err
	}
	sp.whitenSensors()
	return sp, nil
}

func (sp *scaledProblem) hasNoiseFreeSensor() bool { return sp.noisy < sp.c.Rows() }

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

func (sp *scaledProblem) cancelFeedthrough() error {
	if !sp.forbidsFeedthrough() {
		return nil
	}
	h, ok := CancellingTerm(sp.Model)
	if !ok {
		return ErrFeedthrough
	}
	sp.startFrom(sp.gain, h)
	return nil
}

// whitenSensors replaces the sensors by some whose innovation has a weight of about I,
// followed by some with no noise. Sensors that repeat others are dropped.
func (sp *scaledProblem) whitenSensors() {
	noisy := exact.PickRows(sp.sensors, exact.IndependentRows(sp.Model.D))
	noise := exact.Mul(noisy, sp.d)
	if sp.Model.Discrete {
		// However precise a sensor is, its innovation holds one step of the plant's noise.
		noise = exact.Beside(noise, exact.Mul(noisy, sp.c, sp.b))
	}
	if root, ok := squareRoot(exact.Mul(noise, noise.T())); ok {
		if inverse, ok := exact.Inverse(shorten(root).T()); ok {
			noisy = exact.Mul(exact.Round(inverse, limits.FloatDigits-1), noisy)
		}
	}
	clean := exact.LeftNullSpace(sp.Model.D)
	clean = exact.PickRows(clean, exact.IndependentRows(exact.Mul(clean, sp.c)))
	sp.mixSensors(exact.Stack(noisy, clean))
	sp.noisy = noisy.Rows()
}

func (sp *scaledProblem) mixSensors(mix *plant.Matrix) {
	sp.sensors, sp.c, sp.d = exact.Mul(mix, sp.sensors), exact.Mul(mix, sp.c), exact.Mul(mix, sp.d)
}

func (sp *scaledProblem) scaleNoiseFreeSensors() {
	lengths := squaredRows(exact.Mul(sp.c, scaling(sp.activity(sp.noisy).rates(), -0.5)))
	for i := range sp.noisy {
		lengths[i] = 1
	}
	sp.mixSensors(scaling(lengths, -0.5))
}

// decorrelate starts from the gain B·Dᵀ, which takes out the noise that the sensors reveal.
func (sp *scaledProblem) decorrelate() {
	k := exact.Round(exact.Mul(sp.b, exact.RowRange(sp.d, 0, sp.noisy).T()), limits.FloatDigits)
	sp.startFrom(exact.Mul(sp.fromState, k, exact.RowRange(sp.sensors, 0, sp.noisy)), sp.direct)
}

// startFrom makes the observer with gain k and direct term h the origin of the unknowns.
func (sp *scaledProblem) startFrom(k, h *plant.Matrix) {
	m := sp.Model
	c, d := exact.Mul(m.C, sp.fromState), exact.Mul(m.D, sp.noise)
	dk := exact.Mul(sp.toState, exact.Sub(k, sp.gain))
	dh := exact.Scale(new(big.Rat).Inv(sp.level), exact.Sub(h, sp.direct))
	sp.a, sp.b = exact.Sub(sp.a, exact.Mul(dk, c)), exact.Sub(sp.b, exact.Mul(dk, d))
	sp.l, sp.f = exact.Sub(sp.l, exact.Mul(dh, c)), exact.Sub(sp.f, exact.Mul(dh, d))
	sp.gain, sp.direct = k, h
}

func (sp *scaledProblem) activity(sensors int) activity {
	return newActivity(sp.a, sp.b, exact.RowRange(sp.c, 0, sensors), sp.l)
}

func (sp *scaledProblem) balance() {
	sp.moveStates(scaling(sp.activity(sp.noisy).balance(wide.Repeat(1, sp.a.Rows())), 1))
}

// estimateNaturalLevel returns the level of the error with no filter, had the plant been well damped. It alternates
// balancing with scaling z, since each depends on the other, and also returns the factors that balance the states.
func (sp *scaledProblem) estimateNaturalLevel() (natural float64, d []float64) {
	c := newActivity(sp.a, sp.b, exact.RowRange(sp.c, 0, sp.noisy))
	sensed, targets, direct := slices.Clone(c.seen), squaredRows(sp.l.T()), slices.Max(squaredRows(sp.f))
	d, level := wide.Repeat(1, len(targets)), 1.0
	for range limits.LevelPasses {
		floats.AddScaledTo(c.seen, sensed, 1/(level*level), targets)
		d = c.balance(d)
		var driven, seen float64
		for i, rate := range c.ratesAt(d) {
			target := targets[i] / (level * d[i]) / (level * d[i])
			if sp.Objective == plant.Hinf {
				target /= rate
			}
			driven, seen = max(driven, c.driven[i]*d[i]*d[i]/rate), max(seen, target)
		}
		natural = level * positiveOrOne(math.Sqrt(driven*seen+direct/(level*level)))
		level = nearestPowerOfTwo(natural)
	}
	return natural, d
}

// rescale divides z by the power of two nearest to gamma.
func (sp *scaledProblem) rescale(gamma float64) {
	level := powerOfTwo(gamma)
	change := new(big.Rat).Quo(sp.level, level)
	sp.l, sp.f, sp.level = exact.Scale(change, sp.l), exact.Scale(change, sp.f), level
}

// moveStates takes t times the present state as the new one, if t is invertible.
func (sp *scaledProblem) moveStates(t *plant.Matrix) {
	inverse, ok := exact.Inverse(t)
	if !ok {
		return
	}
	sp.a, sp.b = exact.Mul(t, sp.a, inverse), exact.Mul(t, sp.b)
	sp.c, sp.l = exact.Mul(sp.c, inverse), exact.Mul(sp.l, inverse)
	sp.toState, sp.fromState = exact.Mul(t, sp.toState), exact.Mul(sp.fromState, inverse)
}

// centreOn moves to coordinates in which the observer's storage matrix is about I and, if it is finite, its gain zero.
func (sp *scaledProblem) centreOn(p Observer) {
	if root, ok := squareRoot(sp.storage(p)); ok {
		sp.moveStates(shorten(root))
	}
	// The gain of noise-free sensors is nearly infinite, and would swamp the plant.
	if sp.Model.Discrete || !sp.hasNoiseFreeSensor() {
		sp.startFrom(p.K, p.H)
	}
}

// storage returns the observer's storage matrix in the scaled coordinates.
func (sp *scaledProblem) storage(p Observer) *plant.Matrix {
	return exact.Scale(new(big.Rat).Inv(exact.Square(sp.level)), exact.Congruence(sp.fromState, p.Storage))
}
