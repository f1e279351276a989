// Bench measures the verify program as a whole process, beside other programs in the same run, and
// prints Markdown tables. From the root of the repository:
//
//	go run ./tools/bench [FLAGS] [SECTION...]
//
// It ends with a table of the targets, and exits 1 if one is missed or a section fails. A section
// whose data or peer is missing says so and measures what it can.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/algebra/dense"
)

type section struct {
	name, title string
	run         func(b *bench) error
}

var sections = []section{
	{"speed", "Dense two-time-scale plants", (*bench).speed},
	{"large", "Large real plants", (*bench).large},
	{"growth", "Growth with the order", (*bench).growth},
	{"sdplib", "SDPLIB", (*bench).sdplib},
	{"compleib", "COMPleib", (*bench).compleib},
	{"cases", "Bundled cases", (*bench).bundled},
	{"external", "External solvers", (*bench).external},
	{"compare", "All filter structures", (*bench).compare},
	{"published", "Published conditions", (*bench).published},
	{"eps", "The range of ε", (*bench).eps},
	{"uncertain", "Uncertain parameters", (*bench).uncertain},
	{"region", "Nonlinear plants on a region", (*bench).region},
	{"sweep", "Sweeps", (*bench).sweep},
	{"riccati", "Riccati equations", (*bench).riccati},
	{"reading", "Reading input", (*bench).reading},
	{"kernels", "Dense kernels", (*bench).kernels},
	{"release", "Against an earlier release", (*bench).release},
}

// bench holds the settings and findings of one run.
type bench struct {
	ctx     context.Context
	out     io.Writer
	program string // verify
	earlier string // a released verify, or empty
	data    string
	scratch string // every process starts here
	runs    int
	limit   time.Duration
	quick   bool

	targets [][]string
	missed  bool
}

func main() {
	launchIfAsked()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{ctx: ctx, out: os.Stdout}
	pflag.StringVar(&b.program, "verify", "", "the `PROGRAM` to measure (default: built from ./cmd/verify)")
	pflag.StringVar(&b.earlier, "release", "", "an earlier verify `PROGRAM`, for the section release")
	pflag.StringVar(&b.data, "data", "../shared", "the `FOLDER` that holds sdplib/, cases/compleib/ and cases/large/")
	pflag.IntVar(&b.runs, "runs", 3, "report the best of `N` runs; one that takes over 3 s is not repeated")
	pflag.DurationVar(&b.limit, "limit", 10*time.Minute, "stop any one process after this `TIME`")
	pflag.BoolVar(&b.quick, "quick", false, "try each section on a few small inputs, and judge no target")
	pflag.Usage = usage
	pflag.Parse()
	if err := b.run(pflag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: go run ./tools/bench [FLAGS] [SECTION...]\n\nSections (default: all):")
	for _, s := range sections {
		fmt.Fprintf(os.Stderr, "  %-10s %s\n", s.name, s.title)
	}
	fmt.Fprint(os.Stderr, "\nFlags:\n", pflag.CommandLine.FlagUsages())
}

func (b *bench) run(names []string) (err error) {
	for _, name := range names {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			return fmt.Errorf("unknown section %q; --help lists them", name)
		}
	}
	if b.runs < 1 || b.limit <= 0 {
		return errors.New("--runs and --limit must be positive")
	}
	if b.scratch, err = os.MkdirTemp("", "bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch) //nolint:errcheck // only scratch space
	if err := b.prepare(); err != nil {
		return err
	}
	b.say("%s, %d cores, %s/%s, %s, %s kernels. Times are whole-process wall times, the best of up to %d runs; memory is the peak resident set.",
		processorName(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version(), dense.InstructionSet(), b.runs)
	var failures []error
	for _, s := range sections {
		if len(names) > 0 && !slices.Contains(names, s.name) {
			continue
		}
		b.say("## %s", s.title)
		if err := s.run(b); err != nil {
			b.say("This section failed: %v", err)
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
		if b.ctx.Err() != nil {
			return errors.New("interrupted")
		}
	}
	if len(b.targets) > 0 {
		b.say("## Targets")
		b.table([]string{"target", "measured", "met"}, b.targets)
	}
	if b.missed {
		failures = append(failures, errors.New("a target was missed"))
	}
	return errors.Join(failures...)
}

// prepare builds verify if none was given, and makes paths independent of the working folder.
func (b *bench) prepare() (err error) {
	if b.data, err = filepath.Abs(b.data); err != nil {
		return err
	}
	if b.earlier != "" {
		if b.earlier, err = filepath.Abs(b.earlier); err != nil {
			return err
		}
	}
	if b.program != "" {
		b.program, err = filepath.Abs(b.program)
		return err
	}
	b.program = filepath.Join(b.scratch, "verify")
	if runtime.GOOS == "windows" {
		b.program += ".exe"
	}
	build := exec.CommandContext(b.ctx, "go", "build", "-o", b.program, "example.com/lmiverify/cmd/verify")
	if log, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building verify: %w\n%s", err, log)
	}
	return nil
}

func processorName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // other systems go without the name
	for line := range strings.Lines(string(info)) {
		if key, name, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(name)
		}
	}
	return "An unnamed processor"
}

// some returns all the items, or under --quick the first two.
func some[T any](b *bench, items []T) []T {
	if b.quick {
		return items[:min(2, len(items))]
	}
	return items
}

// size returns full, or small under --quick.
func (b *bench) size(full, small int) int {
	if b.quick {
		return small
	}
	return full
}

// write saves a file in the scratch folder.
func (b *bench) write(name string, data []byte) error {
	return os.WriteFile(filepath.Join(b.scratch, name), data, 0o600)
}
