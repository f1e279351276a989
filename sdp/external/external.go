// Package external runs the programs CSDP, SDPA and DSDP behind the interface [sdp.Solver].
//
// A program is found on the PATH and started without a shell, in a private temporary folder. It is
// killed when the context ends, or after ten minutes if the context has no deadline.
//
// Only its numbers are used. The objectives, the DIMACS errors and the status come from
// [sdp.Problem.Assess], and a claim of infeasibility stands only if the ray that comes with it
// holds. A program that crashes or leaves no readable solution yields an error.
//
// Of [sdp.Options], Start is ignored and Monitor sees the last iterate only.
package external

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"example.com/lmiverify/sdp"
)

// ErrNotInstalled is wrapped by the error for a solver whose program is not on the PATH.
var ErrNotInstalled = errors.New("not installed")

const builtinName = "builtin"

var programs = []*program{&csdp, &sdpaProgram, &dsdp}

// Names returns the names that [New] accepts, "builtin" first.
func Names() []string {
	names := []string{builtinName}
	for _, p := range programs {
		names = append(names, p.name)
	}
	return names
}

// New returns the solver called "builtin", "csdp", "sdpa" or "dsdp", in any case of letters. It is
// safe for concurrent use. If its program is missing, the error wraps [ErrNotInstalled] and says
// how to install it.
func New(name string) (sdp.Solver, error) {
	if strings.EqualFold(name, builtinName) {
		return sdp.Builtin{}, nil
	}
	i := slices.IndexFunc(programs, func(p *program) bool { return strings.EqualFold(name, p.name) })
	if i < 0 {
		return nil, fmt.Errorf("unknown solver %q: choose one of %s", name, strings.Join(Names(), ", "))
	}
	p := programs[i]
	path, err := exec.LookPath(p.command)
	if err == nil {
		path, err = filepath.Abs(path) // the program starts in another folder
	}
	if err != nil {
		return nil, fmt.Errorf("solver %s is %w: put the program %s on the PATH (Debian and Ubuntu: apt install %s)",
			p.name, ErrNotInstalled, p.command, p.debianPackage)
	}
	return solver{program: p, path: path}, nil
}

// The defaults that [sdp.Options] documents.
const (
	defaultTolerance  = 1e-8
	defaultIterations = 100
)

// The files of one run, in its private folder.
const (
	problemFile  = "problem.dat-s"
	solutionFile = "solution.txt"
)

// program is what differs between the solvers.
type program struct {
	name, command, debianPackage string
	// prepare writes any parameter file into dir and returns the command's arguments.
	prepare func(dir string, opts sdp.Options) ([]string, error)
	// outcome reads the exit status and the printed log. It fails if they mean that there is no solution.
	outcome func(exitCode int, log string) (outcome, error)
	// parse reads the solution file into an all-zero r of the right shape.
	parse func(text string, r *sdp.Result) error
}

// outcome is what a program says of its own run.
type outcome struct {
	claim      sdp.Status // PrimalInfeasible, DualInfeasible or empty
	iterations int
}

type solver struct {
	*program
	path string
}

func (s solver) Name() string { return s.name }

func (s solver) Solve(ctx context.Context, p *sdp.Problem, opts sdp.Options) (*sdp.Result, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if !(opts.Tolerance >= 0 && opts.Tolerance < 1) || opts.MaxIterations < 0 {
		return nil, fmt.Errorf("%w: tolerance %g, at most %d iterations", sdp.ErrInvalid, opts.Tolerance, opts.MaxIterations)
	}
	flat := p.Expand()
	unused := unusedUnknowns(flat)
	if i := slices.IndexFunc(unused, func(i int) bool { return p.Objective[i] != 0 }); i >= 0 {
		r := zeroResult(flat.Blocks, len(p.Objective))
		r.X[unused[i]] = -1 / p.Objective[unused[i]]
		return r, judge(flat, r, sdp.DualInfeasible)
	}
	r, claim, err := s.run(ctx, withBounds(flat, unused), opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.name, err)
	}
	r.Dual = r.Dual[:len(p.Blocks)]
	if judge(flat, r, claim) != nil { // the shapes are right, so only overflow is left
		return nil, fmt.Errorf("%s: the program diverged: its answer is too large to measure", s.name)
	}
	if opts.Monitor != nil {
		opts.Monitor(lastIterate(r))
	}
	return r, nil
}

// unusedUnknowns lists the unknowns of an expanded problem that no constraint holds.
func unusedUnknowns(p *sdp.Problem) []int {
	used := make([]bool, len(p.Objective))
	for _, b := range p.Blocks {
		for _, e := range b.Entries {
			used[e.Variable] = true
		}
	}
	for _, e := range p.Equalities {
		for k, i := range e.Variables {
			used[i] = used[i] || e.Coefficients[k] != 0
		}
	}
	var unused []int
	for i := range used {
		if !used[i] {
			unused = append(unused, i)
		}
	}
	return unused
}

// withBounds confines the given unknowns to [−1, 1]: the programs refuse an empty Fᵢ.
func withBounds(p *sdp.Problem, unknowns []int) *sdp.Problem {
	if len(unknowns) == 0 {
		return p
	}
	bounds := sdp.Block{Size: 2 * len(unknowns), Diagonal: true}
	for row := range bounds.Size {
		bounds.Constant = append(bounds.Constant, sdp.Element{Row: row, Col: row, Value: -1})
		bounds.Entries = append(bounds.Entries, sdp.Entry{Variable: unknowns[row/2], Row: row, Col: row, Value: float64(1 - row%2*2)})
	}
	bounded := *p
	bounded.Blocks = append(slices.Clip(p.Blocks), bounds)
	return &bounded
}
