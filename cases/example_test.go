package cases_test

import (
	"fmt"
	"log"

	"example.com/lmiverify/cases"
)

func ExampleLoad() {
	c, err := cases.Load("f8-hinf")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Objective, c.Plant.Eps(), c.Plant.V, *c.Expect.Gamma)
	// Output: hinf 1/40 [0.000686 0; 0 40] 15.19939
}

func ExampleNonlinear() {
	c, err := cases.Load("pendulum")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Nonlinear)
	fmt.Println("A =", c.Plant.A)
	f, _, _ := c.Nonlinear.Eval(0, []float64{0.5, 0}, []float64{0})
	fmt.Printf("half a radian away, f = %.4f\n", f)
	// Output:
	// linearisation at theta = π, omega = 0
	// A = [0 1; 19.62 -0.2]
	// half a radian away, f = [0.0000 9.4063]
}
