package design

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Export returns the semidefinite program that Check solves first, in its balanced coordinates,
// and a line that describes it. The program's optimum is γ²: the least of the given filter or,
// without one, of the aggregate structure.
func Export(ctx context.Context, problem plant.Problem) (program *sdp.Problem, comment string, err error) {
	if problem, _, err = (Options{}).prepare(ctx, problem); err != nil {
		return nil, "", err
	}
	q, err := Options{}.query(problem)
	if err != nil {
		return nil, "", err
	}
	p, subject, err := solve.Exported(ctx, q.Problem)
	if err != nil {
		return nil, "", err
	}
	if program, err = solve.Program(ctx, q, p); err != nil {
		return nil, "", err
	}
	if !q.HasLevel() {
		return program, "feasible exactly if " + subject + " has a stable error", ctx.Err()
	}
	return program, fmt.Sprintf("the optimum is gamma^2, the squared %s level of %s", q.Problem.Objective, subject), ctx.Err()
}
