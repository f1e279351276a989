package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
)

var mergeCommand = command{
	name: "merge", usage: "FILE...", summary: "join the shards of a sweep or a suite",
	details: `The files are the CSV of sweep --shard, or the JUnit XML or JSON of suite --shard, in any order.
A gap, an overlap or a stranger among them exits 2 and writes nothing. Otherwise the exit status is
the one that the whole run would have had.`,
	examples: []string{"verify merge part1.csv part2.csv -o whole.csv", "verify merge part1.xml part2.xml -o report.xml"},
	setup: func(flags *pflag.FlagSet) runner {
		var output string
		addOutputFlag(flags, &output, "output", "write to `FILE` and not to standard output; for a suite, .xml, .json or .html sets the format")
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			return runMerge(ctx, con, args, output)
		}
	},
}

// merged is the joined result, which write may still find to be faulty.
type merged struct {
	write func(io.Writer) error
	// outcome is valid after write.
	outcome func() (report.Page, exitCode)
}

func runMerge(ctx context.Context, con console, paths []string, output string) (exitCode, error) {
	pieces := make([]sweep.Piece, len(paths))
	var kind string
	for k, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return exitBadInput, err
		}
		defer closeInput(file)
		content := bufio.NewReader(file)
		this := pieceFormat(content)
		if k == 0 {
			kind = this
		} else if (this == ".csv") != (kind == ".csv") {
			return exitBadInput, fmt.Errorf("%s and %s are not both from a sweep or both from a suite", paths[0], path)
		}
		pieces[k] = sweep.Piece{Name: path, Content: content}
	}
	whole := mergeSweeps(ctx, pieces)
	if kind != ".csv" {
		var err error
		if whole, err = mergeSuites(pieces, kind, output); err != nil {
			return exitBadInput, err
		}
	}

	summary := con.out
	var err error
	if output == "" {
		// Half a result on standard output could be taken for a whole one.
		var text bytes.Buffer
		if summary, err = con.err, whole.write(&text); err == nil {
			_, err = text.WriteTo(con.out)
		}
	} else {
		err = atomicfile.Write(output, whole.write)
	}
	if err != nil {
		return exitBadInput, err
	}
	page, code := whole.outcome()
	page.WriteText(summary)
	return code, nil
}

// pieceFormat tells the three formats apart by their first character.
func pieceFormat(content *bufio.Reader) string {
	start, _ := content.Peek(16) // A short or unreadable file is refused when it is read.
	switch text := strings.TrimLeft(string(start), "\ufeff \t\r\n"); {
	case strings.HasPrefix(text, "<"):
		return ".xml"
	case strings.HasPrefix(text, "{"):
		return ".json"
	}
	return ".csv"
}

func mergeSweeps(ctx context.Context, pieces []sweep.Piece) merged {
	var tally sweepTally
	var last sweep.Row
	return merged{func(w io.Writer) error {
		out, err := sweep.NewWriter(w)
		if err != nil {
			return err
		}
		return sweep.Merge(pieces, func(row sweep.Row) error {
			tally.add(row)
			last = row
			return errors.Join(out.Write(row), ctx.Err())
		})
	}, func() (report.Page, exitCode) {
		page := report.Page{Title: last.Case, Subtitle: "joined from " + count(len(pieces), "file")}
		if last.Linearisation != "" {
			page.Notices = []string{last.Linearisation}
		}
		tally.summarise(&page)
		return page, exitFor(tally.verdict())
	}}
}

func mergeSuites(pieces []sweep.Piece, format, output string) (merged, error) {
	names, shards := make([]string, len(pieces)), make([]*suite.Report, len(pieces))
	for k, piece := range pieces {
		shard, err := suite.Read(piece.Content)
		if err != nil {
			return merged{}, fmt.Errorf("%s: %w", piece.Name, err)
		}
		names[k], shards[k] = piece.Name, shard
	}
	whole, err := suite.Merge(names, shards)
	if err != nil {
		return merged{}, err
	}
	page := suitePage(whole)
	writers := map[string]func(io.Writer) error{
		".xml":  whole.WriteJUnit,
		".json": func(w io.Writer) error { return printJSON(w, newSuiteJSON(whole)) },
		".html": page.WriteHTML,
	}
	write := writers[strings.ToLower(filepath.Ext(output))]
	if write == nil {
		write = writers[format]
	}
	return merged{write, func() (report.Page, exitCode) { return page, suiteExit(whole) }}, nil
}
