package sweep

import (
	"errors"
	"fmt"
	"io"
	"os"

	"example.com/lmiverify/internal/show/report"
)

// Writer writes a sweep file, and hands each row to the system at once so that a crash loses no finished work.
type Writer struct {
	csv *report.CSV
	// header is nil until it has been written.
	header []string
}

// NewWriter returns a writer that puts the header before the first row.
func NewWriter(w io.Writer) *Writer { return &Writer{csv: report.NewCSV(w)} }

// Write writes one row.
func (w *Writer) Write(r Row) error {
	if err := w.begin(r.columns()); err != nil {
		return err
	}
	return errors.Join(w.csv.Write(r.cells()...), w.csv.Flush())
}

func (w *Writer) begin(header []string) error {
	if w.header == nil {
		w.header = header
		return errors.Join(w.csv.Write(header...), w.csv.Flush())
	}
	if len(header) != len(w.header) {
		return errors.New("the rows are from sweeps with different columns")
	}
	return nil
}

// File is the CSV file of a sweep under way, locked against other runs. What it held stays until the first
// Write or a complete Close, so that a sweep which is refused does not cost an earlier one's file.
type File struct {
	file *os.File
	// created is set if there was no file, and regular unless it is a pipe or a device.
	created, regular bool
	// keep is the length of what an earlier run wrote and this one continues, under its header.
	keep   int64
	header []string
	writer *Writer
}

// Open opens or creates the file. It fails if another run is writing it.
func Open(path string) (*File, error) {
	info, missing := os.Stat(path)
	f := &File{created: missing != nil, regular: missing != nil || info.Mode().IsRegular()}
	mode := os.O_WRONLY
	if f.regular {
		mode = os.O_RDWR | os.O_CREATE
	}
	var err error
	if f.file, err = os.OpenFile(path, mode, 0o666); err != nil {
		return nil, err
	}
	if f.regular && heldByAnother(f.file) {
		return nil, errors.Join(fmt.Errorf("%s: another verify sweep is writing it; wait for that one, or give each run a --shard and a file of its own", path), f.file.Close())
	}
	return f, nil
}

// Resume passes each finished row to found, and makes the file continue after them.
// Every row must belong to the sweep id. A last line that was cut short is dropped.
func (f *File) Resume(id string, found func(Row) error) error {
	if !f.regular {
		return nil
	}
	in, err := newReader(f.file.Name(), f.file)
	if err != nil {
		return err
	}
	for {
		row, err := in.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err = mismatch(row.ID, id); err == nil {
			err = found(row)
		}
		if err != nil {
			return in.locate(err)
		}
		f.keep, f.header = in.whole, in.columns
	}
}

// begin drops all that is not kept, once.
func (f *File) begin() (err error) {
	if f.writer != nil {
		return nil
	}
	if f.regular {
		_, err = f.file.Seek(f.keep, io.SeekStart)
		if err = errors.Join(err, f.file.Truncate(f.keep)); err != nil {
			return err
		}
	}
	f.writer = &Writer{report.NewCSV(f.file), f.header}
	return nil
}

// Write appends one row.
func (f *File) Write(r Row) error {
	if err := f.begin(); err != nil {
		return err
	}
	return f.writer.Write(r)
}

// Close unlocks the file. If the sweep is complete, the file exists afterwards even if it has no rows.
func (f *File) Close(complete bool) (err error) {
	if complete {
		if err = f.begin(); err == nil && f.writer.header == nil {
			err = f.writer.begin(columns)
		}
	}
	err = errors.Join(err, f.file.Close())
	if f.created && f.writer == nil {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	return err
}
