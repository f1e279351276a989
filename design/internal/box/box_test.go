package box_test

import (
	"context"
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/internal/exact"
)

func side(from, to, unit float64) box.Side {
	return box.Side{From: exact.Decimal(from, 0), To: exact.Decimal(to, 0), Unit: unit}
}

func level(f func(p box.Point) float64) box.Level {
	return func(_ context.Context, p box.Point) (float64, error) { return f(p), nil }
}

func TestMiddleFollowsTheScale(t *testing.T) {
	for want, s := range map[string]box.Side{"0.1": side(0.01, 1, 0), "0.25": side(0, 4, 0), "2": side(0, 4, 4), "0": side(-1, 1, 2)} {
		if got := exact.Format(s.Middle()); got != want {
			t.Errorf("%v is cut at %s, not %s", box.Box{s}, got, want)
		}
	}
}

func TestPeakOnMixedScales(t *testing.T) {
	hill := level(func(p box.Point) float64 { return 2 - (p[0]+0.3)*(p[0]+0.3) - math.Pow(math.Log10(p[1]/0.02), 2)/10 })
	peak, err := hill.Peak(t.Context(), box.Box{side(-1, 1, 2), side(1e-3, 1, 0)}, 4)
	if err != nil || math.Abs(peak.Level-2) > 1e-5 {
		t.Errorf("%+v, %v", peak, err)
	}
}

func TestDescendTellsGrowthFromALimit(t *testing.T) {
	b := box.Box{side(0, 1, 0)}
	for want, f := range map[bool]box.Level{
		true:  level(func(p box.Point) float64 { return 1 / math.Sqrt(p[0]) }),
		false: level(func(p box.Point) float64 { return 1 / (1 + 1e12*p[0]) }),
	} {
		peak, _ := f.Peak(t.Context(), b, 8)
		if top, got, err := f.Descend(t.Context(), b, peak); got != want || top.Level < 0.9999 || err != nil {
			t.Errorf("at %+v: %v, %v", peak, got, err)
		}
	}
}

// The bump exceeds 1 only within 1% of 3, between two samples.
func TestFirstFailureClimbsAPeakBetweenSamples(t *testing.T) {
	bump := level(func(p box.Point) float64 { return 1.0001 - math.Pow(math.Log(p[0]/3), 2) })
	crossing, found, _ := bump.FirstFailure(t.Context(), 1, 10, 4)
	if !found {
		t.Fatal("the bump was missed")
	}
	if edge, err := bump.Narrow(t.Context(), crossing); err != nil || math.Abs(edge.Holds/(3*math.Exp(-0.01))-1) > 1e-7 {
		t.Errorf("%+v, %v", edge, err)
	}
}

// narrowBoxes proves any box that is narrow and lies below 0.7.
type narrowBoxes struct{}

func (narrowBoxes) Prove(_ context.Context, b box.Box) (box.Box, bool, error) {
	return b, b.Width() < 0.3 && b[0].To.Cmp(big.NewRat(7, 10)) <= 0, nil
}

func (narrowBoxes) Probe(_ context.Context, b box.Box) (box.Point, error) {
	if centre := b.Centre(); centre[0] > 0.8 {
		return centre, nil
	}
	return nil, nil
}

func (narrowBoxes) Cut(b box.Box) ([2]box.Box, bool) { return b.Halves(b.Widest()), b.Width() > 1e-3 }

func TestCover(t *testing.T) {
	cover := func(b box.Box, attempts int) box.Covering[box.Box] {
		done, err := box.Cover(t.Context(), narrowBoxes{}, b, attempts)
		if err != nil {
			t.Fatal(err)
		}
		return done
	}
	square := box.Box{side(-0.5, 0.5, 1), side(0, 1, 1)}
	if done := cover(square, 100); done.Obstacle != nil || len(done.Cells) != 16 {
		t.Errorf("%+v", done)
	}
	if done := cover(square, 5); done.Obstacle == nil || done.Obstacle.Failure != nil {
		t.Errorf("with few attempts: %+v", done)
	}
	if done := cover(box.Box{side(0, 1, 1)}, 100); done.Obstacle == nil || math.Abs(done.Obstacle.Box.Centre()[0]-0.7) > 1e-3 {
		t.Errorf("the edge: %+v", done.Obstacle)
	}
	if done := cover(box.Box{side(0, 2, 1)}, 100); done.Obstacle == nil || done.Obstacle.Failure[0] != 1 {
		t.Errorf("a failure: %+v", done.Obstacle)
	}
}
