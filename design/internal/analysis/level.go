// Package analysis forwards to internal/systems/analysis, for callers that have not moved to it.
package analysis

import "example.com/lmiverify/internal/systems/analysis"

// Level is that of the package forwarded to.
type Level = analysis.Level

// The faults.
const (
	None        = analysis.None
	Impulsive   = analysis.Impulsive
	Unstable    = analysis.Unstable
	Feedthrough = analysis.Feedthrough
)

// The functions.
var (
	Measure         = analysis.Measure
	MeasureStrictly = analysis.MeasureStrictly
)
