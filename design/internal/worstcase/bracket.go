package worstcase

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"time"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/prove"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// Bracket is what is known of the highest level on the box.
type Bracket struct {
	// Worst is the highest level that was met, by floating point.
	Worst box.Sample
	// Certificate proves a level on the whole box, and has passed the checker. It is nil if none was proved,
	// and may miss the problem's claim.
	Certificate *certificates.Certificate
	// Closed says that its level is as near to the worst as was aimed for.
	Closed bool
}

// node is a cell, and its halves once it has been cut.
type node struct {
	cell
	halves []*node
	// stale counts the cuts in a row that led here and gained nothing.
	stale int
}

// bound returns the level that is proved on the node, by itself or by its halves.
func (n *node) bound() float64 {
	if n.halves == nil {
		return n.level
	}
	return min(n.level, max(n.halves[0].bound(), n.halves[1].bound()))
}

// worstLeaf returns the uncut cell that holds the bound up.
func (n *node) worstLeaf() *node {
	if n.halves == nil {
		return n
	}
	first, second := n.halves[0], n.halves[1]
	if a, b := first.bound(), second.bound(); b > a || b == a && second.highest.Level > first.highest.Level {
		first = second
	}
	return first.worstLeaf()
}

// cells returns the fewest that prove a level, which is at least the bound.
func (n *node) cells(level float64) []certificates.BoxCell {
	if n.level <= level {
		return []certificates.BoxCell{n.rounded()}
	}
	return append(n.halves[0].cells(level), n.halves[1].cells(level)...)
}

// subdivision is branch and bound on the box.
type subdivision struct {
	*Family
	whole    cleared
	slack    float64
	progress func(line string)
	start    time.Time

	root  *node
	found Bracket
	cuts  int
	work  float64
	// checkedGap is the width of the bracket when it was last given to the checker.
	checkedGap float64
}

// Slack returns how near to the worst level a proof should come, for a given filter or for one that was tuned.
func (f *Family) Slack(tuned bool) float64 {
	if tuned && !f.usesSeries() {
		return limits.DesignedBoxSlack
	}
	return limits.BoxSlack
}

// Prove closes the bracket from the worst point known, until it is within the relative slack, the claim fails, or no more is to be
// gained. If the context ends first it returns that error, with what was proved by then.
func (f *Family) Prove(ctx context.Context, worst box.Sample, slack float64, progress func(line string)) (Bracket, error) {
	if err := f.requireMemory(); err != nil {
		return Bracket{Worst: worst}, err
	}
	return f.newSubdivision(worst, slack, progress).run(ctx)
}

func (f *Family) newSubdivision(worst box.Sample, slack float64, progress func(line string)) *subdivision {
	return &subdivision{Family: f, whole: f.cleared(), slack: slack, progress: progress, start: time.Now(), found: Bracket{Worst: worst}, checkedGap: math.Inf(1)}
}

func (s *subdivision) run(ctx context.Context) (Bracket, error) {
	root, err := s.attempt(ctx, Box(s.uncertainty()), s.firstBasis(), func(better cell) {
		s.root = &node{cell: better}
		s.report(ctx)
	})
	for s.root = (&node{cell: root}); err == nil; err = s.cut(ctx, s.root.worstLeaf()) {
		if err := s.raiseWorst(ctx, s.root.worstLeaf().cell); err != nil || s.Fails(s.found.Worst.Level) {
			return s.found, err
		}
		if s.finished() {
			err = s.certify(ctx)
			break
		}
		s.report(ctx)
	}
	return s.found, err
}

// report shows the bracket. Under a deadline it also has it checked whenever it has narrowed enough, so that there is something to give.
func (s *subdivision) report(ctx context.Context) {
	s.progress(s.describe(s.root.bound()))
	deadline, limited := ctx.Deadline()
	isLate := limited && time.Since(s.start).Seconds() > limits.CheckpointShare*deadline.Sub(s.start).Seconds()
	if isLate && s.root.bound()-s.found.Worst.Level < s.checkedGap/limits.CheckpointGain {
		_ = s.certify(ctx) // The last certificate stands.
	}
}

// Fails reports whether a level breaks the problem's claim, or is unbounded.
func (f *Family) Fails(level float64) bool {
	return math.IsInf(level, 1) || f.problem.Gamma != nil && level >= exact.ToFloat(f.problem.Gamma)
}

// goal returns the level at which the bracket is closed.
func (s *subdivision) goal() float64 {
	slack := s.slack
	if s.order() >= limits.LargeBoxOrder && !s.usesSeries() || s.work > limits.PatientWork {
		slack = limits.LargeBoxSlack
	}
	goal := max(s.found.Worst.Level*(1+slack), limits.ZeroNormLevel)
	if s.problem.Gamma != nil {
		goal = min(goal, exact.ToFloat(s.problem.Gamma)*(1-limits.Flatness))
	}
	return goal
}

func (s *subdivision) finished() bool {
	leaf := s.root.worstLeaf()
	return s.root.bound() <= s.goal() || leaf.axis < 0 || leaf.box[leaf.axis].Width() < limits.LeastCellWidth ||
		s.cuts >= limits.BoxCells || s.work > limits.BoxWork ||
		len(s.axes(true)) > 0 && leaf.stale > len(s.axes(false))
}

