package riccati_test

import (
	"context"
	"fmt"
	"log"

	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// The plant is ẋ = −x + w, y = x + v, and the whole state is to be estimated.
func Example() {
	ctx := context.Background()
	model := plant.Plant{A: rowsOf(1, -1), B: rowsOf(1, 1), C: rowsOf(1, 1), V: rowsOf(1, 1)}.Model()
	least, err := riccati.LeastGamma(ctx, model)
	if err != nil {
		log.Fatal(err)
	}
	filter, err := riccati.Hinf(ctx, model, 1)
	if err != nil {
		log.Fatal(err)
	}
	peak, err := riccati.HinfNorm(ctx, model.Error(filter.K, filter.H))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("least γ %.6f; for γ = 1, K = %.6f and the norm is %.6f\n", least, filter.K.Float().At(0, 0), peak.Level)
	// Output: least γ 0.707107; for γ = 1, K = 0.500000 and the norm is 0.745356
}
