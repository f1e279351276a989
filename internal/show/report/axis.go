package report

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

// span is the range of the values on one axis, kept in the axis's own scale.
type span struct {
	logarithmic bool
	low, high   float64
	// knee is as in Figure.
	knee float64
}

func newSpan(logarithmic bool) span {
	return span{logarithmic: logarithmic, low: math.Inf(1), high: math.Inf(-1)}
}

// shows leaves out the ends of float64's range too, where the arithmetic of an axis overflows.
func (s span) shows(v float64) bool { return math.Abs(v) < 1e290 && (!s.logarithmic || v > 1e-290) }

func (s span) scaled(v float64) float64 {
	if s.logarithmic {
		return math.Log10(v)
	} else if s.knee > 0 {
		return math.Asinh(v / s.knee)
	}
	return v
}

func (s span) unscaled(v float64) float64 {
	if s.logarithmic {
		return math.Pow(10, v)
	} else if s.knee > 0 {
		return s.knee * math.Sinh(v)
	}
	return v
}

func (s *span) include(values ...float64) {
	for _, v := range values {
		if s.shows(v) {
			s.low, s.high = min(s.low, s.scaled(v)), max(s.high, s.scaled(v))
		}
	}
}

// padded returns the range, widened at each end by a fraction of itself, and never empty.
func (s span) padded(fraction float64) (low, high float64) {
	if s.low > s.high {
		s.low, s.high = 0, 1
	}
	pad := fraction * (s.high - s.low)
	// Values that differ by rounding alone are shown as the constant that they are.
	if size := max(math.Abs(s.low), math.Abs(s.high)); s.logarithmic && s.high-s.low < 1e-5 {
		pad = 0.1
	} else if size < 1e-290 {
		pad = 1
	} else if !s.logarithmic && s.high-s.low < 1e-5*size {
		pad = 0.05 * size
	}
	return s.unscaled(max(s.low-pad, s.scaled(s.least()))), min(s.unscaled(s.high+pad), 1e300)
}

func (s span) least() float64 {
	if s.logarithmic {
		return 1e-300
	}
	return -1e300
}

// linearTicks labels the multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	rough := (high - low) / 8
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	steps := []float64{power, 2 * power, 5 * power, 10 * power}
	k, _ := slices.BinarySearch(steps[:3], rough)
	var ticks []plot.Tick
	for n := int(math.Ceil(low / steps[k])); float64(n)*steps[k] <= high; n++ {
		v := float64(n) * steps[k]
		ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v)})
	}
	return ticks
}

func tickLabel(v float64) string {
	if size := math.Abs(v); size != 0 && (size < 1e-3 || size >= 1e5) {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 9, 64), 64)
		return shortExponent.Replace(strconv.FormatFloat(rounded, 'e', -1, 64))
	}
	return Number(v, 10)
}

// logTicks labels powers of ten, about ten at most, and on a short axis the values between them.
func logTicks(low, high float64) []plot.Tick {
	decades := math.Log10(high) - math.Log10(low)
	if decades < 1 {
		return linearTicks(low, high)
	}
	stride := int(math.Ceil(decades / 11))
	var ticks []plot.Tick
	for e := int(math.Floor(math.Log10(low))); math.Pow10(e) <= high; e++ {
		for m := 1; m <= 9 && (m == 1 || decades <= 7); m++ {
			tick := plot.Tick{Value: float64(m) * math.Pow10(e)}
			if (m == 1 && e%stride == 0) || (decades < 3 && (m == 2 || m == 5)) {
				tick.Label = tickLabel(tick.Value)
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// kneeScale is the scale asinh(v/knee), and its ticks.
type kneeScale float64

func (knee kneeScale) Normalize(low, high, v float64) float64 {
	s := span{knee: float64(knee)}
	return (s.scaled(v) - s.scaled(low)) / (s.scaled(high) - s.scaled(low))
}

func (knee kneeScale) Ticks(low, high float64) []plot.Tick {
	ticks, s := []plot.Tick{{Label: "0"}}, span{knee: float64(knee)}
	factor := math.Pow10(int(math.Ceil((s.scaled(high) - s.scaled(low)) / math.Ln10 / 11)))
	for size := float64(knee) * factor / 10; size <= max(-low, high); size *= factor {
		for _, v := range []float64{-size, size} {
			if low <= v && v <= high {
				ticks = append(ticks, plot.Tick{Value: v, Label: tickLabel(v)})
			}
		}
	}
	return ticks
}
