package plant_test

import (
	"fmt"
	"log"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/plant"
)

// View hands an exact matrix to Gonum, and FromFloat takes one back.
func ExampleMatrix() {
	a, err := plant.NewMatrix([][]*big.Rat{{big.NewRat(1, 3), big.NewRat(1, 1)}, {new(big.Rat), big.NewRat(3, 2)}})
	if err != nil {
		log.Fatal(err)
	}
	var inverse mat.Dense
	if err := inverse.Inverse(a.View()); err != nil {
		log.Fatal(err)
	}
	back, err := plant.FromFloat(inverse.Slice(0, 1, 0, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(0, 0), mat.Max(a.View()), back)
	// Output: 1/3 1.5 [3 -2]
}
