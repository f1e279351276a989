package lmi

import "slices"

// Row is one row of blocks.
type Row []Expr

// layout remembers how a matrix was put together, for messages.
type layout struct {
	heights, widths []int
	names           []string // of the blocks, row by row; nil if they are lost
}

func (l *layout) name(i, j int) string {
	if l.names == nil {
		return ""
	}
	return l.names[i*len(l.widths)+j]
}

func (l *layout) transpose() *layout {
	if l == nil {
		return nil
	}
	t := &layout{heights: l.widths, widths: l.heights, names: make([]string, 0, len(l.heights)*len(l.widths))}
	for j := range l.widths {
		for i := range l.heights {
			t.names = append(t.names, l.name(i, j))
		}
	}
	return t
}

// sumLayout keeps the partition of a sum, but not the names of its blocks.
func sumLayout(a, b *layout) *layout {
	if a == nil {
		a = b
	}
	if a == nil {
		return nil
	}
	return &layout{heights: a.heights, widths: a.widths}
}

// Block returns the matrix with the given rows of blocks. A [Zero] takes its
// height and width from the other blocks in its row and column.
func Block(rows ...Row) Expr { return assemble(rows, false) }

// Lower returns the symmetric matrix whose lower triangle of blocks is given:
// row i has i+1 blocks.
func Lower(rows ...Row) Expr {
	grid := squareGrid(len(rows))
	for i, row := range rows {
		if len(row) != i+1 {
			return failed("row %d of a lower triangle has %d blocks, want %d", i+1, len(row), i+1)
		}
		for j, e := range row {
			grid[j][i], grid[i][j] = e.T(), e
		}
	}
	return assemble(grid, true)
}

// Upper returns the symmetric matrix whose upper triangle of blocks is given:
// each row starts on the diagonal.
func Upper(rows ...Row) Expr {
	grid := squareGrid(len(rows))
	for i, row := range rows {
		if len(row) != len(rows)-i {
			return failed("row %d of an upper triangle has %d blocks, want %d", i+1, len(row), len(rows)-i)
		}
		for k, e := range row {
			grid[i+k][i], grid[i][i+k] = e.T(), e
		}
	}
	return assemble(grid, true)
}

// Diag returns the block-diagonal matrix of the given blocks.
func Diag(blocks ...Expr) Expr {
	grid := squareGrid(len(blocks))
	for i, e := range blocks {
		grid[i][i] = e
	}
	return assemble(grid, false)
}

func squareGrid(n int) []Row {
	grid := make([]Row, n)
	for i := range grid {
		grid[i] = make(Row, n)
	}
	return grid
}

const unknownSize = -1

func assemble(grid []Row, symmetric bool) Expr {
	if len(grid) == 0 {
		return Zeros(0, 0)
	}
	l := &layout{
		heights: slices.Repeat([]int{unknownSize}, len(grid)),
		widths:  slices.Repeat([]int{unknownSize}, len(grid[0])),
	}
	if symmetric {
		l.widths = l.heights
	}
	for i, row := range grid {
		if len(row) != len(l.widths) {
			return failed("row %d has %d blocks, but row 1 has %d", i+1, len(row), len(l.widths))
		}
		for j, e := range row {
			switch {
			case e.err != nil:
				return failed("block (%d,%d): %w", i+1, j+1, e.err)
			case e.sized && !agree(&l.heights[i], e.rows):
				return failed("block (%d,%d) is %d×%d, but its row is %d high", i+1, j+1, e.rows, e.cols, l.heights[i])
			case e.sized && !agree(&l.widths[j], e.cols):
				return failed("block (%d,%d) is %d×%d, but its column is %d wide", i+1, j+1, e.rows, e.cols, l.widths[j])
			}
			l.names = append(l.names, e.name)
		}
	}
	if i := slices.Index(l.heights, unknownSize); i >= 0 {
		return failed("nothing gives the height of block row %d; use Zeros", i+1)
	}
	if j := slices.Index(l.widths, unknownSize); j >= 0 {
		return failed("nothing gives the width of block column %d; use Zeros", j+1)
	}
	whole := Zeros(total(l.heights), total(l.widths))
	whole.layout, whole.constant = l, newMatrix(whole.rows, whole.cols)
	for i, row := range grid {
		for j, e := range row {
			whole.place(total(l.heights[:i]), total(l.widths[:j]), e)
		}
	}
	return whole
}

// agree sets an unknown size, and reports whether a known one is the same.
func agree(size *int, want int) bool {
	if *size == unknownSize {
		*size = want
	}
	return *size == want
}

func total(sizes []int) int {
	var sum int
	for _, n := range sizes {
		sum += n
	}
	return sum
}

// place adds f at (i, j) to a matrix that is being assembled.
func (e *Expr) place(i, j int, f Expr) {
	e.absorb(f)
	e.constant.addAt(i, j, 1, f.constant)
	for _, p := range f.products {
		p.left, p.right = p.left.padded(e.rows, p.left.cols, i, 0), p.right.padded(e.cols, p.right.cols, j, 0)
		e.products = append(e.products, p)
	}
	for _, m := range f.multiples {
		e.multiples = append(e.multiples, multiple{m.weights, m.of.padded(e.rows, e.cols, i, j)})
	}
}
