package textfile

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strings"
	"unicode"

	"example.com/lmiverify/internal/exact"
)

// MaxDimension is the most rows or columns of a matrix that is typed or read from a file.
const MaxDimension = 1000

// CheckSize returns an error if a matrix of this size is past the limit.
func CheckSize(rows, cols int) error {
	if rows < 0 || cols < 0 || rows > MaxDimension || cols > MaxDimension {
		return fmt.Errorf("a size of %d×%d is past the limit of %d rows and columns", rows, cols, MaxDimension)
	}
	return nil
}

// Plain turns the minus signs and dashes of typeset text, and full-width characters, into ASCII.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case '！' <= r && r <= '～':
			return r - '！' + '!'
		case r > unicode.MaxASCII && strings.ContainsRune("−–—‐‑‒﹣", r):
			return '-'
		}
		return r
	}, text)
}

// Number returns the exact value of a decimal or a quotient such as 1/3, which must lie in the
// range of float64. The minus may be typeset, and the exponent may be Fortran's, as in 1.5D-3.
func Number(text string) (*big.Rat, error) {
	if x, ok := shortDecimal(text); ok {
		return x, nil
	}
	text = Plain(text)
	if k := strings.IndexAny(text, "dD"); k > 0 && strings.Trim(text[:k]+text[k+1:], "+-.0123456789") == "" {
		text = text[:k] + "e" + text[k+1:]
	}
	if !strings.ContainsAny(text[strings.IndexByte(text, '/')+1:], "0123456789") {
		return nil, fmt.Errorf("%.40q is not a finite number", text)
	}
	x, err := exact.Parse(text)
	if err != nil {
		return nil, err
	}
	if !InRange(x) {
		return nil, fmt.Errorf("%.40q is outside the range of float64, in which filters are designed", text)
	}
	return x, nil
}

// shortDecimal reads, several times faster than exact.Parse, the numbers that fill most matrices:
// those of up to 18 digits with no exponent.
func shortDecimal(text string) (*big.Rat, bool) {
	unsigned, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	if digits := len(whole) + len(fraction); digits == 0 || digits > 18 {
		return nil, false
	}
	num, den := int64(0), int64(1)
	for k, c := range []byte(whole + fraction) {
		if c < '0' || c > '9' {
			return nil, false
		}
		if num = 10*num + int64(c-'0'); k >= len(whole) {
			den *= 10
		}
	}
	for _, prime := range [...]int64{2, 5} {
		for num%prime == 0 && den%prime == 0 {
			num, den = num/prime, den/prime
		}
	}
	if negative {
		num = -num
	}
	// The fraction is in lowest terms, so it is set in place and spared a greatest common divisor.
	x := new(big.Rat).SetInt64(num)
	x.Denom().SetInt64(den)
	return x, true
}

// InRange reports whether x neither overflows nor underflows a float64.
func InRange(x *big.Rat) bool {
	if bits := x.Num().BitLen() - x.Denom().BitLen(); -1000 < bits && bits < 1000 {
		return true
	}
	f := exact.ToFloat(x)
	return f != 0 && !math.IsInf(f, 0)
}

var (
	decimalComma = regexp.MustCompile(`^[-+−]?[0-9]+,[0-9]+([eE][-+−]?[0-9]+)?$`)
	thousands    = regexp.MustCompile(`^[-+−]?[1-9][0-9]{0,2},[0-9]{3}$`)
)

// HasDecimalComma reports whether text is a number such as 0,25, and whether its comma
// could as well separate thousands, as in 1,250.
func HasDecimalComma(text string) (has, ambiguous bool) {
	has = strings.Contains(text, ",") && decimalComma.MatchString(text)
	return has, has && thousands.MatchString(text)
}

// AmbiguousComma returns the error for a number such as 1,250.
func AmbiguousComma(text string) error {
	return fmt.Errorf("the comma in %q may be a decimal comma or separate thousands; write %s or %s",
		text, strings.Replace(text, ",", ".", 1), strings.Replace(text, ",", "", 1))
}
