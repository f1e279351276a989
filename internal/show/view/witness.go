package view

import (
	"fmt"
	"math"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
)

// witnessText says in one sentence why a filter fails.
func witnessText(w *design.Witness, discrete bool) string {
	return witnessIn(clock.Clock{Discrete: discrete}, w)
}

func witnessIn(units clock.Clock, w *design.Witness) string {
	if w.Mode != nil {
		region := "in the open left half-plane"
		if units.Discrete {
			region = "inside the unit circle"
		}
		return fmt.Sprintf("the mode %s is not %s", complexText(*w.Mode, 7), region)
	}
	const shown = 8
	var amplitudes []string
	for _, a := range w.Direction[:min(len(w.Direction), shown)] {
		amplitudes = append(amplitudes, complexText(a, 4))
	}
	if len(w.Direction) > shown {
		amplitudes = append(amplitudes, "… (all are in --json)")
	}
	return fmt.Sprintf("a sinusoid of %s %s is amplified by %s; its direction in the noise is [%s]",
		phrase.Level(w.Frequency/units.Tick()), units.FrequencyUnit(), phrase.Level(w.Gain), strings.Join(amplitudes, ", "))
}

func complexText(z complex128, digits int) string {
	text := report.Number(real(z), digits)
	switch {
	case imag(z) > 0:
		text += "+" + report.Number(imag(z), digits) + "j"
	case imag(z) < 0:
		text += report.Number(imag(z), digits) + "j"
	}
	return text
}

type complexJSON struct {
	Re report.Float `json:"re"`
	Im report.Float `json:"im"`
}

func newComplexJSON(z complex128) complexJSON {
	return complexJSON{report.Float(real(z)), report.Float(imag(z))}
}

// witnessJSON has either a mode or the other three; the rest is null.
type witnessJSON struct {
	Mode      *complexJSON  `json:"mode"`
	Frequency report.Float  `json:"frequency"`
	Direction []complexJSON `json:"direction"`
	Gain      report.Float  `json:"gain"`
}

// newWitnessJSON returns nil for nil.
func newWitnessJSON(w *design.Witness) *witnessJSON {
	if w == nil {
		return nil
	}
	if w.Mode != nil {
		return &witnessJSON{Mode: new(newComplexJSON(*w.Mode)), Frequency: report.Float(math.NaN()), Gain: report.Float(math.NaN())}
	}
	object := &witnessJSON{Frequency: report.Float(w.Frequency), Gain: report.Float(w.Gain)}
	for _, a := range w.Direction {
		object.Direction = append(object.Direction, newComplexJSON(a))
	}
	return object
}