func (s *subdivision) describe(bound float64) string {
	switch {
	case s.problem.Objective == plant.Stability:
		return fmt.Sprintf("proving stability on the box; cells so far: %d", s.cuts+1)
	case math.IsInf(bound, 1):
		return fmt.Sprintf("the worst level is at least %.6g; no upper bound yet; cells: %d", s.found.Worst.Level, s.cuts+1)
	}
	return fmt.Sprintf("the worst level lies between %.6g and %.6g; cells: %d", s.found.Worst.Level, bound, s.cuts+1)
}

// firstBasis balances the states at the nominal point.
func (f *Family) firstBasis() basis {
	at := func(m poly.Fraction) wide.Matrix { return wide.FromExact(wide.Double, m.At(f.genericPoint())) }
	a := at(f.a)
	if f.problem.Plant.Discrete {
		a = wide.Shift(a, -1)
	}
	scale := wide.BalanceSystem(a, at(f.b), at(f.c))
	return basis{wide.To(wide.DoubleDouble, wide.Diagonal(scale)), wide.To(wide.DoubleDouble, wide.Diagonal(wide.Reciprocals(scale)))}
}

// attempt tries to prove a cell, and measures its highest corner.
func (s *subdivision) attempt(ctx context.Context, b box.Box, start basis, interim func(cell)) (cell, error) {
	c, err := s.prove(ctx, s.whole, b, start, s.goal(), interim)
	if err == nil {
		c.highest, err = s.Level().At(ctx, c.highest.Point)
	}
	return c, err
}

// cut replaces a cell by its halves, which are tried side by side.
func (s *subdivision) cut(ctx context.Context, parent *node) error {
	var attempts []*task.Task[cell]
	for _, half := range parent.box.Halves(parent.axis) {
		attempt := task.Start(ctx, func(ctx context.Context) (cell, error) { return s.attempt(ctx, half, parent.basis, func(cell) {}) })
		defer attempt.Stop()
		attempts = append(attempts, attempt)
	}
	var halves []*node
	for _, attempt := range attempts {
		c, err := attempt.Wait()
		if err != nil {
			return err
		}
		half := &node{cell: c}
		if c.level >= parent.level*(1-limits.VaryingGain) {
			half.stale = parent.stale + 1
		}
		halves = append(halves, half)
	}
	parent.halves, s.cuts, s.work = halves, s.cuts+1, s.work+halves[0].work+halves[1].work
	return nil
}

// raiseWorst climbs from a cell's highest sample if that is the highest so far. The strides start at the
// cell's size, so that a narrow peak is not lost.
func (s *subdivision) raiseWorst(ctx context.Context, c cell) (err error) {
	if !(c.highest.Level > s.found.Worst.Level*(1+limits.SummitFlatness)) {
		return nil
	}
	if s.found.Worst, err = summit(ctx, s.Level(), c.box, c.highest, 1); err == nil {
		s.found.Worst, err = summit(ctx, s.Level(), s.root.box, s.found.Worst, limits.PeakSamples)
	}
	return err
}

// certify checks the whole proof from the start, as a reader of the certificate would.
func (s *subdivision) certify(ctx context.Context) error {
	bound := s.root.bound()
	if math.IsInf(bound, 1) {
		return nil
	}
	s.checkedGap = bound - s.found.Worst.Level
	s.progress("checking the proof in exact arithmetic")
	storage, err := prove.FilterStorage(ctx, s.problem.Plant, *s.problem.Filter)
	if err != nil {
		return err
	}
	p, parameters := s.problem, len(s.root.box)
	fraction := func(m poly.Fraction) *certificates.Fraction {
		return &certificates.Fraction{Numerator: terms(m.Numerator, parameters), Denominator: terms(m.Denominator, parameters)}
	}
	proof := &certificates.Box{
		FilterStorage: storage, State: fraction(s.state), Cells: s.root.cells(bound),
		Divisor: terms(s.whole.divisor, parameters), System: terms(s.whole.system, parameters), Noise: terms(s.whole.noise, parameters),
	}
	if p.Plant.E != nil || len(p.Plant.Fast) > 0 {
		proof.Inverse, proof.Algebraic = fraction(s.inverse), fraction(s.algebraic)
	}
	c := &certificates.Certificate{Objective: p.Objective, Gamma: s.levelAbove(bound), Plant: p.Plant, Filter: p.Filter, Box: proof}
	if err = c.Check(ctx); err == nil {
		s.found.Certificate, s.found.Closed = c, bound <= max(s.found.Worst.Level*(1+s.slack), limits.ZeroNormLevel)
	}
	return err
}

// levelAbove rounds a bound up, but not past a claim that it meets. It is nil for the objective stability.
func (s *subdivision) levelAbove(bound float64) *big.Rat {
	if s.problem.Objective == plant.Stability {
		return nil
	}
	level := exact.RoundUp(exact.Decimal(max(bound, limits.ZeroNormLevel), 0), 7)
	if claim := s.problem.Gamma; claim != nil && bound < exact.ToFloat(claim) && claim.Cmp(level) < 0 {
		return claim
	}
	return level
}
