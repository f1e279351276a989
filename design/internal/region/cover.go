package region

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
)

// cell is a box of the variables, with the range of each quantity on it.
type cell struct {
	box    terms.Box
	ranges []terms.Side
}

// cover is a set of cells that fill the region, and the cuts that made them.
type cover struct {
	family   *slopes.Family
	bounder  terms.Bounder
	pieces   int
	periodic []string
	cells    []cell
	cuts     []certificates.RegionCut
	// uses holds, for each quantity, the variables whose sides decide its range; variables holds them all.
	uses      [][]string
	variables []string
	known     map[string]terms.Side
}

// newCover returns the cover that the given cuts make.
func newCover(family *slopes.Family, pieces int, cuts []certificates.RegionCut) (*cover, error) {
	if len(family.Quantities) > limits.SlopeTerms {
		return nil, &Unproved{IsFinal: true, Cause: fmt.Sprintf("the slopes vary in %d independent ways, past the limit of %d, for each doubles the work of the proof", len(family.Quantities), limits.SlopeTerms)}
	}
	c := &cover{family: family, bounder: terms.NewBounder(), pieces: pieces, known: map[string]terms.Side{}}
	for _, q := range family.Quantities {
		var names []string
		for _, name := range q.Names() {
			if state, isBetween := strings.CutSuffix(name, slopes.Between); isBetween && pieces > 0 {
				names = append(names, state, state+slopes.Estimate)
			} else {
				names = append(names, name)
			}
		}
		c.uses = append(c.uses, names)
	}
	c.variables = slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.uses...))))
	for _, name := range c.variables {
		if _, err := family.Turned([]string{name}); err == nil && pieces == 0 && !family.Box.Side(name).IsBounded() {
			c.periodic = append(c.periodic, name)
		}
	}
	box, err := family.Turned(c.periodic)
	if err != nil {
		return nil, err
	}
	c.cells = []cell{{box, family.Ranges(c.bounder, box, pieces)}}
	for _, cut := range cuts {
		c.cut(cut.Cell, cut.Variable, cut.At.Rat())
	}
	return c, nil
}

// middle returns a short decimal at which to cut a side: 0, where slopes have their corners and squares their least value,
// or else near the centre, or some way out along an unbounded side.
func middle(s terms.Side) *big.Rat {
	switch {
	case s.From < 0 && s.To > 0:
		return new(big.Rat)
	case math.IsInf(s.To, 1):
		return exact.Decimal(min(4*s.From+1, math.MaxFloat64), 3)
	case math.IsInf(s.From, -1):
		return exact.Decimal(max(4*s.To-1, -math.MaxFloat64), 3)
	}
	centre, width := s.From/2+s.To/2, s.To/2-s.From/2
	if width == 0 {
		return exact.Decimal(centre, 0)
	}
	return exact.Decimal(centre, min(17, 2+int(math.Ceil(math.Log10(math.Abs(centre)/width)))))
}

