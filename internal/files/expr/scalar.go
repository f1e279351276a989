package expr

import (
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
)

// maxBits bounds a value's numerator and denominator together, which repeated powers would blow up.
const maxBits = 8192

// cancellation is the relative size below which a sum of rounded values is taken for zero.
const cancellation = 1e-14

type kind byte

const (
	rational kind = iota
	// timesPi keeps r·π exact, so that a pendulum can be linearised upside down.
	timesPi
	// rounded is an irrational number, held to the accuracy of float64.
	rounded
)

// Scalar is a real number, exact where it can be.
type Scalar struct {
	r    *big.Rat
	kind kind
	// tree, if not nil, is the expression that Constant worked out, which is exact where r is not.
	tree *formula.Expr
}

// Zero is the number 0.
var Zero = integer(0)

var (
	one = integer(1)
	pi  = Scalar{r: big.NewRat(1, 1), kind: timesPi}

	errTooLarge  = fmt.Errorf("is past the limit of %d bits, or outside the range of float64", maxBits)
	errUndefined = errors.New("is not defined")
)

func integer(n int64) Scalar { return Scalar{r: big.NewRat(n, 1)} }

// FromRat returns x as a Scalar.
func FromRat(x *big.Rat) Scalar { return Scalar{r: x} }

func fromFloat(f float64) (Scalar, error) {
	switch {
	case math.IsNaN(f):
		return Zero, errUndefined
	case math.IsInf(f, 0):
		return Zero, errTooLarge
	}
	return Scalar{r: exact.Decimal(f, 0), kind: rounded}, nil
}

// Rat returns the value, and whether it is exact; if not, it is rounded to about 16 digits.
func (x Scalar) Rat() (value *big.Rat, isExact bool) {
	switch {
	case x.kind == rational:
		return x.r, true
	case x.kind == timesPi:
		return exact.RoundDown(new(big.Rat).Mul(x.r, exact.Decimal(math.Pi, 0)), 16), x.IsZero()
	case textfile.InRange(x.r):
		return exact.Decimal(x.Float(), 0), false
	}
	return x.r, false
}

// Float returns the nearest float64.
func (x Scalar) Float() float64 {
	if x.kind == timesPi {
		return exact.ToFloat(x.r) * math.Pi
	}
	return exact.ToFloat(x.r)
}

// String writes the value for a message.
func (x Scalar) String() string {
	switch text := exact.Format(x.r); {
	case x.kind == timesPi && text == "1":
		return "π"
	case x.kind == timesPi && len(text) < 12:
		return text + "·π"
	case x.kind == rational && len(text) < 20:
		return text
	}
	return fmt.Sprintf("%.10g", x.Float())
}

// IsZero reports whether x is zero, or for a rounded number cannot be told from it.
func (x Scalar) IsZero() bool { return x.r.Sign() == 0 }

// IsRounded reports whether x is known only to the accuracy of float64.
func (x Scalar) IsRounded() bool { return x.kind == rounded }

func (x Scalar) exactlyZero() bool { return x.IsZero() && x.kind != rounded }

func (x Scalar) bits() int { return x.r.Num().BitLen() + x.r.Denom().BitLen() }

func (x Scalar) check() error {
	if x.bits() > maxBits || !textfile.InRange(x.r) || x.kind == timesPi && math.IsInf(x.Float(), 0) {
		return errTooLarge
	}
	return nil
}

func (x Scalar) approximate() *big.Rat {
	value, _ := x.Rat()
	return value
}

func (x Scalar) neg() Scalar { return Scalar{r: new(big.Rat).Neg(x.r), kind: x.kind} }

// Sub returns x − y.
func (x Scalar) Sub(y Scalar) Scalar { return x.Add(y.neg()) }

// Add returns x + y.
func (x Scalar) Add(y Scalar) Scalar {
	switch {
	case x.exactlyZero():
		return y
	case y.exactlyZero():
		return x
	case x.kind == y.kind && x.kind != rounded:
		return Scalar{r: new(big.Rat).Add(x.r, y.r), kind: x.kind}.plain()
	}
	sum := new(big.Rat).Add(x.approximate(), y.approximate())
	if math.Abs(exact.ToFloat(sum)) <= cancellation*math.Abs(x.Float()) {
		sum.SetInt64(0)
	}
	return Scalar{r: sum, kind: rounded}
}

