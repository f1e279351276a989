// Package merge joins the files that the shards of a sweep or a suite wrote.
package merge

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/batch/sweep"
)

// The formats, by their usual extensions. A sweep's is CSV, and a suite's is one of the others.
const (
	CSV  = ".csv"
	XML  = ".xml"
	JSON = ".json"
)

// Files are open shards of one kind.
type Files struct {
	// Format is that of the first.
	Format string
	pieces []sweep.Piece
	open   []*os.File
}

// Open refuses a mixture of sweeps and suites. After success, the caller must Close.
func Open(paths []string) (*Files, error) {
	f := &Files{}
	for _, path := range paths {
		if err := f.add(path); err != nil {
			f.Close()
			return nil, err
		}
	}
	return f, nil
}

func (f *Files) add(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	content := bufio.NewReader(file)
	format := formatOf(content)
	f.Format, f.open, f.pieces = cmp.Or(f.Format, format), append(f.open, file), append(f.pieces, sweep.Piece{Name: path, Content: content})
	if (format == CSV) != (f.Format == CSV) {
		return fmt.Errorf("%s and %s are not both from a sweep or both from a suite", f.pieces[0].Name, path)
	}
	return nil
}

// Close closes the files.
func (f *Files) Close() {
	for _, file := range f.open {
		_ = file.Close() // It was only read.
	}
}

// formatOf tells the three formats apart by their first character.
func formatOf(content *bufio.Reader) string {
	start, _ := content.Peek(16) // A short or unreadable file is refused when it is read.
	switch text := strings.TrimLeft(string(start), "\ufeff \t\r\n"); {
	case strings.HasPrefix(text, "<"):
		return XML
	case strings.HasPrefix(text, "{"):
		return JSON
	}
	return CSV
}

// Sweep writes the whole sweep, and returns its counts and its last row. After an error, part of it may have been written.
func (f *Files) Sweep(ctx context.Context, w io.Writer) (tally sweep.Tally, last sweep.Row, err error) {
	out := sweep.NewWriter(w)
	err = sweep.Merge(f.pieces, func(row sweep.Row) error {
		tally.Add(row)
		last = row
		return errors.Join(out.Write(row), ctx.Err())
	})
	return tally, last, err
}

// Suite returns the whole suite.
func (f *Files) Suite() (*suite.Report, error) {
	names, shards := make([]string, len(f.pieces)), make([]*suite.Report, len(f.pieces))
	for k, piece := range f.pieces {
		part, err := suite.Read(piece.Content)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", piece.Name, err)
		}
		names[k], shards[k] = piece.Name, part
	}
	return suite.Merge(names, shards)
}
