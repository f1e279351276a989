package region

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/systems/slopes"
)

// search solves an inequality for all slopes of a cover. It solves it for a few, looks for slopes at which that solution
// fails, adds them, and repeats. Where a corner fails only because its cell is wide, it cuts the cell instead.
type search struct {
	inequality
	cover *cover
	// budget is the corners past which no cell is cut.
	budget int
	// aim returns the level to take, given the least one and whether cells have had to be cut.
	aim    func(least float64, hasCut bool) float64
	hasCut bool
	// ceiling, if not nil, is a level past which the search gives up.
	ceiling *big.Rat
	// points are the slopes at which the inequality is solved.
	points [][]float64
}

// fault is a corner of a cell at which a candidate fails. Its ends say which end of each range it takes.
type fault struct {
	index     int
	ends      []int
	violation float64
}

func (s *search) run(ctx context.Context) (*candidate, error) {
	if s.points == nil {
		s.points = [][]float64{s.cover.anchor()}
	}
	for range limits.SlopeRounds {
		hadCut := s.hasCut
		c, err := s.centred(ctx, s.points, func(least float64) float64 { return s.aim(least, hadCut) })
		if err != nil {
			return nil, err
		}
		if s.ceiling != nil && c.gamma.Cmp(s.ceiling) > 0 {
			break
		}
		found, err := s.separate(ctx, c)
		if err != nil || len(found) == 0 && s.hasCut == hadCut {
			return c, err
		}
		s.points = append(s.points, found...)
	}
	return nil, errInfeasible
}

// anchor returns slopes that the plant really has: those in a small cell near the middle of the first.
func (c *cover) anchor() []float64 {
	small := c.cells[0]
	for depth := range limits.DiveDepth {
		for _, variable := range c.variables {
			if parts := c.halves(small, variable, middle(small.box.Side(variable))); parts != nil {
				half := min(depth, 1)
				if !parts[half].box.Side(variable).IsBounded() {
					half = 1 - half
				}
				small = parts[half]
			}
		}
	}
	return corner(small.ranges, make([]int, len(small.ranges)))
}

func corner(ranges []terms.Side, ends []int) []float64 {
	values := make([]float64, len(ranges))
	for k, r := range ranges {
		finite := slopes.Ends(r)
		values[k] = finite[min(ends[k], len(finite)-1)]
	}
	return values
}

// faults returns the worst corners of a cell.
func (s *search) faults(c *candidate, index int) (faults []fault) {
	ranges := s.cover.cells[index].ranges
	for values := range slopes.Corners(ranges) {
		if violation := c.violation(values); violation > 0 {
			f := fault{index, make([]int, len(values)), violation}
			for k, r := range ranges {
				if values[k] == r.To {
					f.ends[k] = 1
				}
			}
			faults = append(faults, f)
		}
	}
	slices.SortStableFunc(faults, worseFirst)
	return faults[:min(len(faults), limits.SlopesPerRound)]
}

func worseFirst(a, b fault) int { return cmp.Compare(b.violation, a.violation) }

// separate returns slopes at which the candidate fails, or none once it holds at every corner. It also
// returns none at the first cut, for the caller to aim less high.
func (s *search) separate(ctx context.Context, c *candidate) (found [][]float64, err error) {
	var open []fault
	for index := 0; index < len(s.cover.cells) && ctx.Err() == nil; index++ {
		open = append(open, s.faults(c, index)...)
	}
	slices.SortStableFunc(open, worseFirst)
	for tried := 0; len(open) > 0 && ctx.Err() == nil && len(found) < limits.SlopesPerRound && tried < 4*limits.SlopesPerRound; open = open[1:] {
		f := open[0]
		variable, values := s.examine(c, f)
		if len(found) > 0 {
			tried++
		}
		switch {
		case values != nil && !slices.ContainsFunc(found, func(old []float64) bool { return isNear(old, values) }):
			found = append(found, values)
		case len(found) > 0:
			// The next solution may not need this cut.
		case !s.hasCut:
			s.hasCut = true
			return nil, nil
		default:
			s.cover.cut(f.index, variable, middle(s.cover.cells[f.index].box.Side(variable)))
			rest := slices.DeleteFunc(open[1:], func(g fault) bool { return g.index == f.index })
			rest = slices.Concat(rest, s.faults(c, f.index), s.faults(c, len(s.cover.cells)-1))
			slices.SortStableFunc(rest, worseFirst)
			open = append([]fault{f}, rest...)
		}
	}
	return found, ctx.Err()
}

// isNear reports whether two sets of slopes agree to two digits, so that adding both would teach little.
func isNear(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 0.01*math.Abs(x) })
}

// examine returns either a variable at which to cut the fault's cell, or slopes to add to the inequality.
func (s *search) examine(c *candidate, f fault) (variable string, values []float64) {
	whole := s.cover.cells[f.index]
	if s.cover.corners()*len(s.samples) >= s.budget {
		return "", corner(whole.ranges, f.ends)
	}
	// worse returns the half of a cell in which the same corner fails by more.
	worse := func(from cell, variable string) (half cell, violation float64, ok bool) {
		for k, part := range s.cover.halves(from, variable, middle(from.box.Side(variable))) {
			if v := c.violation(corner(part.ranges, f.ends)); k == 0 || v > violation {
				half, violation, ok = part, v, true
			}
		}
		return half, violation, ok
	}
	best := 0.0
	for _, name := range s.cover.variables {
		if _, violation, ok := worse(whole, name); ok && f.violation-violation > best {
			variable, best = name, f.violation-violation
		}
	}
	if best > limits.WorthCutting*f.violation {
		return variable, nil
	}
	// No one cut helps much. Follow the worse half down to a small cell, to see whether the failure is real.
	small, violation, relief := whole, f.violation, map[string]float64{}
	for depth, stalled := 0, 0; depth < limits.DiveDepth && stalled < limits.DiveStalls; depth++ {
		before := violation
		for _, name := range s.cover.variables {
			if half, v, ok := worse(small, name); ok {
				relief[name] += violation - v
				if small, violation = half, v; v == 0 {
					return slices.MaxFunc(s.cover.variables, func(a, b string) int { return cmp.Compare(relief[a], relief[b]) }), nil
				}
			}
		}
		if stalled++; before-violation > limits.DiveTolerance*violation {
			stalled = 0
		}
	}
	return "", corner(small.ranges, f.ends)
}
