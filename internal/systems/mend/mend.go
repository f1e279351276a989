// Package mend undoes what rounding to float64 does to a problem: it restores the symmetry and rank of
// a covariance, the rank of E, the modes that no output sees, and an observer's copy of the plant. See docs/rounding.md.
//
// Its results depend on the problem alone, so that a stored proof can be matched with its case.
package mend

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

const (
	// tolerance is the largest change of an entry, relative to its size or that of the terms that made
	// it. A few hundred float64 operations stay below it, and no measured quantity is known so well.
	tolerance = 1e-13
	// An entry that is a decimal of tidyDigits, to within tidyTolerance, was surely meant to be one.
	tidyDigits    = 10
	tidyTolerance = 1e-14
)

// Problem returns a valid problem as it is, and otherwise mends the covariances for which it is refused.
// The sentences say what changed. The error is that of Validate, for what rounding does not explain.
func Problem(_ context.Context, p plant.Problem) (plant.Problem, []string, error) {
	if p.Validate() == nil {
		return p, nil, nil
	}
	var changes []string
	p.Plant, changes = covariances(p.Plant, func(m *plant.Matrix) bool { return !exact.PositiveSemidefinite(m) })
	return p, changes, p.Validate()
}

// Retry is the problem to answer when the one that was typed has failed.
type Retry struct {
	// Found says that something was mended beyond what Problem mends. Without it there is nothing to retry.
	Found bool
	// Sensitive says that E, a hidden mode or a filter's copy of the plant was mended. Rounding there can change a finite
	// level without bound, which rounding in a covariance cannot.
	Sensitive bool
	// Needed says that the typed problem need not be tried: a mode that does not decay shows in its error.
	Needed bool
	// Problem is mended and, if Found, sampled.
	Problem plant.Problem
	// Adjustments says all that was changed in the typed problem, and that it was sampled.
	Adjustments []string
	// Mismatch is a sentence that says by how much a given filter misses the modes of the plant
	// that do not decay. It is empty unless that is more than rounding explains.
	Mismatch string
}

// Again takes a problem as it was typed, and restores every rank and copy that holds but for rounding.
// The errors are those of Problem and of sampling, and the context's.
func Again(ctx context.Context, typed plant.Problem) (Retry, error) {
	p, refused, err := Problem(ctx, typed)
	if err != nil || p.Plant.Equations != nil {
		return Retry{}, err
	}
	var noise, pencils, unseen []string
	// An uncertain plant's entries are tied to their formulas, so only its filter is mended, to copy the nominal plant.
	if p.Plant.Uncertain == nil {
		// In skewed coordinates every covariance is nearly singular, and its small part matters.
		skewed := coordinates.Skewed(p.Plant.A, p.Plant.Discrete)
		p.Plant, noise = covariances(p.Plant, func(*plant.Matrix) bool { return !skewed })
		p, pencils = descriptors(p)
		p.Plant, unseen = hiddenModes(ctx, p.Plant)
	}
	if len(noise)+len(pencils)+len(unseen) == 0 && (p.Filter == nil || p.Filter.K != nil) {
		return Retry{Problem: p, Adjustments: refused}, ctx.Err()
	}
	p, sampled, err := sampling.Apply(ctx, p)
	if err != nil {
		return Retry{}, err
	}
	copied, err := observer(ctx, p)
	if err != nil {
		return Retry{}, err
	}
	p.Filter = copied.filter
	sensitive := len(pencils)+len(unseen)+len(copied.changes) > 0
	return Retry{
		Found: sensitive || len(noise) > 0, Sensitive: sensitive, Needed: copied.needed,
		Problem: p, Mismatch: copied.mismatch, Adjustments: slices.Concat(refused, noise, pencils, unseen, sampled, copied.changes),
	}, nil
}

// MayBeSensitive reports whether the problem has what a Sensitive retry mends: an E, room for a hidden mode, or a filter in free form.
func MayBeSensitive(p plant.Problem) bool {
	return p.Plant.Equations == nil && p.Plant.Uncertain == nil && (p.Plant.E != nil || mayHideModes(p.Plant) || p.Filter != nil && p.Filter.K == nil)
}

// tidy returns a with each entry that is a short decimal but for rounding replaced by that decimal.
func tidy(a *plant.Matrix) *plant.Matrix {
	short := exact.Round(a, tidyDigits)
	entries, changes := a.Float(), exact.Sub(short, a).Float()
	return exact.Build(a.Rows(), a.Cols(), func(i, j int) *big.Rat {
		if share(changes.At(i, j), entries.At(i, j)) <= tidyTolerance {
			return short.At(i, j)
		}
		return a.At(i, j)
	})
}

// describe says what a change achieved, and how large it was.
func describe(achieved string, before, after *plant.Matrix) string {
	largest := func(a *plant.Matrix) float64 { return mat.Max(absolute(a.Float())) }
	return fmt.Sprintf("%s; entries changed by up to %.0e of the largest.", achieved, share(largest(exact.Sub(after, before)), largest(before)))
}
