// Package cases reads case files, which state a filtering problem in YAML or JSON, and holds the bundled cases.
//
// Numbers keep the exact value that was typed: 0.1 is 1/10. The format is described in docs/case-format.md.
package cases

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/plant"
)

// Case is a problem as it was typed, with its objective and structure filled in, and what its file says about it.
// It is valid, or lacks only a symmetry or a rank that rounding took and that design.Check restores.
type Case struct {
	// Name defaults to the file's name without its extension.
	Name        string
	Description string
	// Path is the file that was read, and empty for a bundled case.
	Path string
	// MatrixFiles are the paths of the other files from which it takes matrices.
	MatrixFiles []string
	plant.Problem
	// Expect is nil if the case expects nothing.
	Expect *Expect
	// Nonlinear, if not nil, holds the equations of which Plant is the linearisation.
	// A proof is then about the linearisation alone.
	Nonlinear *Nonlinear
	// Notes are sentences on what reading assumed, left out or found doubtful. Show them beside any answer.
	Notes []string
	// Adjustments are sentences on what reading had to change: they come before those of a design.Result.
	Adjustments []string
	// Constants names those under plant.parameters, which WithConstant can change.
	Constants []string

	source string
	lines  map[string]int
	// roundedKeys hold irrational numbers.
	roundedKeys []string
	// document is the file, and fixed the constants that were changed in it.
	document []byte
	fixed    map[string]*big.Rat
}

// Expect is the result that a case should have. An empty or nil field expects nothing.
type Expect struct {
	// Verdict is certified, refuted, infeasible or undecided.
	Verdict string
	// Gamma is the level, to within Rtol; GammaAtLeast and GammaAtMost bound it.
	Gamma, GammaAtLeast, GammaAtMost *float64
	// EpsStar is the true edge of the range of ε on which the claim holds.
	EpsStar *float64
	// Rtol is the relative tolerance, 1e-5 unless the case sets it.
	Rtol float64
}

// Error is a fault in a case file.
type Error struct {
	File string
	// Line counts from 1, and is 0 for a fault of the whole file.
	Line int
	// Key is a path such as plant.fast[0].eps, and empty if no key is at fault.
	Key   string
	Cause string
}

// Error returns "file:line: key: cause".
func (e *Error) Error() string {
	text := e.File
	if e.Line > 0 {
		text += fmt.Sprintf(":%d", e.Line)
	}
	if e.Key != "" {
		text += ": " + e.Key
	}
	return text + ": " + e.Cause
}

// Load reads the case file at path or, if there is no such file, the bundled case of that name.
// A MATLAB, Octave or NumPy file that holds A, B and C, or one saved model, is a case by itself:
// the H∞ problem for that plant. Every error is an *Error.
func Load(path string) (*Case, error) {
	if slices.Contains(Names(), path) && !isFile(path) {
		return Bundled(path)
	}
	limit := int64(matrixfile.MaxSize)
	if casefile.IsDocument(path) {
		limit = casefile.MaxSize
	}
	data, err := textfile.Read(path, limit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, &Error{File: path, Cause: "no such file or bundled case" + spelling.Hint(stem(path), Names())}
	}
	if err != nil {
		return nil, &Error{File: path, Cause: err.Error()}
	}
	c, err := read(path, data)
	if err == nil {
		c.Path = path
	}
	return c, err
}

// Read is Load for a stream, such as standard input. The name stands for it in errors and reports,
// and the files that it names are found from the current folder.
func Read(name string, stream io.Reader) (*Case, error) {
	data, err := textfile.ReadAll(stream, matrixfile.MaxSize)
	if err != nil {
		return nil, &Error{File: name, Cause: err.Error()}
	}
	return read(filepath.Base(name), data)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || !info.IsDir())
}

// Locate turns a *plant.KeyError about the case's problem into an *Error with its file and line.
// It returns any other error as it is.
func (c *Case) Locate(err error) error {
	fault, ok := errors.AsType[*plant.KeyError](err)
	if !ok {
		return err
	}
	// A key that is missing is reported where its parent stands.
	key := fault.Key
	for c.lines[key] == 0 && key != "" {
		key = key[:max(0, strings.LastIndexAny(key, ".["))]
	}
	return &Error{File: c.source, Line: c.lines[key], Key: fault.Key, Cause: fault.Cause}
}

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }
