package transfer

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/lmiverify/internal/exact"
)

func product(factors []Polynomial, s *big.Rat) *big.Rat {
	result := big.NewRat(1, 1)
	for _, p := range factors {
		sum := new(big.Rat)
		for _, c := range p {
			sum.Add(sum.Mul(sum, s), c)
		}
		result.Mul(result, sum)
	}
	return result
}

func TestRealisationHasTheSameResponse(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), big.NewRat(1009, 97)
	factors := func(degree int) (list []Polynomial) {
		for left := degree; left > 0 || list == nil; {
			p := Polynomial{big.NewRat(1+random.Int64N(2), 1)}
			for range random.IntN(min(left, 3) + 1) {
				p, left = append(p, big.NewRat(random.Int64N(5)-2, 1)), left-1
			}
			list = append(list, p)
		}
		return list
	}
	for range 200 {
		functions, inputs := make([][]Function, 1+random.IntN(3)), 1+random.IntN(2)
		for i := range functions {
			for range inputs {
				poles := random.IntN(5)
				functions[i] = append(functions[i], Function{factors(random.IntN(poles + 1)), factors(poles)})
			}
		}
		r, err := Realise(t.Context(), functions)
		if err != nil {
			t.Fatal(err)
		}
		resolvent, _ := exact.Inverse(exact.Sub(exact.Scale(s, exact.Identity(r.A.Rows())), r.A))
		want := exact.Build(len(functions), inputs, func(i, j int) *big.Rat {
			return new(big.Rat).Quo(product(functions[i][j].Num, s), product(functions[i][j].Den, s))
		})
		if got := exact.Add(exact.Mul(r.C, resolvent, r.B), r.D); !exact.Equal(got, want) {
			t.Fatalf("%v: %v, want %v", functions, got, want)
		}
	}
}

func TestSharedAndCancelledPolesAreKeptOnce(t *testing.T) {
	f := func(num, den string) Function {
		return Function{[]Polynomial{Row(exact.MustParse(num))}, []Polynomial{Row(exact.MustParse(den))}}
	}
	for order, functions := range [][][]Function{
		{{f("[2 2]", "[0 1 1]"), f("[0]", "[1 5]")}},
		{{f("[1]", "[1 -1]"), f("[2]", "[1 -1]")}, {f("[3]", "[1 -1]"), f("[12]", "[2 -2]")}},
		{{f("[1]", "[1 0 0]")}, {f("[1]", "[1 0]")}},
	} {
		if r, err := Realise(t.Context(), functions); err != nil || r.A.Rows() != order {
			t.Errorf("%v, %v; want %d states", r, err, order)
		}
	}
}
