package subspace

import (
	"context"
	"math/big"
	"math/rand/v2"
	"slices"

	"example.com/lmiverify/internal/exact"
)

// independentExponent gives a Mersenne prime that is not among mersenneExponents.
const independentExponent = 89

// Mirrored returns g(a) and the degree of g, where g has each eigenvalue λ of a whose mirror image
// −λ (in discrete time 1/λ) is one too. Those include all on the boundary of stability, and the null
// space of g(a) is their invariant subspace. If there are none, the degree is 0 and g(a) = I.
func Mirrored(ctx context.Context, a *exact.Matrix, discrete bool) (*exact.Matrix, int, error) {
	one := exact.Identity(a.Rows())
	for _, k := range mersenneExponents {
		s := newSpan(k)
		minimal, err := s.minimalPolynomial(ctx, a)
		if err != nil {
			return nil, 0, err
		}
		g := commonFactor(minimal, mirror(minimal, discrete), s.prime)
		value := one
		for i := len(g) - 2; i >= 0; i-- {
			value = exact.Add(exact.Mul(value, a), exact.Scale(new(big.Rat).SetFrac(shortMultiple(&g[i], s.prime)), one))
		}
		// Coefficients that were too long for the prime give other roots, as only another prime can show.
		other := newSpan(independentExponent)
		for _, row := range other.residues(value) {
			other.add(row)
		}
		if a.Rows()-len(other.rows) >= len(g)-1 {
			return value, len(g) - 1, nil
		}
	}
	return nil, 0, ErrTooLong
}

// minimalPolynomial returns that of a at a random vector, modulo the prime, constant term first.
// The span must be empty.
func (s *span) minimalPolynomial(ctx context.Context, a *exact.Matrix) ([]big.Int, error) {
	n, rows, random := a.Rows(), s.residues(a), rand.New(rand.NewPCG(1, 1))
	// Each vector p(a)·v is followed by the coefficients of p.
	v := make([]big.Int, 2*n+1)
	for i := range n {
		v[i].SetUint64(random.Uint64())
	}
	v[n].SetInt64(1)
	for s.add(v); s.pivots[len(s.pivots)-1] < n; s.add(v) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next := append(s.apply(rows, v), make([]big.Int, n+1)...)
		for i := n; i < 2*n; i++ {
			next[i+1].Set(&v[i])
		}
		v = next
	}
	return v[n : n+len(s.rows)], nil
}

// mirror returns the polynomial whose roots are the mirror images of those of p.
func mirror(p []big.Int, discrete bool) []big.Int {
	image := make([]big.Int, len(p))
	for i := range p {
		if image[i].Set(&p[i]); !discrete && i%2 == 1 {
			image[i].Neg(&p[i])
		}
	}
	if discrete {
		slices.Reverse(image)
	}
	return image
}

// commonFactor returns the monic greatest common divisor of two polynomials, which it overwrites.
func commonFactor(p, q []big.Int, prime *big.Int) []big.Int {
	for p, q = monic(p, prime), monic(q, prime); len(q) > 0; p, q = q, p {
		for len(p) >= len(q) {
			for i, top := 0, p[len(p)-len(q):]; i < len(q); i++ {
				top[i].Sub(&top[i], &q[i])
			}
			p = monic(p, prime)
		}
	}
	return p
}

// monic drops the leading zeros of p, and divides it by its leading coefficient.
func monic(p []big.Int, prime *big.Int) []big.Int {
	for len(p) > 0 && p[len(p)-1].Mod(&p[len(p)-1], prime).Sign() == 0 {
		p = p[:len(p)-1]
	}
	if len(p) > 0 {
		factor := new(big.Int).ModInverse(&p[len(p)-1], prime)
		for i := range p {
			p[i].Mod(p[i].Mul(&p[i], factor), prime)
		}
	}
	return p
}
