// Package shard divides numbered pieces of work among machines.
package shard

import (
	"errors"
	"strconv"
	"strings"
)

// Shard is part Index, from 1, of Count. It takes every Count-th piece, so that each shard gets its share of the hard ones.
type Shard struct {
	Index, Count int
}

// Whole is the shard that takes every piece.
var Whole = Shard{1, 1}

// Parse reads "I/N".
func Parse(text string) (Shard, error) {
	top, bottom, _ := strings.Cut(text, "/")
	index, badTop := strconv.ParseInt(top, 10, 32)
	count, badBottom := strconv.ParseInt(bottom, 10, 32)
	if badTop != nil || badBottom != nil || index < 1 || index > count {
		return Shard{}, errors.New("it must be I/N with I from 1 to N, such as 2/4")
	}
	return Shard{int(index), int(count)}, nil
}

// Share returns how many of the pieces are this shard's.
func (s Shard) Share(pieces int) int { return (pieces - s.Index + s.Count) / s.Count }

// Piece returns the number, from 1, of this shard's piece k, from 0.
func (s Shard) Piece(k int) int { return s.Index + k*s.Count }
