package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
)

var casesCommand = command{
	name: "cases", usage: "[NAME]", summary: "list the bundled cases, or print one",
	details:  "Any command that takes a CASE takes the name of a bundled one, from any folder.",
	examples: []string{"verify cases", "verify cases f8-hinf > mine.yaml", "verify cases --schema > case.schema.json"},
	setup: func(flags *pflag.FlagSet) runner {
		schema := flags.Bool("schema", false, "print the JSON Schema of a case, for editors")
		flags.Bool("json", false, "print the list as one JSON object")
		return func(_ context.Context, con console, args []string) (exitCode, error) {
			switch {
			case len(args) > 0 && (*schema || con.asJSON):
				return exitBadInput, errors.New("--schema and --json take no NAME")
			case *schema:
				fmt.Fprint(con.out, casefile.Schema)
				return exitOK, nil
			case len(args) == 0:
				return exitOK, listCases(con)
			}
			text, err := cases.Source(args[0])
			fmt.Fprintf(con.out, "%s", text)
			return exitOK, err
		}
	},
}

func listCases(con console) (err error) {
	all := make([]*cases.Case, len(cases.Names()))
	for k, name := range cases.Names() {
		if all[k], err = cases.Bundled(name); err != nil {
			return err
		}
	}
	table, list := view.CaseList(all)
	if con.asJSON {
		return report.WriteJSON(con.out, list)
	}
	table.WriteText(con.out, "")
	return nil
}
