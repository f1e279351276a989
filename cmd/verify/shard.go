package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// workFlags divide numbered pieces of work among machines and cores.
type workFlags struct {
	// shard, from 1 to shards, takes every shards-th piece, so that each gets its share of the hard ones.
	shard, shards int
	jobs          int
}

func addWorkFlags(flags *pflag.FlagSet) *workFlags {
	w := &workFlags{shard: 1, shards: 1}
	flags.Func("shard", "do only part `I/N` of the work, I from 1 to N; verify merge joins the parts", func(text string) error {
		top, bottom, _ := strings.Cut(text, "/")
		shard, badTop := strconv.ParseInt(top, 10, 32)
		shards, badBottom := strconv.ParseInt(bottom, 10, 32)
		if badTop != nil || badBottom != nil || shard < 1 || shard > shards {
			return errors.New("it must be I/N with I from 1 to N, such as 2/4")
		}
		w.shard, w.shards = int(shard), int(shards)
		return nil
	})
	flags.FuncP("jobs", "j", "run `N` at a time (default one for each core)", func(text string) (err error) {
		if w.jobs, err = strconv.Atoi(text); err != nil || w.jobs < 1 || w.jobs > 4096 {
			return errors.New("it must be a whole number from 1 to 4096")
		}
		return nil
	})
	return w
}

// share returns how many of the pieces are this shard's.
func (w *workFlags) share(pieces int) int { return (pieces - w.shard + w.shards) / w.shards }

// piece returns the number, from 1, of this shard's piece k, from 0.
func (w *workFlags) piece(k int) int { return w.shard + k*w.shards }
