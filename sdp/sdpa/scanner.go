package sdpa

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// scanner splits a file into lines and fields, and words errors with the line they are on.
type scanner struct {
	lines *bufio.Scanner
	line  int
	rest  []byte // of the current line
	size  int64  // bytes read
	err   error  // why nextLine returned false, unless the file just ended
}

func newScanner(r io.Reader) *scanner {
	s := &scanner{lines: bufio.NewScanner(r)}
	s.lines.Buffer(make([]byte, 64<<10), maxLineBytes)
	// After a read error the last line is incomplete, and the error is the better message.
	s.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		return bufio.ScanLines(data, atEOF && s.lines.Err() == nil)
	})
	return s
}

func (s *scanner) errorf(format string, args ...any) error {
	return &ParseError{Line: max(s.line, 1), Err: fmt.Errorf(format, args...)}
}

var separator = func() (set [256]bool) {
	for _, c := range " \t\r\f\v,(){}=" {
		set[c] = true
	}
	return set
}()

func (s *scanner) skipSeparators() {
	for len(s.rest) > 0 && separator[s.rest[0]] {
		s.rest = s.rest[1:]
	}
}

// nextLine moves to the next line that is neither blank nor a comment.
func (s *scanner) nextLine() bool {
	for s.lines.Scan() {
		s.rest = s.lines.Bytes()
		if s.line++; s.line == 1 {
			s.rest = bytes.TrimPrefix(s.rest, []byte("\uFEFF"))
		}
		if s.size += int64(len(s.rest)) + 1; s.size > maxFileBytes {
			s.err = s.errorf("the text is longer than %d MiB", maxFileBytes>>20)
			return false
		}
		if s.skipSeparators(); len(s.rest) > 0 && strings.IndexByte(`"*#%`, s.rest[0]) < 0 {
			return true
		}
	}
	if err := s.lines.Err(); err != nil {
		s.line++
		if errors.Is(err, bufio.ErrTooLong) {
			s.err = s.errorf("the line is longer than %d MiB", maxLineBytes>>20)
		} else {
			s.err = s.errorf("cannot read further: %w", err)
		}
	}
	return false
}

// field returns the next field of the current line, or nil at its end.
func (s *scanner) field() []byte {
	s.skipSeparators()
	end := 0
	for end < len(s.rest) && !separator[s.rest[end]] {
		end++
	}
	if end == 0 {
		return nil
	}
	field := s.rest[:end]
	s.rest = s.rest[end:]
	return field
}

// numberFollows tells a surplus number from the remark that may end a line.
func (s *scanner) numberFollows() bool {
	if s.skipSeparators(); len(s.rest) == 0 {
		return false
	}
	_, ok := parseNumber(s.field())
	return ok
}

// list passes n fields to use. They start on a new line, may span several, and end their last.
func (s *scanner) list(what string, n int, use func(field []byte) error) error {
	s.rest = nil
	first := 0
	for i := 0; i < n; {
		if field := s.field(); field != nil {
			if err := use(field); err != nil {
				return err
			}
			if i++; i == 1 {
				first = s.line
			}
			continue
		}
		switch {
		case s.nextLine():
		case s.err != nil:
			return s.err
		case i == 0:
			return s.errorf("the file ends before %s", what)
		default:
			return s.errorf("the file ends after %d of the %d numbers of %s", i, n, what)
		}
	}
	switch {
	case !s.numberFollows():
		return nil
	case first == s.line:
		return s.errorf("too many numbers for %s: want %d", what, n)
	}
	return s.errorf("the %d numbers of %s, begun on line %d, end inside this line: some are missing or surplus", n, what, first)
}

func parseNumber(field []byte) (float64, bool) {
	v, err := strconv.ParseFloat(string(field), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		if i := bytes.IndexAny(field, "dD"); i > 0 {
			v, err = strconv.ParseFloat(string(field[:i])+"e"+string(field[i+1:]), 64)
		}
	}
	return v, err == nil && math.Abs(v) <= math.MaxFloat64
}

func (s *scanner) real(what string, field []byte) (float64, error) {
	v, ok := parseNumber(field)
	if !ok {
		return 0, s.errorf("%s must be a finite number, not %.40q", what, field)
	}
	return v, nil
}

// integer also accepts a whole number written as a real, such as 2.0e+00.
func (s *scanner) integer(what string, field []byte, least, most int) (int, error) {
	if n, err := strconv.Atoi(string(field)); err == nil && least <= n && n <= most {
		return n, nil
	}
	v, ok := parseNumber(field)
	if !ok || v != math.Trunc(v) || v < float64(least) || v > float64(most) {
		return 0, s.errorf("%s must be a whole number from %d to %d, not %.40q", what, least, most, field)
	}
	return int(v), nil
}
