package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/atomicfile"
)

// addOutputFlag declares a flag that names a file to write. It refuses at once, rather than after
// a long computation, a path that cannot be written or that one of the checks refuses. --output is also -o.
func addOutputFlag(flags *pflag.FlagSet, name, usage string, checks ...func(path string) error) {
	flags.VarP(outputFlag{new(string), append(checks, checkOutputPath, checkReplaceable)}, name, map[string]string{"output": "o"}[name], usage)
}

type outputFlag struct {
	path   *string
	checks []func(path string) error
}

func (f outputFlag) String() string { return *f.path }

func (outputFlag) Type() string { return "FILE" }

func (f outputFlag) Set(path string) error {
	*f.path = path
	for _, check := range f.checks {
		if err := check(path); err != nil {
			return err
		}
	}
	return nil
}

// output is a file to write, and the flag that names it.
type output struct {
	flag, path string
}

// outputPath returns the file that the flag names, or "" if it was not given.
func (con console) outputPath(flag string) string {
	for _, o := range con.outputs {
		if o.flag == flag {
			return o.path
		}
	}
	return ""
}

func namedOutputs(flags *pflag.FlagSet) (outputs []output) {
	flags.Visit(func(f *pflag.Flag) {
		if _, isOutput := f.Value.(outputFlag); isOutput {
			outputs = append(outputs, output{f.Name, f.Value.String()})
		}
	})
	return outputs
}

// spare refuses an output that would replace one of the inputs.
func (con console) spare(inputs ...string) error {
	for _, o := range con.outputs {
		if fileExists(o.path) && slices.ContainsFunc(inputs, func(input string) bool { return sameRegularFile(o.path, input) }) {
			return fmt.Errorf("--%s %s would overwrite the input", o.flag, o.path)
		}
	}
	return nil
}

// spareCase refuses an output that would replace a file from which the case takes matrices.
func (con console) spareCase(c *cases.Case) error {
	if err := con.spare(c.MatrixFiles...); err != nil {
		return fmt.Errorf("%w: %s takes matrices from it", err, c.Path)
	}
	return nil
}

func (con console) checkOutputsDiffer() error {
	for k, o := range con.outputs {
		if slices.ContainsFunc(con.outputs[:k], func(other output) bool { return sameRegularFile(o.path, other.path) }) {
			return fmt.Errorf("--%s %s would overwrite another output", o.flag, o.path)
		}
	}
	return nil
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// sameRegularFile compares by name until the files exist. A device such as /dev/null may be named twice.
func sameRegularFile(a, b string) bool {
	first, missing := os.Stat(a)
	if missing != nil {
		folderA, missingA := os.Stat(filepath.Dir(a))
		folderB, missingB := os.Stat(filepath.Dir(b))
		return missingA == nil && missingB == nil && os.SameFile(folderA, folderB) && filepath.Base(a) == filepath.Base(b)
	}
	second, missing := os.Stat(b)
	return missing == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

func checkOutputPath(path string) error {
	if path == "" {
		return errors.New("the file name is empty")
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s", filepath.Dir(path))
	}
	return nil
}

// addGrowingFlag is addOutputFlag for a file that its command opens before the work, and writes in place.
func addGrowingFlag(flags *pflag.FlagSet, name, usage string) {
	flags.Var(outputFlag{new(string), []func(string) error{checkOutputPath}}, name, usage)
}

// checkReplaceable begins to write the file, and gives up. A pipe or a device is left alone, since opening one has effects.
func checkReplaceable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil
	}
	giveUp := errors.New("only a trial")
	if err := atomicfile.Write(path, func(io.Writer) error { return giveUp }); !errors.Is(err, giveUp) {
		return err
	}
	return nil
}
