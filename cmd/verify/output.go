package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/atomicfile"
	"example.com/lmiverify/internal/report"
)

// addOutputFlag declares a flag that names a file to write. It refuses at once, rather than after
// a long computation, a path that is in no folder or that one of the checks refuses. --output is also -o.
func addOutputFlag(flags *pflag.FlagSet, path *string, name, usage string, checks ...func(path string) error) {
	flags.VarP(outputFlag{path, append(checks, checkOutputPath)}, name, map[string]string{"output": "o"}[name], usage)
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

// checkOverwrites refuses an output that would replace an argument of the command, or another output.
func checkOverwrites(flags *pflag.FlagSet) (err error) {
	inputs := flags.Args()
	var outputs []string
	flags.Visit(func(f *pflag.Flag) {
		if _, isOutput := f.Value.(outputFlag); !isOutput {
			return
		}
		path := f.Value.String()
		same := func(other string) bool { return sameRegularFile(path, other) }
		if slices.ContainsFunc(inputs, same) && fileExists(path) {
			err = fmt.Errorf("--%s %s would overwrite the input", f.Name, path)
		} else if slices.ContainsFunc(outputs, same) {
			err = fmt.Errorf("--%s %s would overwrite another output", f.Name, path)
		}
		outputs = append(outputs, path)
	})
	return err
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// sameRegularFile compares by name until the files exist. A device such as /dev/null may be named twice.
func sameRegularFile(a, b string) bool {
	first, missing := os.Stat(a)
	if missing != nil {
		return filepath.Clean(a) == filepath.Clean(b)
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

// pictureFlags are --html and --plot.
type pictureFlags struct {
	html, plot string
}

// addPictureFlags declares both; figure says what --plot shows.
func addPictureFlags(flags *pflag.FlagSet, figure string) *pictureFlags {
	p := &pictureFlags{}
	addOutputFlag(flags, &p.html, "html", "write a self-contained page to `FILE`")
	addOutputFlag(flags, &p.plot, "plot", "draw "+figure+" in `FILE`.svg or .png", func(path string) error {
		_, err := report.FigureFormat(path)
		return err
	})
	return p
}

// wanted reports whether figures are worth computing.
func (p *pictureFlags) wanted() bool { return p.html != "" || p.plot != "" }

// save writes the page for --html, and its first figure for --plot, with the page's notice as caption.
func (p *pictureFlags) save(con console, page report.Page) error {
	if p.html != "" {
		page.Footer = "verify " + releaseName()
		if err := atomicfile.Write(p.html, page.WriteHTML); err != nil {
			return err
		}
	}
	if p.plot == "" {
		return nil
	}
	for _, section := range page.Sections {
		if section.Figure != nil {
			figure := *section.Figure
			if len(page.Notices) > 0 {
				figure.Caption = page.Notices[0]
			}
			return figure.Save(p.plot)
		}
	}
	con.notWritten(p.plot, "this result has nothing to draw")
	return nil
}

// notWritten warns that a file was asked for in vain, so that an older one of that name is not taken for it.
func (con console) notWritten(path, cause string) {
	fmt.Fprintf(con.err, "verify: %s was not written: %s\n", path, cause)
}

// printResult writes the object if asJSON, and otherwise the page as text.
func printResult[T any](con console, asJSON bool, object T, page report.Page) error {
	if asJSON {
		return printJSON(con.out, object)
	}
	page.WriteText(con.out)
	return nil
}
