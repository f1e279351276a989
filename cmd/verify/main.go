// Verify designs H2 and H∞ filters for two-time-scale and descriptor plants, proves their
// levels in exact arithmetic, and cross-checks them against Riccati equations.
//
// Run "verify help" for the commands; docs/commands.md is the reference.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/progress"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/internal/work/task"
)

// exitCode is the status of the process.
type exitCode int

const (
	exitOK        exitCode = 0 // certified, or all passed
	exitFailed    exitCode = 1 // refuted, infeasible, or an expectation failed
	exitBadInput  exitCode = 2 // bad input or usage
	exitUndecided exitCode = 3
)

func exitFor(verdict design.Verdict) exitCode {
	switch verdict {
	case design.Certified:
		return exitOK
	case design.Refuted, design.Infeasible:
		return exitFailed
	}
	return exitUndecided
}

// console is where a command writes: results to out, progress and errors to err.
type console struct {
	out, err io.Writer
	// in holds the argument that is given as -.
	in io.Reader
	// outputs are the files that its flags name.
	outputs []output
	// asJSON and exact are set by the flags of those names, where the command has them.
	asJSON, exact bool
	// progress writes to err.
	progress *progress.Reporter
}

// runner runs a command on the arguments that are not flags. The caller prints a returned error,
// and if the code beside it is exitOK or exitBadInput, chooses between bad input and an interruption.
type runner func(ctx context.Context, con console, args []string) (exitCode, error)

// command is one subcommand. Each lives in the file of its name.
type command struct {
	name string
	// usage names the arguments, as in "CASE", "[NAME]" or "PATH...". They are counted by it.
	usage string
	// summary is one line without a full stop; details, if any, follow it in the command's help.
	summary, details string
	// examples are whole command lines.
	examples []string
	// setup declares the flags and returns the runner that reads them.
	setup func(flags *pflag.FlagSet) runner
}

// commands are in the order of the overview.
var commands = []command{
	checkCommand,
	recheckCommand,
	compareCommand,
	normCommand,
	scalesCommand,
	epsCommand,
	sweepCommand,
	simulateCommand,
	suiteCommand,
	mergeCommand,
	initCommand,
	casesCommand,
	riccatiCommand,
	publishedCommand,
	exportCommand,
	sdpCommand,
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first Ctrl-C lets a command save its work; a second one ends the process.
	context.AfterFunc(ctx, stop)
	con := console{out: os.Stdout, err: os.Stderr, in: os.Stdin}
	ctx, ended := memory.Supervise(ctx, con.err)
	if ended != nil {
		os.Exit(con.statusOf(*ended, os.Args[1:]))
	}
	release := memory.PrepareHeap()
	code := run(ctx, con, os.Args[1:])
	release()
	os.Exit(int(code))
}

// statusOf passes on the status of a supervised run. One that ran out of memory is undecided.
func (con console) statusOf(ended memory.Ending, args []string) int {
	err := ended.Err
	if err == nil {
		return ended.Status
	}
	if slices.Contains(args, "--json") {
		err = errors.Join(err, report.WriteJSON(con.out, view.StoppedJSON{Verdict: design.Undecided, Reason: err.Error()}))
	}
	con.complain(err.Error())
	return int(exitUndecided)
}

// run is the whole program, less the process.
func run(ctx context.Context, con console, args []string) exitCode {
	out := &checkedWriter{w: con.out}
	con.out = out
	code, err := task.Guard(func() (exitCode, error) { return dispatch(ctx, con, args) })
	if err == nil && out.err != nil {
		code, err = exitBadInput, fmt.Errorf("writing the result: %w", out.err)
	}
	switch {
	case err == nil:
		return code
	case task.Stopped(ctx, err):
		code, err = exitUndecided, errors.New(phrase.Stop(err))
	case errors.Is(err, task.ErrInternal):
		code = exitUndecided
	case code == exitOK:
		code = exitBadInput
	}
	con.complain(err.Error())
	return code
}

// complain writes to standard error. Only on a terminal is a line broken, so that a log can be searched.
func (con console) complain(message string) {
	if !progress.IsTerminal(con.err) {
		fmt.Fprintln(con.err, "verify:", message)
		return
	}
	for line := range strings.Lines("verify: " + message) {
		report.Wrap(con.err, "", line)
	}
}

func dispatch(ctx context.Context, con console, args []string) (exitCode, error) {
	if len(args) == 0 {
		printOverview(con.err)
		return exitBadInput, nil
	}
	name, args := args[0], args[1:]
	switch name {
	case "--version", "version":
		fmt.Fprintln(con.out, "verify", releaseName())
		return exitOK, nil
	case "help", "--help", "-h":
		if len(args) == 0 {
			printOverview(con.out)
			return exitOK, nil
		}
		name, args = args[0], []string{"--help"}
	}
	index := slices.IndexFunc(commands, func(c command) bool { return c.name == name })
	if index < 0 {
		return exitBadInput, unknownCommand(name)
	}
	return commands[index].run(ctx, con, args)
}

func (c command) run(ctx context.Context, con console, args []string) (exitCode, error) {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	runCommand := c.setup(flags)
	err := flags.Parse(args)
	if errors.Is(err, pflag.ErrHelp) {
		c.printHelp(con.out, flags)
		return exitOK, nil
	}
	if err != nil {
		err = explainFlagError(err, flags)
	} else {
		con.outputs = namedOutputs(flags)
		con.asJSON, _ = flags.GetBool("json")
		con.exact, _ = flags.GetBool("exact")
		err = cmp.Or(c.countArguments(flags.Args()), con.spare(flags.Args()...), con.checkOutputsDiffer())
	}
	if err != nil {
		return exitBadInput, fmt.Errorf("%w\nusage: %s (see verify %s --help)", err, c.synopsis(), c.name)
	}
	if len(con.outputs) > 0 {
		// A reader that leaves early, as head does, would otherwise end the process with files unwritten.
		brokenPipe := make(chan os.Signal, 1)
		signal.Notify(brokenPipe, syscall.SIGPIPE)
		defer signal.Stop(brokenPipe)
	}
	out := &checkedWriter{w: con.out}
	con.out = out
	con.progress = progress.Start(con.err)
	defer con.progress.Stop()
	con.err = con.progress
	code, err := runCommand(ctx, con, flags.Args())
	if con.asJSON && !out.used && task.Stopped(ctx, err) {
		err = errors.Join(err, report.WriteJSON(out, view.StoppedJSON{Verdict: design.Undecided, Reason: phrase.Stop(err)}))
	}
	return code, err
}

func (c command) countArguments(args []string) error {
	names := strings.Fields(c.usage)
	if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
		return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
	}
	if len(args) > len(names) && !strings.Contains(c.usage, "...") {
		return fmt.Errorf("unexpected argument %q", args[len(names)])
	}
	return nil
}

// checkedWriter remembers the first failure, so that a result lost on a full disk does not exit 0.
// A pipe whose reader has had enough is no failure.
type checkedWriter struct {
	w    io.Writer
	used bool
	err  error
}

func (c *checkedWriter) Write(data []byte) (int, error) {
	c.used = true
	n, err := c.w.Write(data)
	if errors.Is(err, syscall.EPIPE) {
		return len(data), nil
	}
	if c.err == nil {
		c.err = err
	}
	return n, err
}
