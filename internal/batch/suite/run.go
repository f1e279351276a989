package suite

import (
	"context"
	"slices"
	"strings"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/shard"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/work/ordered"
	"example.com/lmiverify/internal/work/task"
)

// Options adjust a run.
type Options struct {
	design.Options
	Shard shard.Shard
	// Jobs is the number of cases under way at a time; it defaults to one for each core.
	Jobs int
	// Timeout, if positive, is the time after which one case is given up as undecided.
	Timeout time.Duration
	// Update records the result in each case whose expectation is missing or not met.
	Update bool
}

// Run judges the shard's cases, and calls finished after each. One bad case does not stop the rest.
// If the context ends, the error says so, and the report holds the unfinished cases as undecided.
func Run(ctx context.Context, paths []string, opts Options, finished func(done, total int)) (*Report, error) {
	mine := make([]Record, opts.Shard.Share(len(paths)))
	for k := range mine {
		index := opts.Shard.Piece(k)
		mine[k] = Record{Index: index, Name: paths[index-1], Path: paths[index-1]}
	}
	results := NewReport(paths)
	work := func(ctx context.Context, record Record) Record { return runCase(ctx, record, opts) }
	interruption := ordered.Map(ctx, slices.Values(mine), opts.Jobs, work, func(_, record Record) error {
		results.Cases = append(results.Cases, record)
		finished(len(results.Cases), len(mine))
		return nil
	})
	// A CI system would read a report without the cases that never ran as a success.
	for _, record := range mine[len(results.Cases):] {
		record.Status, record.Message = Undecided, "interrupted before it finished"
		results.Cases = append(results.Cases, record)
	}
	return results, interruption
}

func runCase(ctx context.Context, record Record, opts Options) Record {
	ctx, cancel := task.Limit(ctx, opts.Timeout)
	defer cancel()
	start := time.Now()
	// The work has a copy of its own, since it may outlast this call.
	filled := record
	_, err := task.RunOrAbandon(ctx, func() (struct{}, error) {
		c, err := cases.Load(filled.Path)
		if err == nil {
			filled.Name, filled.Linearisation = c.Name, phrase.Linearisation(c)
			err = filled.fill(ctx, c, opts.Options, opts.Update)
		}
		return struct{}{}, err
	})
	if task.Stopped(ctx, err) {
		record.Status, record.Verdict, record.Message = Undecided, design.Undecided, "stopped before a verdict: "+err.Error()
	} else if record = filled; err != nil {
		record.Status, record.Message = Error, err.Error()
		if !strings.HasPrefix(record.Message, record.Path) {
			record.Message = record.Path + ": " + record.Message
		}
	}
	record.Seconds = phrase.SecondsSince(start)
	return record
}

// Worst returns the status that speaks for the whole report.
func (r *Report) Worst() Status {
	for _, status := range []Status{Error, Fail, Undecided} {
		if r.Count(status) > 0 {
			return status
		}
	}
	return Pass
}
