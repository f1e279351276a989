package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

func TestDecimalIsWhatItsTextSays(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for trial := range 3000 {
		f, digits := random.NormFloat64()*math.Pow10(random.IntN(600)-300), random.IntN(22)
		if trial%2 == 0 {
			f = float64(random.IntN(2001)-1000) / float64([]int{1, 8, 125, 1000, 1 << 20}[trial%5])
		}
		want, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', max(digits-1, -1), 64))
		if got := Decimal(f, digits); got.String() != want.String() {
			t.Fatalf("%v to %d digits is %v, want %v", f, digits, got, want)
		}
		if e, size := Magnitude(want), new(big.Rat).Abs(want); f != 0 && (size.Cmp(PowerOfTen(e)) < 0 || size.Cmp(PowerOfTen(e+1)) >= 0) {
			t.Fatalf("%v has the magnitude %d", want, e)
		}
	}
}

func TestDecimalSyntax(t *testing.T) {
	syntax := regexp.MustCompile(`^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$`)
	const letters = "+-.eE01_x "
	random := rand.New(rand.NewPCG(13, 14))
	for range 50000 {
		text := make([]byte, random.IntN(7))
		for k := range text {
			text[k] = letters[random.IntN(len(letters))]
		}
		if _, ok := splitDecimal(string(text)); ok != syntax.Match(text) {
			t.Fatalf("%q is a decimal: %t", text, ok)
		}
	}
}
