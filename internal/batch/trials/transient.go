package trials

import (
	"context"
	"math"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/riccati"
)

// transientMethod is what the output calls the method of a transient.
const transientMethod riccati.Method = "transient"

// Transient is the time-varying Kalman filter at some times.
type Transient struct {
	Snapshots []riccati.Snapshot
	// Last holds the last snapshot, or else the failure.
	Last Method
}

// FollowTransient starts from the plant's P0. It returns an error if the plant has no such transient.
func FollowTransient(ctx context.Context, c *cases.Case, times []float64) (Transient, error) {
	start := time.Now()
	snapshots, err := task.RunOrAbandon(ctx, func() ([]riccati.Snapshot, error) { return riccati.Transient(ctx, c.Plant, times) })
	last := Method{Options: riccati.Options{Method: transientMethod}, Err: err, Seconds: phrase.SecondsSince(start)}
	if last.Status() == Inapplicable {
		return Transient{}, c.Locate(err)
	}
	if err == nil {
		s := snapshots[len(snapshots)-1]
		last.Result = riccati.Result{P: s.P, K: s.K, Residual: s.Residual, Loss: math.NaN()}
	}
	return Transient{snapshots, last}, nil
}
