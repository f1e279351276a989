package design_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design"
	"example.com/lmiverify/plant"
)

// A mass on a spring is pushed by a random force. Its position is measured, and its speed is wanted.
func ExampleCheck_inCode() {
	matrix := func(rows, cols int, entries ...float64) *plant.Matrix {
		m, err := plant.FromFloat(mat.NewDense(rows, cols, entries))
		if err != nil {
			log.Fatal(err)
		}
		return m
	}
	problem := plant.Problem{
		Objective: plant.H2,
		Plant: plant.Plant{
			A: matrix(2, 2, 0, 1, -4, -0.4),
			B: matrix(2, 1, 0, 1),
			C: matrix(1, 2, 1, 0),
			L: matrix(1, 2, 0, 1),
			V: matrix(1, 1, 0.01),
		},
	}
	r, err := design.Check(context.Background(), problem, design.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Verdict, "at", r.Gamma.FloatString(4))
	fmt.Printf("K = %.3f\n", mat.Formatted(r.Filter.K.View().T()))
	// Output:
	// certified at 0.5777
	// K = [3.301  5.450]
}
