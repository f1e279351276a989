package riccati_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

func rowsOf(rows int, entries ...float64) *plant.Matrix {
	m, err := plant.FromFloat(mat.NewDense(rows, len(entries)/rows, entries))
	if err != nil {
		log.Fatal(err)
	}
	return m
}

// motor is a DC motor: a slow speed, which is measured and which a load disturbs, and a fast current.
func motor() plant.Plant {
	return plant.Plant{
		A: rowsOf(2, 0, 1, -1, -1), B: rowsOf(2, 1, 0), C: rowsOf(1, 1, 0), V: rowsOf(1, 1),
		Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 100)}},
	}
}

// drivenMotor adds the voltage as the control input.
func drivenMotor() riccati.Control { return riccati.Control{Plant: motor(), Input: rowsOf(2, 0, 1)} }

func ExampleChang() {
	d, err := riccati.Chang(mat.NewDense(2, 2, []float64{0, 1, -100, -100}), 1, false)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("slow %.4f, fast %.4f, by %s\n", d.Slow.At(0, 0), d.Fast.At(0, 0), d.Algorithm)
	// Output: slow -1.0102, fast -98.9898, by fixed point
}

func ExampleSolve() {
	for _, method := range riccati.Methods() {
		r, err := riccati.Solve(context.Background(), motor(), riccati.Options{Method: method})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-13s %.6f\n", method, r.K.At(0, 0))
	}
	// Output:
	// schur         0.418339
	// decomposition 0.418339
	// zeroth-order  0.414214
	// kleinman      0.418339
	// recursive     0.418339
}

func ExampleTransient() {
	p := motor()
	p.P0 = rowsOf(2, 10, 0, 0, 10)
	snapshots, err := riccati.Transient(context.Background(), p, []float64{0, 1, 1e6})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range snapshots {
		fmt.Printf("t = %g: %.6f\n", s.Time, s.P.At(0, 0))
	}
	// Output:
	// t = 0: 10.000000
	// t = 1: 0.551323
	// t = 1e+06: 0.418339
}

func ExampleControl_Regulator() {
	r, err := drivenMotor().Regulator(context.Background(), 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("F = %.4f\n", r.F.RawRowView(0))
	fmt.Printf("poles %.3f and %.1f\n", r.Modes.Slow.At(0, 0), r.Modes.Fast.At(0, 0))
	// Output:
	// F = [0.4142 0.4171]
	// poles -1.005 and -140.7
}

func ExampleControl_Regulator_hinf() {
	for _, gamma := range []float64{2, 0.9} {
		if r, err := drivenMotor().Regulator(context.Background(), gamma); err != nil {
			fmt.Printf("γ = %g: %v\n", gamma, err)
		} else {
			fmt.Printf("γ = %g: F = %.4f\n", gamma, r.F.RawRowView(0))
		}
	}
	// Output:
	// γ = 2: F = [0.5301 0.4180]
	// γ = 0.9: gamma is not above the least level
}

func ExampleControl_LQG() {
	k, err := drivenMotor().LQG(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost: slow %.4f, fast %.4f\n", k.SlowCost, k.FastCost)
	// Output:
	// cost: slow 1.0145, fast -0.0095
}

func ExampleControl_OpenLoop() {
	times := []float64{0, 0.05, 1}
	motion, err := drivenMotor().OpenLoop(context.Background(), []float64{1, 0}, rowsOf(2, 5, 0, 0, 0), 2, times)
	if err != nil {
		log.Fatal(err)
	}
	for k, t := range times {
		fmt.Printf("t = %-4g x = %.3f, u = %.3f\n", t, motion.X.RawRowView(k), motion.U.At(k, 0))
	}
	fmt.Printf("cost %.4f\n", motion.Cost)
	// Output:
	// t = 0    x = [1.000 0.000], u = -0.440
	// t = 0.05 x = [0.957 -0.980], u = -0.015
	// t = 1    x = [0.347 -0.399], u = -0.049
	// cost 1.0409
}
