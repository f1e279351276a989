package main

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/sdp/sdpa"
)

var exportCommand = command{
	name: "export", usage: "CASE", summary: "write a case's semidefinite program as an SDPA sparse file",
	details:  "The program's optimum is γ²: that of the given filter, or else of the best aggregate filter.",
	examples: []string{"verify export f8-hinf -o f8.dat-s", "verify export f8-hinf --eps 1e-8 -o f8.dat-s.gz"},
	setup: func(flags *pflag.FlagSet) runner {
		var output string
		addOutputFlag(flags, &output, "output", "write to `FILE`, compressed if it ends in .gz, and not to standard output")
		var overrides caseFlags
		overrides.addEps(flags)
		overrides.addObjective(flags)
		overrides.addStructure(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			return exitOK, export(ctx, con, &overrides, args[0], output)
		}
	},
}

func export(ctx context.Context, con console, overrides *caseFlags, path, output string) error {
	c, err := overrides.load(ctx, con, path, 0)
	if err != nil {
		return err
	}
	program, comment, err := design.Export(ctx, c.Problem)
	if err != nil {
		return c.Locate(err)
	}
	page := newPage(c)
	write := func(w io.Writer) error {
		for _, line := range append([]string{c.Name + ": " + comment}, page.Notices...) {
			writeSDPAComment(w, line)
		}
		return sdpa.Write(w, program)
	}
	if output == "" {
		return write(con.out)
	}
	err = atomicfile.Write(output, func(w io.Writer) error {
		if !strings.HasSuffix(output, ".gz") {
			return write(w)
		}
		packed := gzip.NewWriter(w)
		return errors.Join(write(packed), packed.Close())
	})
	if err == nil {
		page.Summary = fmt.Sprintf("Wrote %s: %s.", output, comment)
		page.WriteText(con.out)
	}
	return err
}

// writeSDPAComment keeps its lines short, since other solvers read them into buffers of fixed size.
func writeSDPAComment(w io.Writer, text string) {
	for line := range slices.Chunk([]rune(report.Plain(text)), 120) {
		fmt.Fprintf(w, "* %s\n", string(line))
	}
}
