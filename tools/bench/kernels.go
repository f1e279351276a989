package main

import (
	"errors"
	"fmt"
	"math"
	"time"

	"example.com/lmiverify/internal/algebra/dense"
)

const scipyCholesky = `
import sys, time, numpy, scipy.linalg.lapack
n, best = int(sys.argv[1]), float("inf")
a = numpy.full((n, n), 0.5, order="F") + numpy.eye(n, order="F")
for _ in range(int(sys.argv[2])):
    work = a.copy(order="F")
    start = time.perf_counter()
    scipy.linalg.lapack.dpotrf(work, lower=1, clean=0, overwrite_a=1)
    best = min(best, time.perf_counter() - start)
print("seconds", best)`

// kernels times the Cholesky factorisation alone, beside the system's LAPACK as SciPy calls it.
func (b *bench) kernels() error {
	python := b.scipy()
	var rows [][]string
	for _, n := range some(b, []int{200, 800, 2000, 5000}) {
		repeats := b.runs * max(1, 4000/n)
		ours, err := timeCholesky(n, repeats)
		if err != nil {
			return err
		}
		theirs := math.NaN()
		if python != "" {
			p, err := b.once(python, "-c", scipyCholesky, fmt.Sprint(n), fmt.Sprint(repeats))
			if err != nil {
				return err
			}
			theirs = p.printed("seconds")
		}
		gigaflops := math.Pow(float64(n), 3) / 3e9
		rows = append(rows, []string{fmt.Sprint(n), threeDigits(gigaflops / ours), threeDigits(gigaflops / theirs)})
	}
	b.say("Cholesky factorisation in GFLOP/s on all cores, timing the call alone.")
	b.table([]string{"order", "built in", "the system's LAPACK"}, rows)
	return nil
}

func timeCholesky(n, repeats int) (float64, error) {
	a, best := dense.New(n, n), math.Inf(1)
	for range repeats {
		for i := range a.Data {
			a.Data[i] = 0.5
		}
		for i := range n {
			a.Set(i, i, 1.5)
		}
		start := time.Now()
		if _, ok := dense.Cholesky(a); !ok {
			return 0, errors.New("a positive definite matrix was not factorised")
		}
		best = min(best, time.Since(start).Seconds())
	}
	return best, nil
}
