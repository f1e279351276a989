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
	fmt.Fprint(w, `verify designs H2 and H∞ filters for two-time-scale and descriptor plants, proves their levels in
exact arithmetic, and cross-checks them against Riccati equations.

Usage:
  verify COMMAND [ARGUMENTS] [FLAGS]

Commands:
`)
	for _, c := range commands {
		fmt.Fprintf(w, "  %-10s %s\n", c.name, c.summary)
	}
	fmt.Fprint(w, `
Examples:
  verify check f8-hinf     design and prove a filter for a bundled case
  verify help check        the flags of one command
  verify --version

Exit status: 0 certified or all passed; 1 refuted, infeasible or an expectation failed;
2 bad input or usage; 3 undecided.
`)
}

func (c command) synopsis() string {
	return strings.Join(strings.Fields("verify "+c.name+" "+c.usage+" [FLAGS]"), " ")
}

func (c command) printHelp(w io.Writer, flags *pflag.FlagSet) {
	fmt.Fprintf(w, "verify %s: %s\n\nUsage:\n  %s\n", c.name, c.summary, c.synopsis())
	if c.details != "" {
		fmt.Fprintf(w, "\n%s\n", strings.TrimSpace(c.details))
	}
	if flags.HasFlags() {
		// A switch needs no value; blanks of the same length keep the columns.
		const optionalValue = "[=true|false]"
		fmt.Fprintf(w, "\nFlags:\n%s", strings.ReplaceAll(flags.FlagUsagesWrapped(report.Width), optionalValue, strings.Repeat(" ", len(optionalValue))))
	}
	fmt.Fprintf(w, "\nExamples:\n  %s\n", strings.Join(c.examples, "\n  "))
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
