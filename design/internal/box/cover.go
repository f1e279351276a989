package box

import "context"

// Prover proves a claim on a box, in one Cell.
type Prover[Cell any] interface {
	// Prove returns false if it finds no proof for the whole box.
	Prove(ctx context.Context, b Box) (Cell, bool, error)
	// Probe returns a point of an unproved box at which the claim fails by floating point, or nil.
	Probe(ctx context.Context, b Box) (Point, error)
	// Cut returns the halves of an unproved box in the order in which to try them, or false if that is hopeless.
	Cut(b Box) ([2]Box, bool)
}

// Obstacle is a part of a box that could not be proved.
type Obstacle struct {
	Box Box
	// Failure is a point at which the claim fails by floating point. It is nil if none was met.
	Failure Point
}

// Covering is what Cover proved.
type Covering[Cell any] struct {
	// Cells fill the box if Obstacle is nil, and otherwise all that comes before it.
	Cells    []Cell
	Obstacle *Obstacle
	// Attempts is the number of boxes tried.
	Attempts int
}

// Cover proves a box by cutting it up as far as needed. It stops at the first obstacle, or after
// the given number of attempts.
func Cover[Cell any](ctx context.Context, prover Prover[Cell], whole Box, attempts int) (Covering[Cell], error) {
	var done Covering[Cell]
	for pending := []Box{whole}; len(pending) > 0; {
		b := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		done.Attempts++
		cell, proved, err := prover.Prove(ctx, b)
		if err != nil {
			return done, err
		}
		if proved {
			done.Cells = append(done.Cells, cell)
			continue
		}
		failure, err := prover.Probe(ctx, b)
		halves, worthCutting := prover.Cut(b)
		if err != nil || failure != nil || !worthCutting || done.Attempts >= attempts {
			done.Obstacle = &Obstacle{b, failure}
			return done, err
		}
		pending = append(pending, halves[1], halves[0])
	}
	return done, nil
}
