package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/show/report"
)

// version is set for a release with -ldflags "-X main.version=v1.2.3".
var version string

func releaseName() string {
	built := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		built = cmp.Or(info.Main.Version, built)
	}
	return cmp.Or(version, built)
}

func printOverview(w io.Writer) {
	fmt.Fprint(w, `verify designs H2 and H∞ filters, proves their levels in exact arithmetic, and
cross-checks them against Riccati equations.

Usage:
  verify COMMAND [ARGUMENTS] [FLAGS]

Commands:
`)
	for _, c := range commands {
		report.Wrap(w, fmt.Sprintf("  %-10s ", c.name), c.summary)
	}
	fmt.Fprint(w, `
Examples:
  verify check f8-hinf     design and prove a filter for a bundled case
  verify help check        the flags of one command
  verify --version

Exit status: 0 certified or all passed; 1 refuted, infeasible or an expectation
failed; 2 bad input or usage; 3 undecided.
`)
}

func (c command) synopsis() string {
	return strings.Join(strings.Fields("verify "+c.name+" "+c.usage+" [FLAGS]"), " ")
}

func (c command) printHelp(w io.Writer, flags *pflag.FlagSet) {
	report.Wrap(w, "", "verify "+c.name+": "+c.summary)
	fmt.Fprintf(w, "\nUsage:\n  %s\n", c.synopsis())
	if c.details != "" {
		fmt.Fprintln(w)
		report.Wrap(w, "", c.details)
	}
	if flags.HasFlags() {
		// A switch needs no value; blanks of the same length keep the columns.
		const optionalValue = "[=true|false]"
		fmt.Fprintf(w, "\nFlags:\n%s", strings.ReplaceAll(flags.FlagUsagesWrapped(report.Width), optionalValue, strings.Repeat(" ", len(optionalValue))))
	}
	fmt.Fprintln(w, "\nExamples:")
	for _, example := range c.examples {
		fmt.Fprintln(w, continued("  "+example))
	}
}

// continued breaks a long command line before a flag, as a shell allows.
func continued(line string) string {
	if len(line) <= report.Width {
		return line
	}
	at := strings.LastIndex(line[:report.Width-1], " --")
	if at < len("      --") {
		return line
	}
	return line[:at] + " \\\n" + continued("     "+line[at:])
}

func unknownCommand(name string) error {
	names := []string{"help", "--version"}
	for _, c := range commands {
		names = append(names, c.name)
	}
	hint := spelling.Hint(name, names)
	switch {
	case hint != "":
	case strings.HasPrefix(name, "-"):
		hint = "; flags come after the command"
	case strings.ContainsAny(name, "./-"):
		hint = fmt.Sprintf("; did you mean verify check %s?", name)
	}
	return fmt.Errorf("unknown command %q%s\nverify help lists the commands", name, hint)
}

func explainFlagError(err error, flags *pflag.FlagSet) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	flags.VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	return fmt.Errorf("%w%s", err, spelling.Hint("--"+cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), names))
}
