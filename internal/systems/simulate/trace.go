package simulate

import "slices"

// plottedSamples is about as many as a figure of noise can show.
const plottedSamples = 200

// Trace keeps a bounded number of a run's samples, for figures.
type Trace struct {
	Samples []Sample
	// whole is set if the samples span the run, and not only its start.
	whole         bool
	index, stride int
}

// NewTrace returns a trace of the whole run if that has a given duration or a sinusoid, and else of its start.
func NewTrace(setup Setup) *Trace {
	return &Trace{whole: setup.Duration != 0 || setup.Sinusoid != nil, stride: 1}
}

// Add takes the next sample.
func (t *Trace) Add(s Sample) {
	if t.index%t.stride == 0 && (t.whole || t.index < plottedSamples) {
		t.Samples = append(t.Samples, Sample{Time: s.Time, Z: slices.Clone(s.Z), Estimate: slices.Clone(s.Estimate), Error: slices.Clone(s.Error)})
	}
	if t.index++; len(t.Samples) == 20*plottedSamples {
		for k := range len(t.Samples) / 2 {
			t.Samples[k] = t.Samples[2*k]
		}
		t.Samples, t.stride = t.Samples[:len(t.Samples)/2], 2*t.stride
	}
}
