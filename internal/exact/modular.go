package exact

import (
	"math/big"
	"math/bits"
	"slices"
)

// Elimination in the rationals passes through numbers as long as a determinant, however short its result.
// Modulo a prime all numbers are short, and a few primes reveal a short result.

// primeOffsets are the distances below 2⁶² of the largest primes there. Together they reveal fractions of about 700 bits.
var primeOffsets = [...]uint64{57, 87, 117, 143, 153, 167, 171, 195, 203, 273, 287, 317, 443, 483, 495, 575, 581, 603, 633, 663, 765, 773, 777, 791}

func prime(k int) uint64 { return 1<<62 - primeOffsets[k] }

// hasIndependentColumns reports whether the columns are independent modulo a prime, which implies
// that they are in the rationals, and takes no long numbers to show.
func hasIndependentColumns(a *Matrix) bool {
	if a.cols > a.rows {
		return false
	}
	_, pivots := eliminateModulo(a, prime(0), false)
	return len(pivots) == a.cols
}

// shortEchelon is echelon, but fails if the result is long.
//
// The residues only propose it. The pivot columns are independent, being so modulo a prime, and the
// proposal is accepted only if it gives a from them, exactly.
func shortEchelon(a *Matrix) (*Matrix, []int, bool) {
	var pivots []int
	var known []big.Int
	modulus := big.NewInt(1)
	for k := range primeOffsets {
		rows, found := eliminateModulo(a, prime(k), true)
		if k == 0 {
			pivots, known = found, make([]big.Int, len(found)*a.cols)
		}
		if !slices.Equal(found, pivots) {
			break
		}
		addResidues(known, modulus, rows[:len(pivots)], prime(k))
		if reduced, ok := fractions(known, len(pivots), a.cols, modulus); ok && Equal(Mul(PickRows(a.T(), pivots).T(), reduced), a) {
			return reduced, pivots, true
		}
	}
	return nil, nil, false
}

// eliminateModulo returns a row echelon form of a multiple of a modulo p, which is reduced if asked, and its pivot columns.
func eliminateModulo(a *Matrix, p uint64, reduced bool) (rows [][]int64, pivots []int) {
	rows = Residues(a, int64(p))
	for _, row := range rows {
		for j, x := range row {
			row[j] += int64(p) & (x >> 63)
		}
	}
	for col := 0; col < a.cols && len(pivots) < a.rows; col++ {
		top := len(pivots)
		found := slices.IndexFunc(rows[top:], func(row []int64) bool { return row[col] != 0 })
		if found < 0 {
			continue
		}
		rows[top], rows[top+found] = rows[top+found], rows[top]
		pivot := rows[top][col:]
		// Adding (1/x − 1)·pivot to itself makes its first entry 1.
		addMultiple(pivot, pivot, inverseModulo(uint64(pivot[0]), p)-1, p)
		for i, row := range rows {
			if (i > top || reduced && i < top) && row[col] != 0 {
				addMultiple(row[col:], pivot, p-uint64(row[col]), p)
			}
		}
		pivots = append(pivots, col)
	}
	return rows, pivots
}

// inverseModulo returns 1/x modulo the prime p, by Euclid's algorithm.
func inverseModulo(x, p uint64) uint64 {
	s, t := int64(0), int64(1)
	for r := p; x != 0; r, x = x, r%x {
		s, t = t, s-int64(r/x)*t
	}
	return uint64(s + int64(p)&(s>>63))
}

// addMultiple sets y += factor·x modulo p. The scaled reciprocal of Shoup leaves each product below 2p without a division.
func addMultiple(y, x []int64, factor, p uint64) {
	scaled, _ := bits.Div64(factor, 0, p)
	for j, v := range x[:len(y)] {
		quotient, _ := bits.Mul64(scaled, uint64(v))
		sum := int64(factor*uint64(v)-quotient*p-p) + y[j]
		sum += int64(p)&(sum>>63) - int64(p)
		y[j] = sum + int64(p)&(sum>>63)
	}
}

// addResidues extends numbers that are known modulo modulus by their residues modulo p, and multiplies modulus by p.
func addResidues(known []big.Int, modulus *big.Int, rows [][]int64, p uint64) {
	divisor := new(big.Int).SetUint64(p)
	inverse := inverseModulo(new(big.Int).Mod(modulus, divisor).Uint64(), p)
	inParts(len(rows), len(known), func(i int, w *workspace) {
		for j, residue := range rows[i] {
			x := &known[i*len(rows[i])+j]
			w.x.QuoRem(x, divisor, &w.y)
			hi, lo := bits.Mul64(uint64(residue)+p-w.y.Uint64(), inverse)
			x.Add(x, w.x.Mul(modulus, w.y.SetUint64(bits.Rem64(hi, lo, p))))
		}
	})
	modulus.Mul(modulus, divisor)
}

// fractions returns the matrix of short fractions that have the given residues, if there is one.
func fractions(known []big.Int, rows, cols int, modulus *big.Int) (*Matrix, bool) {
	// With bits to spare, a residue seldom looks like a short fraction by chance.
	const spareBits = 8
	limit, den := modulus.BitLen()/2-spareBits, big.NewInt(1)
	numerator := func(x *big.Int, w *workspace) *big.Int {
		if w.y.QuoRem(w.z.Mul(x, den), modulus, &w.x); w.x.BitLen() > limit {
			w.x.Sub(&w.x, modulus)
		}
		return &w.x
	}
	var w workspace
	for k := range known {
		if x := numerator(&known[k], &w); x.BitLen() > limit {
			if den.Mul(den, denominator(x, modulus, limit)).BitLen() > limit {
				return nil, false
			}
		}
	}
	return build(rows, cols, den, func(i int, w *workspace) {
		for j := range cols {
			// The denominator may have grown since the entry was found, so its numerator is only known to be the lesser residue.
			if w.y.QuoRem(w.z.Mul(&known[i*cols+j], den), modulus, &w.x); w.y.Lsh(&w.x, 1).Cmp(modulus) > 0 {
				w.x.Sub(&w.x, modulus)
			}
			w.put(j, &w.x)
		}
	}), true
}

// denominator returns the first d of Euclid's algorithm for which d·x has a residue of at most so many bits.
func denominator(x, modulus *big.Int, limit int) *big.Int {
	r, next, s, d := new(big.Int).Set(modulus), new(big.Int).Abs(x), new(big.Int), big.NewInt(1)
	var quotient, remainder big.Int
	for next.BitLen() > limit {
		quotient.QuoRem(r, next, &remainder)
		r, next = next, r.Set(&remainder)
		s, d = d, s.Add(s, quotient.Mul(&quotient, d))
	}
	return d
}
