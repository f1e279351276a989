package lmi_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// The H∞ norm of 1/(s² + s + 1), which is 2/√3, by the bounded real lemma.
func Example() {
	A := lmi.Const(mat.NewDense(2, 2, []float64{0, 1, -1, -1}))
	B := lmi.Const(mat.NewDense(2, 1, []float64{0, 1}))
	C := lmi.Const(mat.NewDense(1, 2, []float64{1, 0}))

	m := lmi.NewModel()
	P, g := m.Symmetric("P", 2), m.Scalar("γ²")
	m.Greater("P ≻ 0", P, lmi.Zero)
	m.Less("bounded real", lmi.Lower(
		lmi.Row{lmi.He(lmi.Mul(P, A)).Add(lmi.Mul(C.T(), C))},
		lmi.Row{lmi.Mul(B.T(), P), g.Neg()},
	), lmi.Zero)
	m.Minimize(g)

	solution, err := m.Solve(context.Background(), nil, sdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: γ = %.5f\n", solution.Status, math.Sqrt(g.Float(solution.X)))
	// Output: optimal: γ = 1.15470
}

// A zero block on the diagonal is an equality in disguise.
func ExampleExpr_Named() {
	m := lmi.NewModel()
	Y, d := m.Full("Y", 1, 1), m.Scalar("δ")
	m.LessEq("(1)", lmi.Upper(
		lmi.Row{lmi.Zero, lmi.Zero, Y.Sub(lmi.Number(2)).Named("Y − 2")},
		lmi.Row{lmi.Zero, lmi.Number(3).Named("C")},
		lmi.Row{d},
	), lmi.Zero)

	solution, err := m.Solve(context.Background(), nil, sdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(solution.Forced[0])
	fmt.Printf("%s: %s\n", solution.Status, solution.Reason)
	// Output:
	// (1) forces Y − 2 = 0
	// infeasible: (1) forces C = 0, which the data do not satisfy
}
