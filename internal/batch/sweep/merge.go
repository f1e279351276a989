package sweep

import (
	"errors"
	"fmt"
	"io"
)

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
	var torn string
	// advance reads the row that follows the point done in one piece.
	advance := func(in *reader, done int) error {
		row, err := in.next()
		if errors.Is(err, io.EOF) && in.torn != "" {
			torn = fmt.Sprintf(" (the last line of %s has no end: it was cut short, or saved again by a spreadsheet)", in.name)
		}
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
			return fmt.Errorf("point %d of %d is in no piece: a shard is missing, or is unfinished and needs --resume%s", point, first.row.Points, torn)
		}
		delete(waiting, point)
		if err := errors.Join(emit(h.row), advance(h.in, point)); err != nil {
			return err
		}
	}
	return nil
}
