package external_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
)

// The least x with [x 1; 1 x] ⪰ 0, by CSDP where it is installed.
func Example() {
	solver, err := external.New("csdp")
	if errors.Is(err, external.ErrNotInstalled) {
		solver, err = external.New("builtin")
	}
	if err != nil {
		log.Fatal(err)
	}
	problem := &sdp.Problem{
		Objective: []float64{1},
		Blocks: []sdp.Block{{
			Size:     2,
			Constant: []sdp.Element{{Row: 0, Col: 1, Value: -1}},
			Entries:  []sdp.Entry{{Row: 0, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: 1}},
		}},
	}
	result, err := solver.Solve(context.Background(), problem, sdp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, x = %.5f\n", result.Status, result.X[0])
	// Output: optimal, x = 1.00000
}
