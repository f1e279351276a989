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
}

// NewWriter writes the header.
func NewWriter(w io.Writer) (*Writer, error) {
	out := &Writer{report.NewCSV(w)}
	return out, errors.Join(out.csv.Write(columns...), out.csv.Flush())
}

// Write writes one row.
func (w *Writer) Write(r Row) error { return errors.Join(w.csv.Write(r.cells()...), w.csv.Flush()) }

// File is the CSV file of a sweep under way, locked against other runs. What it held stays until the first
// Write or a complete Close, so that a sweep which is refused does not cost an earlier one's file.
type File struct {
	file *os.File
	// created is set if there was no file, and regular unless it is a pipe or a device.
	created, regular bool
	// keep is the length of what an earlier run wrote and this one continues.
	keep   int64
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
			f.keep = in.whole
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
	if f.keep > 0 {
		f.writer = &Writer{report.NewCSV(f.file)}
		return nil
	}
	f.writer, err = NewWriter(f.file)
	return err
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
		err = f.begin()
	}
	err = errors.Join(err, f.file.Close())
	if f.created && f.writer == nil {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	return err
}
