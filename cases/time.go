package cases

import (
	"fmt"
	"math/big"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
)

func timeName(discrete bool) string {
	if discrete {
		return "discrete"
	}
	return "continuous"
}

var withUnit = regexp.MustCompile(`^[\d.]+ ?([muµ]?s|k?Hz)$`)

// readSampleTime reads sample_time or Ts. As in MATLAB, 0 goes with continuous time, and −1 with a period left open.
func (r *reader) readSampleTime(parent value, keys map[string]value) *big.Rat {
	v := keys["sample_time"]
	if other := keys["Ts"]; other.given() && v.given() {
		r.fail(other, "is another name for sample_time; give one of them")
	} else if other.given() {
		v, r.lines[parent.child("sample_time")] = other, other.line
	}
	if withUnit.MatchString(r.text(v)) {
		r.fail(v, "must be a plain number, in the plant's own unit of time: 0.01 for 10 ms or 100 Hz, if that is the second")
	}
	switch period := r.number(v); {
	case period == nil || period.Sign() > 0:
		return period
	case r.Plant.Discrete && period.Cmp(big.NewRat(-1, 1)) != 0 || !r.Plant.Discrete && period.Sign() != 0:
		r.fail(v, "must be positive")
	}
	return nil
}

// sampleTimes are the names that MATLAB, Octave, SciPy and a case give the sample time of a model.
var sampleTimes = []string{"ts", "tsam", "dt", "sample_time"}

// fileSampleTime returns a sample time that stands beside the matrices, or nil. One of 0 counts as read.
func (r *reader) fileSampleTime(s *source) (variable string, period *big.Rat) {
	for _, name := range s.file.Names() {
		if field, beside := strings.CutPrefix(name, s.prefix); !beside || !slices.Contains(sampleTimes, strings.ToLower(field)) {
			continue
		}
		a, err := s.file.Matrix(name)
		switch {
		case err != nil || !hasShape(a.Matrix, 1, 1):
		case exact.IsZero(a.Matrix):
			r.taken[fileVariable{s.file, name}] = true
		default:
			return name, a.Matrix.At(0, 0)
		}
	}
	return "", nil
}

// adoptSampleTime refuses to guess the time of a plant whose A stands beside a sample time.
// The matrices may be discrete, they may be yet to be sampled, or the variable may be left over from a simulation.
func (r *reader) adoptSampleTime(s *source) {
	variable, period := r.fileSampleTime(s)
	switch p := &r.Plant; {
	case period == nil:
	case !r.timeGiven:
		cause := fmt.Sprintf("the file holds the sample time %.40s = %.40s, so its plant may be discrete; "+
			"say which in a case file, with time: discrete or time: continuous", variable, exact.Format(period))
		if !s.at.given() {
			cause += fmt.Sprintf(" above plant: {file: %s}", filepath.Base(s.path))
		}
		r.failIn(s, cause)
	case p.SampleTime != nil || p.Discrete:
		if r.taken[fileVariable{s.file, variable}] = !differ(period, p.SampleTime); p.SampleTime == nil && period.Sign() > 0 {
			p.SampleTime = period
		}
	}
}

// noteWrongTime warns of an A that looks like the other time's. Sampling puts the poles near 1, so the trace of a
// sampled A is positive and at most about its order, while that of a stable or integrating continuous one is not positive.
func (r *reader) noteWrongTime() {
	p, s := r.Plant, r.sources["plant"]
	if r.err != nil || p.SampleTime == nil || p.E != nil || len(p.Fast) > 0 || s != nil && s.model != nil {
		return
	}
	const fastestSampledGrowth = 1.2
	switch meanPole := exact.ToFloat(exact.Trace(p.A)) / float64(p.A.Rows()); {
	case p.Discrete && meanPole <= 0:
		r.Notes = append(r.Notes, "A looks like a continuous plant's, but under time: discrete it is taken as x(k+1) = A x(k), and the sample time "+
			"only gives units. If it is continuous, write time: continuous, and it will be sampled.")
	case !p.Discrete && !r.timeGiven && meanPole > 0 && meanPole < fastestSampledGrowth:
		r.Notes = append(r.Notes, "A looks like a discrete plant's, but a sample time alone does not make it one, so it is taken as dx/dt = A x "+
			"and sampled. If it is discrete already, write time: discrete; time: continuous drops this note.")
	}
}
