package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/systems/scales"
)

var scalesCommand = command{
	name: "scales", usage: "CASE", summary: "find a plant's time scales, and which states are fast",
	details: `It lists the modes, the gaps between them, and the states that make up each group.
With -o it writes the same problem, exactly, in slow and fast form.`,
	examples: []string{"verify scales f8-h2", "verify scales motor.yaml -o motor-scaled.yaml"},
	setup: func(flags *pflag.FlagSet) runner {
		solve := &solveFlags{}
		solve.addTimeout(flags)
		addJSONFlag(flags)
		addOutputFlag(flags, "output", "write the case in slow and fast form to `FILE`", func(path string) error {
			if strings.HasSuffix(strings.ToLower(path), ".json") {
				return errors.New("the case is written as YAML; end the name in .yaml")
			}
			return nil
		})
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			c, err := new(caseFlags).load(ctx, con, args[0], solve.timeout)
			if err != nil {
				return exitBadInput, err
			}
			found, err := within(ctx, solve, func(ctx context.Context) (scales.Scales, error) { return scales.Find(ctx, c.Plant) })
			if err != nil {
				return exitBadInput, c.Locate(err)
			}
			v := view.Scales{Case: c, Scales: found}
			if path := con.outputPath("output"); path != "" {
				if v.Rewritten, err = saveRewritten(con, c, found); err != nil {
					err = fmt.Errorf("%s was not written: %w", path, err)
				} else {
					v.Path = path
				}
			}
			return deliver(con, exitOK, v.JSON(), v.Page(), err)
		}
	},
}

func saveRewritten(con console, c *cases.Case, found scales.Scales) (scales.Rewritten, error) {
	if c.Nonlinear != nil {
		return scales.Rewritten{}, errors.New("the equations of a nonlinear plant are not rewritten; order and scale them as the groups show")
	}
	if c.Plant.Uncertain != nil {
		return scales.Rewritten{}, errors.New("a plant with uncertain parameters is not rewritten; order and scale its rows as the groups show")
	}
	rewritten, err := found.Rewrite(c.Problem)
	if err != nil {
		return rewritten, err
	}
	return rewritten, con.save("output", func(w io.Writer) error {
		return casefile.WriteCase(w, strings.TrimSpace(c.Name+" in slow and fast form. "+c.Description), rewritten.Problem)
	})
}
