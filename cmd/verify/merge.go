package main

import (
	"bytes"
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/merge"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
)

var mergeCommand = command{
	name: "merge", usage: "FILE...", summary: "join the shards of a sweep or a suite",
	details: `The files are the CSV of sweep --shard, or the JUnit XML or JSON of suite --shard, in any order.
A gap, an overlap or a stranger among them exits 2 and writes nothing. Otherwise the exit status is
the one that the whole run would have had.`,
	examples: []string{"verify merge part1.csv part2.csv -o whole.csv", "verify merge part1.xml part2.xml -o report.xml"},
	setup: func(flags *pflag.FlagSet) runner {
		addOutputFlag(flags, "output", "write to `FILE` and not to standard output; for a suite, .xml, .json or .html sets the format")
		return runMerge
	},
}

func runMerge(ctx context.Context, con console, paths []string) (exitCode, error) {
	files, err := merge.Open(paths)
	if err != nil {
		return exitBadInput, err
	}
	defer files.Close()
	output := con.outputPath("output")
	var page report.Page
	var code exitCode
	write := func(w io.Writer) error {
		if files.Format == merge.CSV {
			tally, last, err := files.Sweep(ctx, w)
			page, code = view.MergedSweepPage(tally, last, len(paths)), exitFor(tally.Verdict())
			return err
		}
		whole, err := files.Suite()
		if err != nil {
			return err
		}
		page, code = view.SuitePage(whole), suiteExit(whole)
		return view.WriteSuite(w, whole, strings.ToLower(filepath.Ext(output)), files.Format)
	}
	summary := con.out
	if output != "" {
		err = con.save("output", write)
	} else {
		// Half a result on standard output could be taken for a whole one.
		var text bytes.Buffer
		if summary, err = con.err, write(&text); err == nil {
			_, err = text.WriteTo(con.out)
		}
	}
	if err == nil {
		page.WriteText(summary)
	}
	return exitUnless(code, err)
}
