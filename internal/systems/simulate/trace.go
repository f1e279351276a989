package simulate

import (
	"cmp"
	"slices"
)

const (
	// A Curve has from half of maxSpans to all of them, which is about the width of a figure in dots.
	maxSpans = 800
	// StartSamples is about as many as a figure of noise can show one by one.
	StartSamples = 200
	// TracedSignals is the most signals that are kept.
	TracedSignals = 6
)

type point struct{ t, value float64 }

// Curve keeps a signal in bounded memory, and hides none of its peaks: it divides the run into equal
// spans, and keeps the lowest and the highest sample of each.
type Curve struct {
	start []point
	spans [][2]point
	// Each span holds 2^doublings samples.
	samples, doublings int
}

// joined returns the extremes of two spans. NaN, for no value, wins.
func joined(a, b [2]point) [2]point {
	if !(b[0].value >= a[0].value) {
		a[0] = b[0]
	}
	if !(b[1].value <= a[1].value) {
		a[1] = b[1]
	}
	return a
}

func (c *Curve) add(t, value float64) {
	p := point{t, value}
	if c.samples < StartSamples {
		c.start = append(c.start, p)
	}
	if c.samples>>c.doublings == maxSpans {
		for k := range maxSpans / 2 {
			c.spans[k] = joined(c.spans[2*k], c.spans[2*k+1])
		}
		c.spans, c.doublings = c.spans[:maxSpans/2], c.doublings+1
	}
	if k := c.samples >> c.doublings; k < len(c.spans) {
		c.spans[k] = joined(c.spans[k], [2]point{p, p})
	} else {
		c.spans = append(c.spans, [2]point{p, p})
	}
	c.samples++
}

// Whole returns the curve of the whole run.
func (c *Curve) Whole() (times, values []float64) {
	var points []point
	for _, span := range c.spans {
		points = append(points, span[:]...)
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.t, b.t) })
	return unzip(slices.Compact(points))
}

// Start returns the first samples, all of them.
func (c *Curve) Start() (times, values []float64) { return unzip(c.start) }

func unzip(points []point) (times, values []float64) {
	for _, p := range points {
		times, values = append(times, p.t), append(values, p.value)
	}
	return times, values
}

// Signal holds the curves of one entry of z. Bound is empty where the run has none.
type Signal struct{ Z, Estimate, Error, Bound Curve }

// Trace keeps the first signals of a run, for figures. The zero value is ready for use.
type Trace struct{ Signals []Signal }

// Add takes the next sample.
func (t *Trace) Add(s Sample) {
	if t.Signals == nil {
		t.Signals = make([]Signal, min(len(s.Z), TracedSignals))
	}
	for i := range t.Signals {
		curves := &t.Signals[i]
		curves.Z.add(s.Time, s.Z[i])
		curves.Estimate.add(s.Time, s.Estimate[i])
		if curves.Error.add(s.Time, s.Error[i]); s.Bound != nil {
			curves.Bound.add(s.Time, s.Bound[i])
		}
	}
}
