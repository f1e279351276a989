package casefile

import (
	_ "embed"
	"slices"
	"strings"
)

// The keys of each part of a case.
var (
	CaseKeys      = []string{"name", "description", "time", "objective", "gamma", "plant", "filter", "expect", "$schema"}
	PlantKeys     = slices.Concat(PlantMatrices, FileKeys, NonlinearKeys, []string{"slow", "fast", "sampling", "sample_time", "Ts", "names", "convention", "parameters"})
	FilterKeys    = slices.Concat(FilterMatrices, FileKeys, TransferKeys, []string{"structure", "form", "poles", "degree"})
	ExpectKeys    = []string{"verdict", "gamma", "gamma_at_least", "gamma_at_most", "eps_star", "rtol"}
	GroupKeys     = []string{"states", "eps"}
	NameKeys      = []string{"states", "sensors", "inputs", "signals"}
	PoleKeys      = []string{"decay", "fastest", "damping", "radius"}
	ParameterKeys = []string{"value", "range", "percent", "varying"}
	FileKeys      = []string{"file", "variable"}
	TransferKeys  = []string{"num", "den"}

	PlantMatrices  = []string{"A", "B", "C", "D", "E", "L", "W", "V", "N", "Bu", "Du", "P0"}
	FilterMatrices = []string{"K", "H", "M", "Ef", "Af", "Bf", "Cf", "Df", "Bfu", "Dfu"}
	NonlinearKeys  = []string{"states", "noises", "f", "h", "z", "at", "region"}
)

// The keys of a plain system, whose norm is asked for.
var (
	SystemKeys     = slices.Concat(SystemMatrices, FileKeys, []string{"name", "description", "time", "sample_time", "Ts", "objective", "gamma", "expect"})
	SystemMatrices = []string{"A", "B", "C", "D", "E", "num", "den"}
)

// Schema is the JSON Schema of a case, for editors.
//
//go:embed case.schema.json
var Schema string

// Starter is a commented case to begin from.
//
//go:embed starter.yaml
var Starter string

var folding = strings.NewReplacer("_", "", "-", "", " ", "", "γ", "gamma", "ε", "eps", "∞", "inf", "₂", "2", "₀", "0")

// Match returns the option that word spells, whatever its case, hyphens, underscores and Greek letters.
func Match(word string, options []string) (option string, ok bool) {
	fold := func(text string) string { return folding.Replace(strings.ToLower(text)) }
	word = fold(word)
	k := slices.IndexFunc(options, func(option string) bool { return fold(option) == word })
	if k < 0 {
		return "", false
	}
	return options[k], true
}
