package subspace

import (
	"math/big"

	"example.com/lmiverify/internal/exact"
)

// maxSylvester bounds the entries of X, whose elimination takes about a second there and grows as their fifth power.
const maxSylvester = 100

// Sylvester returns an X with a·X − X·b = c. It returns false if there is none, or if X would be too large to find.
func Sylvester(a, b, c *exact.Matrix) (*exact.Matrix, bool) {
	rows, cols := c.Dims()
	if rows*cols > maxSylvester {
		return nil, false
	}
	equations := exact.Build(rows*cols, rows*cols, func(equation, unknown int) *big.Rat {
		entry := new(big.Rat)
		if equation%cols == unknown%cols {
			entry.Set(a.At(equation/cols, unknown/cols))
		}
		if equation/cols == unknown/cols {
			entry.Sub(entry, b.At(unknown%cols, equation%cols))
		}
		return entry
	})
	x, ok := exact.Solve(equations, exact.Build(rows*cols, 1, func(k, _ int) *big.Rat { return c.At(k/cols, k%cols) }))
	if !ok {
		return nil, false
	}
	return exact.Build(rows, cols, func(i, j int) *big.Rat { return x.At(i*cols+j, 0) }), true
}
