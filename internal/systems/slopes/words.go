package slopes

import (
	"fmt"
	"math/big"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Bounds writes the region as in "-2 ≤ x ≤ 2, 0 ≤ v". It is empty if no state has a bound.
func Bounds(states []string, region []plant.Range) string {
	var parts []string
	for k, r := range region {
		text := states[k]
		if r.From != nil {
			text = exact.Format(r.From) + " ≤ " + text
		}
		if r.To != nil {
			text += " ≤ " + exact.Format(r.To)
		}
		if text != states[k] {
			parts = append(parts, text)
		}
	}
	return strings.Join(parts, ", ")
}

// Scope says for which trajectories and parameters a claim on the region holds.
func Scope(e *plant.Equations) string {
	text := "along all trajectories"
	if !e.IsEverywhere() {
		text = "while the state and its estimate keep " + Bounds(e.States, e.Region)
	}
	names, ranges := make([]string, len(e.Inputs)), make([]plant.Range, len(e.Inputs))
	for k, u := range e.Inputs {
		names[k], ranges[k] = u.Name, u.Range
	}
	if bounds := Bounds(names, ranges); bounds != "" {
		text += ", for any known input with " + bounds
	}
	for _, q := range e.Parameters {
		text += fmt.Sprintf(", for every %s from %s to %s", q.Name, exact.Format(q.From), exact.Format(q.To))
	}
	return text
}

// longNumber is the length past which a coordinate is cut short.
const longNumber = 12

// Where writes the point At as in "theta = pi, omega = 0".
func Where(e *plant.Equations) string {
	parts := make([]string, len(e.States))
	for k, name := range e.States {
		parts[k] = name + " = " + e.At[k]
		if x, err := exact.Parse(e.At[k]); err == nil && len(e.At[k]) > longNumber {
			parts[k] = name + " = " + exact.Format(exact.Decimal(exact.ToFloat(x), longNumber/2)) + "…"
		}
	}
	for _, u := range e.Inputs {
		parts = append(parts, u.Name+" = "+exact.Format(u.At))
	}
	return strings.Join(parts, ", ")
}

// Decaying names what a proof on the region shows to die out, given the words for the whole error.
func Decaying(whole string, p plant.Plant, filter plant.Filter) string {
	if f, err := New(p, filter); err == nil && f.Layout().BoundsAlgebraicError() {
		return whole
	}
	return whole + ", but for its algebraic part,"
}

// DecayWords says what σV ≤ −decay·V means for the error, which goes as the root of V.
func DecayWords(p plant.Plant, decay *big.Rat) string {
	if p.Discrete {
		return "the error's square shrinks like " + exact.Format(new(big.Rat).Sub(big.NewRat(1, 1), decay)) + "^k or faster"
	}
	return "the error shrinks like exp(−" + exact.Format(new(big.Rat).Quo(decay, big.NewRat(2, 1))) + "·t) or faster"
}