// halves returns the two parts of a cell, or none if the cut misses it.
func (c *cover) halves(whole cell, variable string, at *big.Rat) (parts []cell) {
	lower, upper, err := slopes.Split(whole.box, variable, at)
	if err != nil {
		return nil
	}
	for _, box := range []terms.Box{lower, upper} {
		part := cell{box, slices.Clone(whole.ranges)}
		for k := range c.family.Quantities {
			if slices.Contains(c.uses[k], variable) {
				part.ranges[k] = c.rangeOf(k, box)
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// rangeOf encloses quantity k. It remembers each answer, for cells that differ in other variables ask again.
func (c *cover) rangeOf(k int, box terms.Box) terms.Side {
	key := binary.AppendUvarint(nil, uint64(k))
	for _, name := range c.uses[k] {
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(box.Side(name).From))
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(box.Side(name).To))
	}
	if _, isKnown := c.known[string(key)]; !isKnown {
		c.known[string(key)] = c.family.Quantities[k].Range(c.bounder, box, c.pieces)
	}
	return c.known[string(key)]
}

// cut splits a cell of the cover, and reports whether it could.
func (c *cover) cut(index int, variable string, at *big.Rat) bool {
	parts := c.halves(c.cells[index], variable, at)
	if parts == nil {
		return false
	}
	c.cells[index] = parts[0]
	c.cells = append(c.cells, parts[1])
	c.cuts = append(c.cuts, certificates.RegionCut{Cell: index, Variable: variable, At: (*exact.Number)(at)})
	return true
}

// corners returns about how many corners the cells have together.
func (c *cover) corners() int { return len(c.cells) << len(c.family.Quantities) }

// settle cuts until the only infinite ends left are those that the slopes really have. Intervals
// give more: x − x² seems to grow both ways, and 1/(x² − x + 1) to have a pole.
func (c *cover) settle(ctx context.Context) error {
	for index := 0; index < len(c.cells); index++ {
		for k := range c.family.Quantities {
			for !c.cells[index].ranges[k].IsBounded() {
				if err := ctx.Err(); err != nil {
					return err
				}
				variable, at := c.settlingCut(c.cells[index], k)
				if at == nil {
					break
				}
				if len(c.cells) > limits.SmoothCells || !c.cut(index, variable, at) {
					if c.family.Quantities[k].OfGain {
						return errUnboundedGain
					}
					return unproved("the slope %s could not be bounded", c.describe(k))
				}
			}
		}
	}
	return nil
}

// settlingCut returns a cut on the way to removing an infinite end of quantity k, or nil if none is to be had.
func (c *cover) settlingCut(whole cell, k int) (string, *big.Rat) {
	open := slices.DeleteFunc(slices.Clone(c.uses[k]), func(name string) bool { return whole.box.Side(name).IsBounded() })
	if len(open) == 0 && len(c.uses[k]) > 0 {
		variable := widest(c.family.Box, whole.box, c.uses[k])
		return variable, middle(whole.box.Side(variable))
	}
	for _, variable := range open {
		side, staysBelow, staysAbove := whole.box.Side(variable), false, false
		for half, at := range []int64{-limits.FarOut, limits.FarOut} {
			if !math.IsInf([]float64{side.From, side.To}[half], 0) {
				continue
			}
			tail := whole.ranges[k]
			if parts := c.halves(whole, variable, big.NewRat(at, 1)); parts != nil {
				tail = parts[half].ranges[k]
			}
			staysBelow, staysAbove = staysBelow || math.IsInf(tail.From, 0), staysAbove || math.IsInf(tail.To, 0)
		}
		if r := whole.ranges[k]; math.IsInf(r.From, 0) && !staysBelow || math.IsInf(r.To, 0) && !staysAbove {
			return variable, middle(side)
		}
	}
	return "", nil
}

// widest returns the variable whose side has shrunk least. An unbounded one counts for less the further out it starts.
func widest(start, box terms.Box, variables []string) string {
	share := func(name string) float64 {
		s, whole := box.Side(name), start.Side(name)
		if whole.IsBounded() {
			return (s.To - s.From) / (whole.To - whole.From)
		}
		return math.Atan(s.To) - math.Atan(s.From)
	}
	return slices.MaxFunc(variables, func(a, b string) int { return cmp.Compare(share(a), share(b)) })
}

// describe names quantity k in the user's variables.
func (c *cover) describe(k int) string { return describe(c.family.Quantities[k]) }

var untag = strings.NewReplacer(slopes.Between, "", slopes.FromRest, "", slopes.Estimate, "", slopes.Change, " (its change)")

func describe(q slopes.Quantity) string { return brief(untag.Replace(q.String())) }

// brief cuts an expression to the length that a sentence can hold.
func brief(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest]) + "…"
	}
	return text
}

// smoothCuts returns cuts on whose cells the equations are smooth, or names a term that is not.
func smoothCuts(ctx context.Context, family *slopes.Family) ([]certificates.RegionCut, error) {
	bounder := terms.NewBounder()
	var cuts []certificates.RegionCut
	var visit func(index int, box terms.Box, depth int) error
	visit = func(index int, box terms.Box, depth int) error {
		err := family.Smooth(bounder, box)
		rough, isRough := errors.AsType[*terms.RoughError](err)
		if !isRough || ctx.Err() != nil {
			return errors.Join(ctx.Err(), err)
		}
		names := rough.Argument.Names()
		if len(names) == 0 || depth > limits.SmoothDepth || len(cuts) > limits.SmoothCells {
			return roughAt(err, rough, box)
		}
		variable := widest(family.Box, box, names)
		at := middle(box.Side(variable))
		lower, upper, missed := slopes.Split(box, variable, at)
		if missed != nil {
			return roughAt(err, rough, box)
		}
		cuts = append(cuts, certificates.RegionCut{Cell: index, Variable: variable, At: (*exact.Number)(at)})
		next := len(cuts)
		if err := visit(index, lower, depth+1); err != nil {
			return err
		}
		return visit(next, upper, depth+1)
	}
	err := visit(0, family.Box, 0)
	return cuts, err
}

// roughAt says where the term is rough that the error of Family.Smooth names.
func roughAt(err error, rough *terms.RoughError, box terms.Box) error {
	var places []string
	for _, name := range rough.Argument.Names() {
		s := box.Side(name)
		x := s.From/2 + s.To/2
		if !s.IsBounded() {
			continue
		} else if math.Abs(x) <= s.To-s.From {
			x = 0
		}
		places = append(places, fmt.Sprintf("%s = %.4g", name, x))
	}
	where := ""
	if places != nil {
		where = " near " + strings.Join(places, ", ")
	}
	if errors.Is(err, slopes.ErrGain) {
		return &Unproved{Cause: fmt.Sprintf("the gain has no value%s, so it can be simulated but not proved", where), IsFinal: true}
	}
	return &Unproved{Term: rough.Term.String(), Cause: rough.Error() + where}
}
