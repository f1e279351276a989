package published_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/lmi/published"
	"example.com/lmiverify/plant"
)

// For ẋ₁ = −x₁ + 0.1w₁, 0 = x₂, y = x₁ + w₂, Corollary 6.1.2 is feasible at
// γ = 0.5, although w₂ reaches its penalty y − ŷ with a gain of 1.
func Example() {
	matrix := func(rows, cols int, data ...float64) *plant.Matrix {
		m, err := plant.FromFloat(mat.NewDense(rows, cols, data))
		if err != nil {
			log.Fatal(err)
		}
		return m
	}
	problem := plant.Problem{Gamma: big.NewRat(1, 2), Plant: plant.Plant{
		E: matrix(2, 2, 1, 0, 0, 0), A: matrix(2, 2, -1, 0, 0, 1), B: matrix(2, 2, 0.1, 0, 0, 0),
		C: matrix(1, 2, 1, 0), D: matrix(1, 2, 0, 1),
	}}
	result, err := published.Check(context.Background(), "corollary-6.1.2", problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Feasible, result.Verdict, result.TrueGamma >= 1)
	fmt.Println(result.Forced[1])
	// Output:
	// true fails true
	// (6.39) forces P̆L̆ − γ²C̆₂ᵀ = 0
}
