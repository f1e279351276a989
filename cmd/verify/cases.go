package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

var casesCommand = command{
	name: "cases", usage: "[NAME]", summary: "list the bundled cases, or print one",
	details:  "Any command that takes a CASE takes the name of a bundled one, from any folder.",
	examples: []string{"verify cases", "verify cases f8-hinf > mine.yaml", "verify cases --schema > case.schema.json"},
	setup: func(flags *pflag.FlagSet) runner {
		schema := flags.Bool("schema", false, "print the JSON Schema of a case, for editors")
		asJSON := flags.Bool("json", false, "print the list as one JSON object")
		return func(_ context.Context, con console, args []string) (exitCode, error) {
			switch {
			case len(args) > 0 && (*schema || *asJSON):
				return exitBadInput, errors.New("--schema and --json take no NAME")
			case *schema:
				fmt.Fprint(con.out, casefile.Schema)
				return exitOK, nil
			case len(args) == 0:
				return exitOK, listCases(con, *asJSON)
			}
			text, err := cases.Source(args[0])
			fmt.Fprintf(con.out, "%s", text)
			return exitOK, err
		}
	},
}

type caseListJSON struct {
	Cases []listedCaseJSON `json:"cases"`
}

type listedCaseJSON struct {
	Name        string          `json:"name"`
	Objective   plant.Objective `json:"objective"`
	States      int             `json:"states"`
	Description string          `json:"description"`
}

func listCases(con console, asJSON bool) error {
	var list caseListJSON
	table := report.Table{Header: []string{"name", "objective", "states", "description"}}
	for _, name := range cases.Names() {
		c, err := cases.Bundled(name)
		if err != nil {
			return err
		}
		list.Cases = append(list.Cases, listedCaseJSON{name, c.Objective, c.Plant.A.Rows(), c.Description})
		table.Add(name, string(c.Objective), fmt.Sprint(c.Plant.A.Rows()), c.Description)
	}
	if asJSON {
		return printJSON(con.out, list)
	}
	table.WriteText(con.out, "")
	return nil
}
