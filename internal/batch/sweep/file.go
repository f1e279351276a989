package sweep

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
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

// File is the CSV file of a sweep under way. It leaves the disk alone until the first Write or Close,
// so that a sweep which is refused does not cost an earlier one's file.
type File struct {
	path string
	// keep is the length of what an earlier run wrote and this one continues.
	keep   int64
	file   *os.File
	writer *Writer
}

// Create returns a file that will replace any at path.
func Create(path string) *File { return &File{path: path} }

// Resume passes each finished row at path to found, and returns a file that continues after them.
// Every row must belong to the sweep id. A missing file has no rows, and a last line that was cut short is dropped.
func Resume(path, id string, found func(Row) error) (*File, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Create(path), nil
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // It was only read.
	in, err := newReader(path, file)
	if err != nil {
		return nil, err
	}
	for {
		row, err := in.next()
		if errors.Is(err, io.EOF) {
			return &File{path: path, keep: in.whole}, nil
		}
		if err != nil {
			return nil, err
		}
		if err = mismatch(row.ID, id); err == nil {
			err = found(row)
		}
		if err != nil {
			return nil, in.locate(err)
		}
	}
}

func (f *File) open() (err error) {
	switch {
	case f.file != nil:
	case f.keep == 0:
		if f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err == nil {
			f.writer, err = NewWriter(f.file)
		}
	default:
		if err = os.Truncate(f.path, f.keep); err == nil {
			f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND, 0)
			f.writer = &Writer{report.NewCSV(f.file)}
		}
	}
	return err
}

// Write appends one row.
func (f *File) Write(r Row) error {
	if err := f.open(); err != nil {
		return err
	}
	return f.writer.Write(r)
}

// Close closes the file. If the sweep is complete, the file exists afterwards even if it has no rows.
func (f *File) Close(complete bool) (err error) {
	if complete {
		err = f.open()
	}
	if f.file != nil {
		err = errors.Join(err, f.file.Close())
	}
	return err
}

// Piece is the file of one shard.
type Piece struct {
	Name    string
	Content io.Reader
}

// Merge passes the rows of all the pieces to emit, in the order of their points.
// It fails unless the pieces are of one sweep and hold each of its points exactly once.
func Merge(pieces []Piece, emit func(Row) error) error {
	type head struct {
		row Row
		in  *reader
	}
	waiting := map[int]head{}
	var first *head
	// advance reads the row that follows the point done in one piece.
	advance := func(in *reader, done int) error {
		row, err := in.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if first == nil {
			first = &head{row, in}
		}
		if err := mismatch(row.ID, first.row.ID); err != nil {
			return in.locate(fmt.Errorf("cannot be joined to %s: %w", first.in.name, err))
		}
		if other, taken := waiting[row.Point]; taken {
			return in.locate(fmt.Errorf("point %d is also in %s: the pieces overlap", row.Point, other.in.name))
		}
		if row.Point <= done || row.Points != first.row.Points {
			return in.locate(fmt.Errorf("point %d of %d is repeated or out of order", row.Point, row.Points))
		}
		waiting[row.Point] = head{row, in}
		return nil
	}
	for _, piece := range pieces {
		in, err := newReader(piece.Name, piece.Content)
		if err == nil {
			err = advance(in, 0)
		}
		if err != nil {
			return err
		}
	}
	if first == nil {
		return errors.New("the pieces hold no rows")
	}
	for point := 1; point <= first.row.Points; point++ {
		h, ok := waiting[point]
		if !ok {
			return fmt.Errorf("point %d of %d is in no piece: a shard is missing, or is unfinished and needs --resume", point, first.row.Points)
		}
		delete(waiting, point)
		if err := errors.Join(emit(h.row), advance(h.in, point)); err != nil {
			return err
		}
	}
	return nil
}