// Mul returns x·y.
func (x Scalar) Mul(y Scalar) Scalar {
	switch {
	case x.exactlyZero() || y.exactlyZero():
		return Zero
	case x.kind == rational || y.kind == rational:
		return Scalar{r: new(big.Rat).Mul(x.r, y.r), kind: max(x.kind, y.kind)}
	}
	return Scalar{r: new(big.Rat).Mul(x.approximate(), y.approximate()), kind: rounded}
}

func (x Scalar) quo(y Scalar) (Scalar, error) {
	switch {
	case y.IsZero():
		return Zero, errors.New("is a division by zero")
	case x.kind == timesPi && y.kind == timesPi:
		return Scalar{r: new(big.Rat).Quo(x.r, y.r)}, nil
	case y.kind == rational:
		return x.Mul(Scalar{r: new(big.Rat).Inv(y.r)}), nil
	}
	return x.Mul(Scalar{r: new(big.Rat).Inv(y.approximate()), kind: rounded}), nil
}

// plain returns 0·π as the rational that it is.
func (x Scalar) plain() Scalar {
	if x.exactlyZero() {
		return Zero
	}
	return x
}

// pow takes the real root where there is one: (−8)^(1/3) is −2.
func (x Scalar) pow(y Scalar) (Scalar, error) {
	switch {
	case y.exactlyZero():
		return one, nil
	case x.IsZero() && y.r.Sign() < 0:
		return one.quo(x)
	case x.IsZero():
		return x, nil
	case y.kind != rational:
		return fromFloat(math.Pow(x.Float(), y.Float()))
	}
	if x.kind == rational {
		num, numOK := root(x.r.Num(), y.r.Denom())
		den, denOK := root(x.r.Denom(), y.r.Denom())
		if numOK && denOK {
			power := new(big.Int).Abs(y.r.Num())
			if size := max(num.BitLen(), den.BitLen()) - 1; size > 0 && power.Cmp(big.NewInt(int64(maxBits/size))) > 0 {
				return Zero, errTooLarge
			}
			result := new(big.Rat).SetFrac(num.Exp(num, power, nil), den.Exp(den, power, nil))
			if y.r.Sign() < 0 {
				result.Inv(result)
			}
			return Scalar{r: result}, nil
		}
	}
	return fromFloat(realPower(x.Float(), y.Float(), y.r))
}

// realPower returns x^y, where y is the float64 nearest to the given fraction.
func realPower(x, y float64, fraction *big.Rat) float64 {
	if x >= 0 || fraction.Denom().Bit(0) == 0 {
		return math.Pow(x, y)
	}
	if fraction.Num().Bit(0) == 0 {
		return math.Pow(-x, y)
	}
	return -math.Pow(-x, y)
}

// root returns the real n-th root of x if it is an integer.
func root(x, n *big.Int) (*big.Int, bool) {
	size := new(big.Int).Abs(x)
	switch {
	case x.Sign() < 0 && n.Bit(0) == 0:
		return nil, false
	case size.BitLen() <= 1 || n.BitLen() == 1:
		return new(big.Int).Set(x), true
	case n.Cmp(big.NewInt(int64(size.BitLen()))) >= 0:
		return nil, false
	}
	// Newton's iteration falls to the floor of the root from any start above it.
	less := new(big.Int).Sub(n, big.NewInt(1))
	r := new(big.Int).Lsh(big.NewInt(1), uint(size.BitLen()/int(n.Int64())+1))
	for {
		next := new(big.Int).Exp(r, less, nil)
		next.Quo(size, next).Add(next, new(big.Int).Mul(less, r)).Quo(next, n)
		if next.Cmp(r) >= 0 {
			break
		}
		r = next
	}
	isRoot := new(big.Int).Exp(r, n, nil).Cmp(size) == 0
	if x.Sign() < 0 {
		r.Neg(r)
	}
	return r, isRoot
}

// arithmetic applies a binary operator.
func arithmetic(op operator, x, y Scalar) (result Scalar, err error) {
	switch op {
	case '+':
		result = x.Add(y)
	case '-':
		result = x.Sub(y)
	case '*':
		result = x.Mul(y)
	case '/':
		result, err = x.quo(y)
	default:
		result, err = x.pow(y)
	}
	if err == nil {
		err = result.check()
	}
	return result, err
}
