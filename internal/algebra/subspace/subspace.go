// Package subspace finds the reachable and the unobservable subspace of a rational system, and null
// vectors, exactly.
//
// Krylov vectors grow by a whole entry's length at each step, while the subspace they span usually
// has a short basis. So the search runs modulo a prime, and its result is lifted and verified.
package subspace

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
)

// ErrTooLong means that the subspace has no basis of reasonably short fractions.
var ErrTooLong = errors.New("the exact basis of a hidden subspace is too long")

// mersenneExponents give the primes 2ᵏ − 1 that are tried in turn.
var mersenneExponents = []uint{61, 521, 2203, 9689}

// Reachable returns a basis of the least subspace that a maps into itself and that holds the columns of b.
func Reachable(ctx context.Context, a, b *exact.Matrix) (*exact.Matrix, error) {
	n := a.Rows()
	if reachesAll(a, b) {
		return exact.Identity(n), nil
	}
	for _, k := range mersenneExponents {
		span, err := krylov(ctx, k, a, b)
		if err != nil {
			return nil, err
		}
		// Dimensions can only fall modulo a prime, so an invariant lift that holds b is the least one.
		basis, short := span.lift(n)
		if !short {
			continue
		}
		images := exact.Beside(exact.Mul(a, basis), b)
		if len(span.rows) == n || exact.Equal(images, exact.Mul(basis, exact.PickRows(images, span.pivots))) {
			return basis, nil
		}
	}
	return nil, ErrTooLong
}

// Unobservable returns a basis V of the largest subspace that a maps into itself and c to zero,
// and the matrix M with a·V = V·M.
func Unobservable(ctx context.Context, a, c *exact.Matrix) (basis, restricted *exact.Matrix, err error) {
	if exact.IsZero(c) {
		return exact.Identity(a.Rows()), a, nil
	}
	seen, err := Reachable(ctx, a.T(), c.T())
	if err != nil {
		return nil, nil, err
	}
	if seen.Cols() == a.Rows() {
		return exact.Zeros(a.Rows(), 0), exact.Zeros(0, 0), nil
	}
	basis = exact.NullSpace(seen.T())
	restricted, _ = exact.Solve(basis, exact.Mul(a, basis))
	return basis, restricted, nil
}

// Observable reports whether c sees every mode of a. Rank can only fall modulo a prime, so a true
// answer is exact; a false one is wrong only if the prime happens to divide every largest minor.
func Observable(ctx context.Context, a, c *exact.Matrix) (bool, error) {
	span, err := krylov(ctx, mersenneExponents[0], a.T(), c.T())
	return err == nil && len(span.rows) == a.Rows(), err
}

// krylov returns the span of b, a·b, a²·b, … modulo the Mersenne prime of the given exponent.
func krylov(ctx context.Context, exponent uint, a, b *exact.Matrix) (*span, error) {
	span := newSpan(exponent)
	rows, pending := span.residues(a), span.residues(b.T())
	for ; len(pending) > 0 && len(span.rows) < a.Rows(); pending = pending[1:] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if span.add(pending[0]) {
			pending = append(pending, span.apply(rows, pending[0]))
		}
	}
	return span, nil
}

// GenericRank returns the rank of a modulo a large prime, which is its rank unless that prime
// happens to divide every largest minor.
func GenericRank(a *exact.Matrix) int {
	span := newSpan(mersenneExponents[0])
	for _, row := range span.residues(a) {
		span.add(row)
	}
	return len(span.rows)
}

// span is a row space modulo a prime. Each row has a 1 at its pivot, where later rows have 0.
type span struct {
	prime  *big.Int
	rows   [][]big.Int
	pivots []int
}

func newSpan(exponent uint) *span {
	one := big.NewInt(1)
	return &span{prime: new(big.Int).Sub(new(big.Int).Lsh(one, exponent), one)}
}

// residues returns the rows of a modulo the prime. An entry whose denominator it divides becomes 0.
func (s *span) residues(a *exact.Matrix) [][]big.Int {
	rows := make([][]big.Int, a.Rows())
	for i := range rows {
		rows[i] = make([]big.Int, a.Cols())
		for j := range rows[i] {
			entry, residue := a.At(i, j), &rows[i][j]
			if entry.Sign() != 0 && residue.ModInverse(entry.Denom(), s.prime) != nil {
				residue.Mod(residue.Mul(residue, entry.Num()), s.prime)
			}
		}
	}
	return rows
}

func (s *span) apply(rows [][]big.Int, v []big.Int) []big.Int {
	image := make([]big.Int, len(rows))
	var term big.Int
	for i, row := range rows {
		for j := range row {
			image[i].Add(&image[i], term.Mul(&row[j], &v[j]))
		}
	}
	return image
}

// reduce subtracts from v its parts along the rows from first on.
func (s *span) reduce(v []big.Int, first int) {
	var factor, term big.Int
	for k := first; k < len(s.rows); k++ {
		if factor.Mod(&v[s.pivots[k]], s.prime).Sign() == 0 {
			continue
		}
		for j := s.pivots[k]; j < len(v); j++ {
			v[j].Sub(&v[j], term.Mul(&factor, &s.rows[k][j]))
		}
	}
	for j := range v {
		v[j].Mod(&v[j], s.prime)
	}
}

// add reduces v and, unless nothing is left, keeps it as a new row.
func (s *span) add(v []big.Int) bool {
	s.reduce(v, 0)
	pivot := slices.IndexFunc(v, func(x big.Int) bool { return x.Sign() != 0 })
	if pivot < 0 {
		return false
	}
	factor := new(big.Int).ModInverse(&v[pivot], s.prime)
	for j := range v {
		v[j].Mod(v[j].Mul(&v[j], factor), s.prime)
	}
	s.rows, s.pivots = append(s.rows, v), append(s.pivots, pivot)
	return true
}

// lift returns, as columns of length n, the reduced echelon basis with the shortest fractions. It fails if
// one is nearly as long as the prime, as a residue of a longer one is: their common denominator would be huge.
func (s *span) lift(n int) (*exact.Matrix, bool) {
	const spareBits = 8
	if len(s.rows) == n {
		return exact.Identity(n), true
	}
	for k, row := range s.rows {
		s.reduce(row, k+1)
	}
	entries := make([]*big.Rat, n*len(s.rows))
	for k := range entries {
		top, bottom := shortMultiple(&s.rows[k%len(s.rows)][k/len(s.rows)], s.prime)
		if top.BitLen()+bottom.BitLen()+spareBits > s.prime.BitLen() {
			return nil, false
		}
		entries[k] = new(big.Rat).SetFrac(top, bottom)
	}
	return exact.Build(n, len(s.rows), func(i, k int) *big.Rat { return entries[i*len(s.rows)+k] }), true
}

// shortMultiple returns r ≡ t·x with r and |t| at most about √modulus, by half of Euclid's algorithm.
func shortMultiple(x, modulus *big.Int) (r, t *big.Int) {
	r0, r1, t0, t1 := new(big.Int).Set(modulus), new(big.Int).Set(x), big.NewInt(0), big.NewInt(1)
	var q, term big.Int
	for 2*r1.BitLen() >= modulus.BitLen() {
		q.Quo(r0, r1)
		r0, r1 = r1, r0.Sub(r0, term.Mul(&q, r1))
		t0, t1 = t1, t0.Sub(t0, term.Mul(&q, t1))
	}
	return r1, t1
}
