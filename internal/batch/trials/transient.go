package trials

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/systems/clock"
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

// FollowTransient starts from the plant's P0. Times are in the units of its clock. It returns an error if the plant has no such transient.
func FollowTransient(ctx context.Context, c *cases.Case, times []float64) (Transient, error) {
	start := time.Now()
	own := slices.Clone(times)
	for k, t := range times {
		var err error
		if own[k], err = clock.Of(c.Plant).Own(t); err != nil {
			return Transient{}, fmt.Errorf("--at: %w", err)
		}
	}
	snapshots, err := task.RunOrAbandon(ctx, func() ([]riccati.Snapshot, error) { return riccati.Transient(ctx, c.Plant, own) })
	last := Method{Options: riccati.Options{Method: transientMethod}, Err: err, Seconds: phrase.SecondsSince(start)}
	if last.Status() == Inapplicable {
		return Transient{}, c.Locate(err)
	}
	for k := range snapshots {
		snapshots[k].Time = times[k]
	}
	if err == nil {
		s := snapshots[len(snapshots)-1]
		last.Result = riccati.Result{P: s.P, K: s.K, M: s.M, Z: s.Z, Residual: s.Residual, Loss: math.NaN()}
	}
	return Transient{snapshots, last}, nil
}
