package main

import (
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/stat"
)

// scipyFilter prints the least level of the plant in a .mat file, and proves nothing. For H∞ it brackets the
// level by factors of 4 and bisects to 1e-4, with one balanced, ordered Schur form of the Hamiltonian a trial.
const scipyFilter = `
import sys, time, numpy, scipy.io, scipy.linalg, scipy.sparse
saved = scipy.io.loadmat(sys.argv[1])
A, B, C, L, V = (scipy.sparse.csr_matrix(saved[name]).toarray() for name in "ABCLV")
start, n, Q = time.perf_counter(), len(A), B @ B.T

def feasible(gamma):
    H = numpy.block([[A.T, L.T @ L / gamma**2 - C.T @ numpy.linalg.solve(V, C)], [-Q, -A]])
    H, (scale, _) = scipy.linalg.matrix_balance(H, permute=False, separate=True)
    try:
        T, U, stable = scipy.linalg.schur(H, sort="lhp")
        U = scale[:, None] * U
        P = numpy.linalg.solve(U[:n, :n].T, U[n:, :n].T)
    except numpy.linalg.LinAlgError:
        return False
    values = numpy.linalg.eigvalsh(P + P.T)
    return stable == n and abs(P - P.T).max() < 1e-5 * abs(P).max() and values[0] > -1e-7 * values[-1]

if sys.argv[2] == "h2":
    level = numpy.trace(L @ scipy.linalg.solve_continuous_are(A.T, C.T, Q, V) @ L.T) ** 0.5
else:
    low, level, trial = 0.0, numpy.inf, 1.0
    while level > low * (1 + 1e-4) and 1e-12 < trial < 1e12:
        low, level = (low, trial) if feasible(trial) else (trial, level)
        trial = level / 4 if low == 0 else low * 4 if level == numpy.inf else (low * level) ** 0.5
print("solve", time.perf_counter() - start, "level", level)`

const (
	// A large plant must be bracketed this closely, within this time and memory.
	largeAccuracy, largeSeconds, largeBytes = 1e-4, 60, 1500 * megabyte
	// comparedStates is the order from which a plant counts in the comparison with SciPy.
	comparedStates = 240
)

// large times the proved design of real plants beside SciPy's unproved one. The plants are those of
// cases/large/expected.tsv, whose columns are the name, the order and the two least levels.
func (b *bench) large() error {
	folder := filepath.Join(b.data, "cases", "large")
	records, err := b.expectations(folder, 4)
	if len(records) == 0 {
		return err
	}
	python := b.scipy()
	var rows [][]string
	var whole, alone []float64
	var missed []string
	for _, record := range records {
		file := filepath.Join(folder, record[0]+".mat")
		for k, objective := range []string{"h2", "hinf"} {
			ours, err := b.verify("check", file, "--objective", objective)
			if err != nil {
				return err
			}
			if !ours.brackets(parseOrNaN(record[2+k])) || ours.Seconds > largeSeconds || ours.PeakBytes > largeBytes {
				missed = append(missed, record[0]+" "+objective)
			}
			var theirs process
			if python != "" {
				if theirs, err = b.best(python, "-c", scipyFilter, file, objective); err != nil {
					return err
				}
			}
			if solve := theirs.printed("solve"); solve > 0 && parseOrNaN(record[1]) >= comparedStates {
				whole, alone = append(whole, theirs.Seconds/ours.Seconds), append(alone, solve/ours.Seconds)
			}
			rows = append(rows, []string{record[0], record[1], objective, digits(float64(ours.GammaLower)), ours.level(), seconds(ours.Seconds), megabytes(ours.PeakBytes),
				digits(theirs.printed("level")), seconds(theirs.Seconds), factor(theirs.Seconds / ours.Seconds)})
		}
	}
	b.table([]string{"plant", "states", "norm", "lower bound", "proved γ", "time", "memory", "SciPy's γ", "its time", "speed-up"}, rows)
	b.say("Not proved from both sides within the limits: %s.", listOrNone(missed))
	b.target("large plants: proved from both sides within 1e-4, a minute and 1.5 GB", outOf(len(rows)-len(missed), len(rows)), len(missed) == 0)
	if len(whole) > 0 {
		mean := stat.GeometricMean(whole, nil)
		b.say("From %d states the geometric mean speed-up is %s, or %s if SciPy is spared starting and reading.", comparedStates, factor(mean), factor(stat.GeometricMean(alone, nil)))
		b.target("large plants: 2× as fast as SciPy from 240 states", factor(mean), mean >= 2)
	}
	return nil
}

// brackets reports that both bounds are proved, and close to each other and to the expected level, which may be NaN.
func (a answer) brackets(expected float64) bool {
	gamma := float64(a.Gamma)
	return a.certified() && a.GammaLowerProved && (a.Riccati == nil || a.Riccati.Agrees) &&
		relativeError(float64(a.GammaLower), gamma) <= largeAccuracy && !(relativeError(gamma, expected) > largeAccuracy)
}

// growth times the H2 design of dense plants up to the largest order that a case may have.
func (b *bench) growth() error {
	orders := []int{100, 250, 500, 1000}
	if b.quick {
		orders = []int{4, 8}
	}
	var rows [][]string
	var runs []answer
	for _, n := range orders {
		name, err := b.writeCase(denseModel(n), "h2")
		if err != nil {
			return err
		}
		a, err := b.verify("check", name)
		if err != nil {
			return err
		}
		runs = append(runs, a)
		rows = append(rows, []string{fmt.Sprint(n), digits(float64(a.GammaLower)), a.level(), seconds(a.Seconds), megabytes(a.PeakBytes)})
	}
	b.table([]string{"states", "lower bound", "proved γ", "time", "memory"}, rows)
	last, steepest := runs[len(runs)-1], 0.0
	for k := 1; k < len(runs); k++ {
		steepest = max(steepest, math.Log(runs[k].Seconds/runs[0].Seconds)/math.Log(float64(orders[k])/float64(orders[0])))
	}
	b.target("1000 dense states: H2 proved in five minutes and 4 GB", seconds(last.Seconds)+", "+megabytes(last.PeakBytes),
		last.brackets(math.NaN()) && last.Seconds <= 300 && last.PeakBytes <= 4000*megabyte)
	b.target("time grows no faster than n³ from 100 states", fmt.Sprintf("n^%.1f", steepest), steepest <= 3)
	return nil
}
