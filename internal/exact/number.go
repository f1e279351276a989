package exact

import (
	"errors"
	"fmt"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

// Limits on a written number, which keep a short text from becoming a huge integer.
const (
	MaxNumberLength = 20000
	MaxExponent     = 1000
)

// splitDecimal returns the exponent of a text of the form [±]digits[.digits][e[±]digits], in which
// the digits on one side of the point may be missing. The exponent is "0" if there is none.
func splitDecimal(text string) (exponent string, ok bool) {
	mantissa, exponent := text, "0"
	if k := strings.IndexAny(text, "eE"); k >= 0 {
		mantissa, exponent = text[:k], text[k+1:]
	}
	whole, fraction, _ := strings.Cut(unsigned(mantissa), ".")
	return exponent, isDigits(whole+fraction) && isDigits(unsigned(exponent))
}

func unsigned(text string) string {
	if text != "" && (text[0] == '+' || text[0] == '-') {
		return text[1:]
	}
	return text
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// Parse returns the exact value of a decimal such as -1.5e-3, or of a quotient of two such as 1/3.
func Parse(text string) (*big.Rat, error) {
	if len(text) > MaxNumberLength {
		return nil, fmt.Errorf("a number of %d characters is past the limit of %d", len(text), MaxNumberLength)
	}
	top, bottom, isQuotient := strings.Cut(text, "/")
	value, err := parseDecimal(top)
	if err != nil || !isQuotient {
		return value, err
	}
	divisor, err := parseDecimal(bottom)
	if err != nil {
		return nil, err
	}
	if divisor.Sign() == 0 {
		return nil, errors.New("division by zero")
	}
	return value.Quo(value, divisor), nil
}

func parseDecimal(text string) (*big.Rat, error) {
	exponent, ok := splitDecimal(text)
	if !ok {
		return nil, fmt.Errorf("%.40q is not a finite number", text)
	}
	if e, err := strconv.Atoi(exponent); err != nil || e > MaxExponent || e < -MaxExponent {
		return nil, fmt.Errorf("the exponent of %.40q is past the limit of ±%d", text, MaxExponent)
	}
	value, _ := new(big.Rat).SetString(text)
	return value, nil
}

// Format writes x exactly: as a decimal that is also a JSON number if it has one, otherwise as p/q.
func Format(x *big.Rat) string {
	places, finite := x.FloatPrec()
	if !finite {
		return x.RatString()
	}
	plain := x.FloatString(places)
	sign, body := "", plain
	if x.Sign() < 0 {
		sign, body = "-", plain[1:]
	}
	digits := strings.TrimLeft(strings.Replace(body, ".", "", 1), "0")
	exponent := len(digits) - 1 - places
	if x.Sign() == 0 || (exponent >= -5 && exponent < 15) {
		return plain
	}
	// The point and the exponent's sign stay, for YAML 1.1 readers take 1e-8 for a string.
	fraction := strings.TrimRight(digits[1:], "0")
	if fraction == "" {
		fraction = "0"
	}
	return fmt.Sprintf("%s%s.%se%+d", sign, digits[:1], fraction, exponent)
}

// ToFloat returns the float64 nearest to x.
func ToFloat(x *big.Rat) float64 {
	f, _ := x.Float64()
	return f
}

// Decimal returns the finite number f rounded to the given number of significant digits,
// or for digits ≤ 0 the shortest decimal that reads back as f.
func Decimal(f float64, digits int) *big.Rat {
	text := strconv.FormatFloat(f, 'e', max(digits-1, -1), 64)
	mantissa, exponent, _ := strings.Cut(text, "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	count, err := strconv.ParseInt(whole+fraction, 10, 64)
	power, _ := strconv.Atoi(exponent)
	if places := len(fraction) - power; err == nil && count != 0 && places > 0 {
		return shortDecimal(count, places)
	}
	value, _ := new(big.Rat).SetString(text)
	return value
}

// shortDecimal returns count/10^places. It cancels twos and fives itself, since the greatest common
// divisor that big.Rat would take is most of the time that reading a large matrix takes.
func shortDecimal(count int64, places int) *big.Rat {
	twos, fives := min(bits.TrailingZeros64(uint64(count)), places), 0
	for count >>= twos; fives < places && count%5 == 0; fives++ {
		count /= 5
	}
	value := new(big.Rat).SetFrac64(count, 1)
	// 10ᵏ shifted by k is 5ᵏ.
	den := value.Denom()
	den.Lsh(den.Rsh(tenTo(places-fives), uint(places-fives)), uint(places-twos))
	return value
}
