package poles

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/plant"
)

func TestTheBarriersGradientMatchesDifferences(t *testing.T) {
	limits := plant.PoleLimits{Decay: big.NewRat(1, 2), Fastest: big.NewRat(9, 1), Damping: big.NewRat(3, 10)}
	for discrete, scale := range map[bool]float64{false: 1, true: 0.1} {
		r := regionOf(plant.Problem{Plant: plant.Plant{Discrete: discrete, SampleTime: big.NewRat(1, 10)}, Poles: limits})
		// The second matrix has two poles that all but merge.
		for _, entries := range [][]float64{{-2, 1.5, 0.3, -2, -2.2, 0.1, 0.4, 0.2, -4}, {-2, 1, 0.3, -1e-8, -2, 0.1, 0, 0, -4}} {
			a := mat.NewDense(3, 3, entries)
			a.Scale(scale, a)
			_, gradient := r.barrier(a, 3)
			for k := range entries {
				const step = 1e-6
				at := func(offset float64) float64 {
					moved := mat.DenseCopyOf(a)
					moved.RawMatrix().Data[k] += offset
					value, _ := r.barrier(moved, 3)
					return value
				}
				if want, got := (at(step)-at(-step))/(2*step), gradient.At(k/3, k%3); !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
					t.Errorf("discrete %v, entry %d: got %v, want %v", discrete, k, got, want)
				}
			}
		}
	}
}
