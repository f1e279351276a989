package sdp_test

import (
	"context"
	"fmt"
	"log"

	"example.com/lmiverify/sdp"
	"gonum.org/v1/gonum/mat"
)

// The largest eigenvalue of A is the least t with tI − A ⪰ 0.
func Example() {
	problem := &sdp.Problem{
		Objective: []float64{1},
		Blocks: []sdp.Block{{
			Size:     2,
			Constant: []sdp.Element{{Row: 0, Col: 0, Value: 2}, {Row: 0, Col: 1, Value: 1}, {Row: 1, Col: 1, Value: 2}},
			Entries:  []sdp.Entry{{Row: 0, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: 1}},
		}},
	}
	result, err := sdp.Builtin{}.Solve(context.Background(), problem, sdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.6f\n", result.Status, result.X[0])
	// Output: optimal 3.000000
}

// The P of least trace with −PA − AᵀP − I ⪰ 0 solves the Lyapunov equation.
func ExampleTerm() {
	p := sdp.MatrixVariable{Rows: 2, Cols: 2, Symmetric: true}
	a := mat.NewDense(2, 2, []float64{0, 1, -2, -3})
	problem := &sdp.Problem{
		Objective: make([]float64, p.Len()),
		Matrices:  []sdp.MatrixVariable{p},
		Blocks: []sdp.Block{{
			Size:     2,
			Constant: []sdp.Element{{Row: 0, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: 1}},
			Terms:    []sdp.Term{{Left: mat.NewDense(2, 2, []float64{-1, 0, 0, -1}), Right: a}},
		}},
	}
	problem.Objective[p.Index(0, 0)], problem.Objective[p.Index(1, 1)] = 1, 1
	result, err := sdp.Builtin{}.Solve(context.Background(), problem, sdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [1.2500 0.2500 0.2500]
}
