package trials

import (
	"math"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/riccati"
)

func TestRecursionGivesMukaidaniTables(t *testing.T) {
	for _, row := range []struct {
		eps, ratio float64
		iterations int
		eta        []float64
	}{
		{1e-2, 1, 20, []float64{0.81720, 294.64, 1.1316e5}},
		{1e-2, 0.5, 16, []float64{0.98700, 217.97, 6.6314e4}},
		{1e-3, 1, 6, []float64{0.23933, 33.844, 1.2347e4}},
		{1e-3, 0.5, 6, []float64{0.32528, 35.179, 8.1292e3}},
		{1e-4, 1, 4, []float64{0.18561, 8.9626}},
		{1e-4, 0.5, 3, []float64{0.26007, 17.486}},
		{1e-5, 1, 2, []float64{0.18028, 6.4986}},
	} {
		name := map[float64]string{1: "two-area-h2", 0.5: "two-area-unequal-h2"}[row.ratio]
		c, err := cases.Bundled(name)
		if err != nil {
			t.Fatal(err)
		}
		c.Plant = c.Plant.WithEps(exact.Decimal(row.eps, 0))
		recurse := func(order *int) Method {
			equation, err := SolveEquation(t.Context(), c, EquationOptions{Methods: []riccati.Method{riccati.Recursive}, Order: order})
			if err != nil {
				t.Fatal(err)
			}
			return equation.Chosen()
		}
		if got := recurse(nil).Iterations; got != row.iterations {
			t.Errorf("%s at %g: %d iterations, want %d", name, row.eps, got, row.iterations)
		}
		for order, want := range row.eta {
			r := recurse(&order)
			if got := r.Loss / math.Pow(row.eps*row.eps*row.ratio, float64(order)+0.5); math.Abs(got/want-1) > 5e-5 || r.Iterations != order {
				t.Errorf("%s at %g: η(%d) = %g after %d steps, want %g", name, row.eps, order, got, r.Iterations, want)
			}
		}
	}
}
