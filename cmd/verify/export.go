package main

import (
	"context"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/view"
)

var exportCommand = command{
	name: "export", usage: "CASE", summary: "write a case's semidefinite program as an SDPA sparse file",
	details:  "The program's optimum is γ²: that of the given filter, or else of the best aggregate filter.",
	examples: []string{"verify export f8-hinf -o f8.dat-s", "verify export f8-hinf --eps 1e-8 -o f8.dat-s.gz"},
	setup: func(flags *pflag.FlagSet) runner {
		addOutputFlag(flags, "output", "write to `FILE`, compressed if it ends in .gz, and not to standard output")
		var overrides caseFlags
		overrides.addEps(flags)
		overrides.addObjective(flags)
		overrides.addStructure(flags)
		overrides.addForm(flags)
		addExactFlag(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			return exitOK, export(ctx, con, &overrides, args[0])
		}
	},
}

func export(ctx context.Context, con console, overrides *caseFlags, path string) error {
	c, err := overrides.load(ctx, con, path, 0)
	if err != nil {
		return err
	}
	v := view.Export{Case: c, Path: con.outputPath("output")}
	if v.Program, v.Comment, err = design.Export(ctx, c.Problem); err != nil {
		return c.Locate(err)
	}
	if v.Path == "" {
		return v.Write(con.out)
	}
	if err = con.save("output", v.Write); err == nil {
		v.Page().WriteText(con.out)
	}
	return err
}
