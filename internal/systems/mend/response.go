package mend

import (
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// In skewed coordinates, a change in the last digits of a filter can make it another filter. So mending
// is also held to the change of the transfer function, which no coordinates affect.
const (
	// roundedResponse allows for a companion form, which float64 cannot hold more exactly.
	roundedResponse = 1e-3
	// unroundedResponse is for a filter that was not rounded in its present coordinates, which then excuse nothing.
	unroundedResponse = 1e-10
	// A conversion, as to a transfer function or to modes, cancels terms that its result no longer shows, and leaves
	// noise where an entry should be 0. Such a change counts as rounding while the response moves by no more
	// than faintResponse, and no entry by more than maxOverall of the largest.
	faintResponse, maxOverall = 3e-11, 1e-10
	// shortDigits hold a computed float64 only by a rare chance.
	shortDigits = 14
)

// judged says whether the attempt's filter is the typed one but for rounding.
func (a attempt) judged(p plant.Plant, typed plant.Filter) attempt {
	if a.filter.Af == nil {
		return a
	}
	a.response = responseChange(p.FilterSystem(typed), p.FilterSystem(a.filter))
	// Realising a transfer function exactly, as its reader does, lengthens the digits that it was rounded to.
	_, companion := entrySizes(p.FreeForm(typed))
	entries := equations(p.FreeForm(typed))
	rounded := mostlyLong(entries) && (companion || printedFloats(entries))
	if a.share > tolerance {
		a.holds = rounded && a.response <= faintResponse
	} else if a.holds = a.response <= unroundedResponse || rounded && a.response <= roundedResponse; !a.holds {
		a.share, a.fragile = a.response, rounded
	}
	return a
}

// printedFloats reports whether every entry is a float64 as programs print it.
func printedFloats(a *plant.Matrix) bool {
	for k := range a.Rows() * a.Cols() {
		entry := a.At(k/a.Cols(), k%a.Cols())
		prints := func(digits int) bool { return isPrint(entry, digits) }
		if binary := new(big.Rat).SetFloat64(exact.ToFloat(entry)); binary == nil || binary.Cmp(entry) != 0 && !slices.ContainsFunc(printedDigits(), prints) {
			return false
		}
	}
	return true
}

// mostlyLong reports whether most entries that are not integers take all the digits of a float64.
func mostlyLong(a *plant.Matrix) bool {
	long, fractions := 0, 0
	for k := range a.Rows() * a.Cols() {
		if entry := a.At(k/a.Cols(), k%a.Cols()); !entry.IsInt() {
			if fractions++; !isPrint(entry, shortDigits) {
				long++
			}
		}
	}
	return long > 0 && 4*long >= 3*fractions
}

func isPrint(entry *big.Rat, digits int) bool {
	value := exact.ToFloat(entry)
	return !math.IsInf(value, 0) && exact.Decimal(value, digits).Cmp(entry) == 0
}

// printedDigits are the lengths at which programs print a float64, where 0 is the shortest that reads back.
func printedDigits() []int { return []int{0, 15, 16, 17, 19} }

// responseChange returns the largest relative change of an output's transfer function, on the positive real
// axis, where a stable filter has no pole.
func responseChange(before, after plant.System) (largest float64) {
	sizes, changes := make([]float64, before.C.Rows()), make([]float64, before.C.Rows())
	for _, rate := range []float64{0, 1e-3, 1, 1e3} {
		typed, ok := responseAt(before, rate)
		mended, okToo := responseAt(after, rate)
		for i := 0; i < len(sizes) && ok && okToo; i++ {
			row := wide.RowRange(typed, i, i+1)
			sizes[i] = math.Max(sizes[i], wide.Norm(row))
			changes[i] = math.Max(changes[i], wide.Norm(wide.Sub(wide.RowRange(mended, i, i+1), row)))
		}
	}
	for i, size := range sizes {
		largest = max(largest, share(changes[i], size))
	}
	return largest
}

// responseAt returns the transfer function at s = rate, or z = 1 + rate. It fails at a pole.
func responseAt(s plant.System, rate float64) (wide.Matrix, bool) {
	if s.Discrete {
		rate++
	}
	widened := func(a *plant.Matrix) wide.Matrix { return wide.FromExact(wide.Octuple, a) }
	state, ok := wide.Solve(wide.Combine(rate, widened(s.E), -1, widened(s.A)), widened(s.B))
	if !ok {
		return nil, false
	}
	return wide.Add(wide.Mul(widened(s.C), state), widened(s.D)), true
}
