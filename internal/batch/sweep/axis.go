// Package sweep holds the grid of a sweep and the CSV file that records it. The file is a stored
// format, described in docs/sweeps.md: every later release must resume and merge it.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"example.com/lmiverify/internal/exact"
)

// MaxPoints is the most points in a grid.
const MaxPoints = 1_000_000_000

const specSyntax = "a SPEC is a list such as 0.1,0.2, or lin:A:B:N, or log:A:B:N"

// Axis is a sequence of numbers. The zero value has one point, which is nil.
type Axis struct {
	// kind is "lin", "log" or, for a list, empty; values holds the two ends or the list.
	kind   string
	values []*big.Rat
	count  int
}

// Single returns the axis of one value, which may be nil.
func Single(value *big.Rat) Axis {
	if value == nil {
		return Axis{}
	}
	return Axis{values: []*big.Rat{value}, count: 1}
}

// ParseAxis reads "0.1,0.2", "lin:A:B:N" or "log:A:B:N". A and B are included, and all values are positive.
func ParseAxis(spec string) (Axis, error) { return parseAxis(spec, false) }

// ParseParameter reads "NAME=SPEC". Unless the axis is logarithmic, its values may have either sign.
func ParseParameter(text string) (string, Axis, error) {
	name, spec, ok := strings.Cut(text, "=")
	if name = strings.TrimSpace(name); !ok || name == "" {
		return "", Axis{}, errors.New("it must be NAME=SPEC, such as k=lin:2:4:21")
	}
	axis, err := parseAxis(spec, true)
	return name, axis, err
}

func parseAxis(spec string, signed bool) (Axis, error) {
	fields := strings.Split(spec, ":")
	if len(fields) == 1 {
		values, err := parseValues(strings.Split(spec, ","), signed)
		return Axis{values: values, count: len(values)}, err
	}
	kind := strings.ToLower(strings.TrimSpace(fields[0]))
	if len(fields) != 4 || (kind != "lin" && kind != "log") {
		return Axis{}, errors.New(specSyntax)
	}
	ends, err := parseValues(fields[1:3], signed && kind == "lin")
	if err != nil {
		return Axis{}, err
	}
	count, err := strconv.Atoi(strings.TrimSpace(fields[3]))
	if err != nil || count < 1 || count > MaxPoints {
		return Axis{}, fmt.Errorf("the number of points N is %.40q, but must be a whole number from 1 to %d", fields[3], MaxPoints)
	}
	if (count == 1) != (ends[0].Cmp(ends[1]) == 0) {
		return Axis{}, errors.New("both ends are included, so N is 1 exactly when A equals B")
	}
	return Axis{kind, ends, count}, nil
}

func parseValues(fields []string, signed bool) ([]*big.Rat, error) {
	values := make([]*big.Rat, len(fields))
	for k, field := range fields {
		value, err := exact.Parse(strings.TrimSpace(field))
		if err != nil {
			return nil, fmt.Errorf("%w; %s", err, specSyntax)
		}
		if value.Sign() <= 0 && !signed {
			return nil, fmt.Errorf("%.40s is not positive", field)
		}
		if size := exact.Magnitude(value); value.Sign() != 0 && (size < -300 || size > 300) {
			return nil, fmt.Errorf("%.40s is outside 1e-300 to 1e300", field)
		}
		values[k] = value
	}
	return values, nil
}

// Len returns the number of points.
func (a Axis) Len() int { return max(a.count, 1) }

// At returns point k, from 0. Between the ends it is rounded to six digits, or more on a fine grid;
// that decimal is what is proved and printed.
func (a Axis) At(k int) *big.Rat {
	switch {
	case a.count == 0:
		return nil
	case a.kind == "":
		return a.values[k]
	case k == 0:
		return a.values[0]
	case k == a.count-1:
		return a.values[1]
	}
	from, to, intervals := exact.ToFloat(a.values[0]), exact.ToFloat(a.values[1]), float64(a.count-1)
	value := from*((intervals-float64(k))/intervals) + to*(float64(k)/intervals)
	spacing := math.Abs((to - from) / intervals / value)
	// Between ends of opposite signs, this is what rounding leaves of a zero.
	if from*to < 0 && math.Abs(value) < 1e-15*math.Abs(to-from) {
		return new(big.Rat)
	}
	if a.kind == "log" {
		ratio := (math.Log(to) - math.Log(from)) / intervals
		value, spacing = math.Exp(math.Log(from)+float64(k)*ratio), math.Abs(ratio)
	}
	return exact.Decimal(value, int(min(max(3-math.Log10(spacing), 6), 17)))
}

// Logarithmic reports whether the axis is best drawn on a logarithmic scale.
func (a Axis) Logarithmic() bool {
	if a.kind != "" || a.count == 0 {
		return a.kind == "log"
	}
	least := exact.ToFloat(slices.MinFunc(a.values, (*big.Rat).Cmp))
	return least > 0 && exact.ToFloat(slices.MaxFunc(a.values, (*big.Rat).Cmp)) >= 100*least
}

// canonical is the same for every spelling of one axis.
func (a Axis) canonical() string {
	parts := []string{a.kind, strconv.Itoa(a.count)}
	for _, v := range a.values {
		parts = append(parts, v.RatString())
	}
	return strings.Join(parts, " ")
}

// Grid is every value of the plant with every γ. Its points are numbered from 1, and γ varies fastest.
type Grid struct {
	// Plant holds the values of ε or, if it is not empty, of the Parameter.
	Plant, Gamma Axis
	Parameter    string
}

// Len returns the number of points.
func (g Grid) Len() int { return g.Plant.Len() * g.Gamma.Len() }

// Place returns the positions, from 0, of a point on the two axes.
func (g Grid) Place(point int) (plant, gamma int) {
	return (point - 1) / g.Gamma.Len(), (point - 1) % g.Gamma.Len()
}
