package main

import (
	"math"
	"os/exec"

	"gonum.org/v1/gonum/mat"
)

// The peers solve AP + PAᵀ − PCᵀCP + BBᵀ = 0 with the fast rows divided by ε.
const (
	scipyRiccati = `
import time, numpy, scipy.linalg
A, B, C = (numpy.loadtxt(name + ".txt") for name in "ABC")
start = time.perf_counter()
P = scipy.linalg.solve_continuous_are(A.T, C.T, B @ B.T, numpy.eye(len(C)))
print("solve", time.perf_counter() - start, "trace", P.trace())`
	octaveRiccati = `pkg load control; A = load("A.txt"); B = load("B.txt"); C = load("C.txt");
tic; P = care(A', C', B*B', eye(rows(C))); printf("solve %g trace %.17g\n", toc, trace(P));`
)

// scipy returns a Python that has SciPy, or "" after saying that there is none.
func (b *bench) scipy() string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(b.ctx, python, "-c", "import scipy").Run() == nil {
			return python
		}
	}
	b.say("SciPy is not installed, so it is left out.")
	return ""
}

// riccati times each method on the Kalman filter equation of a dense plant.
func (b *bench) riccati() error {
	m := denseModel(b.size(200, 6))
	name, err := b.writeCase(m, "h2")
	if err != nil {
		return err
	}
	peers, err := b.riccatiPeers(m)
	if err != nil {
		return err
	}
	var rows [][]string
	ours, theirs, reference := math.Inf(1), math.Inf(1), math.NaN()
	for _, peer := range peers {
		p, err := b.best(peer[1], peer[2:]...)
		if err != nil {
			return err
		}
		if math.IsNaN(p.printed("trace")) {
			b.say("%s gave no answer (%s), so it is left out.", peer[0], p.failure())
			continue
		}
		theirs, reference = min(theirs, p.Seconds), p.printed("trace")
		rows = append(rows, []string{peer[0], seconds(p.Seconds), seconds(p.printed("solve")), megabytes(p.PeakBytes), digits(reference)})
	}
	for _, method := range []string{"schur", "decomposition", "recursive", "kleinman"} {
		a, err := b.verify("riccati", name, "--method", method)
		if err != nil {
			return err
		}
		trace, result := 0.0, a.failure()
		for i, row := range a.P {
			trace += row[i]
			result = digits(trace)
		}
		if relativeError(trace, reference) <= 1e-6 {
			ours = min(ours, a.Seconds)
		}
		rows = append(rows, []string{"`verify riccati --method " + method + "`", seconds(a.Seconds), none, megabytes(a.PeakBytes), result})
	}
	b.say("The Kalman filter equation of a seeded dense plant with %d states.", m.states())
	b.table([]string{"program", "time", "the solve alone", "memory", "trace P"}, rows)
	if !math.IsNaN(reference) {
		b.target("Riccati at 200 states: as fast as the faster peer", factor(theirs/ours), ours <= theirs)
	}
	return nil
}

// riccatiPeers writes the peers' input and returns the name and command line of each one installed.
func (b *bench) riccatiPeers(m model) ([][]string, error) {
	explicit := func(a *mat.Dense) *mat.Dense {
		var scaled mat.Dense
		scaled.Apply(func(i, _ int, x float64) float64 { return x / m.e(i) }, a)
		return &scaled
	}
	for k, a := range []*mat.Dense{explicit(m.A), explicit(m.B), m.C} {
		if err := b.write("ABC"[k:k+1]+".txt", appendRows(nil, a, "", " ", "\n")); err != nil {
			return nil, err
		}
	}
	var peers [][]string
	if python := b.scipy(); python != "" {
		peers = append(peers, []string{"SciPy `solve_continuous_are`", python, "-c", scipyRiccati})
	}
	if b.installed("octave-cli") {
		peers = append(peers, []string{"Octave `care`", "octave-cli", "--norc", "--quiet", "--eval", octaveRiccati})
	}
	return peers, nil
}
