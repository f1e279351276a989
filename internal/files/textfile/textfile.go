// Package textfile reads files and numbers as editors, spreadsheets and people write them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the contents of a file of at most limit bytes. Its errors do not repeat the path.
func Read(path string, limit int64) (data []byte, err error) {
	defer func() {
		if e, ok := errors.AsType[*fs.PathError](err); ok {
			err = e.Err
		}
	}()
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // Nothing was written.
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	switch {
	case info.IsDir():
		return nil, errors.New("is a folder, not a file")
	case info.Size() > limit:
		return nil, tooLarge(limit)
	}
	return readSized(file, info.Size(), limit)
}

// ReadAll returns the contents of a stream of at most limit bytes.
func ReadAll(stream io.Reader, limit int64) ([]byte, error) {
	return readSized(stream, 0, limit)
}

// readSized starts with room for the expected size, so that a large file is not copied as the buffer grows.
func readSized(stream io.Reader, size, limit int64) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, size+1+bytes.MinRead))
	if n, err := buffer.ReadFrom(io.LimitReader(stream, limit+1)); err != nil {
		return nil, err
	} else if n > limit {
		return nil, tooLarge(limit)
	}
	return buffer.Bytes(), nil
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
}

// Encoding is how a text was stored.
type Encoding struct {
	mark string
	wide encoding.Encoding
}

var markedEncodings = []Encoding{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)},
	{"\xfe\xff", utf.UTF16(utf.BigEndian, utf.IgnoreBOM)},
}

// ErrBinary means that a file holds no text.
var ErrBinary = errors.New("the file is not text")

// Decode returns the text of a file in UTF-8, UTF-16 or UTF-32, without its byte-order mark.
// Bytes of a legacy code page are kept as they are, for no one can tell which page it is.
func Decode(data []byte) (string, Encoding, error) {
	e := detect(data)
	data = data[len(e.mark):]
	if e.wide != nil {
		var err error
		if data, err = e.wide.NewDecoder().Bytes(data); err != nil {
			return "", e, err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", e, ErrBinary
	}
	return string(data), e, nil
}

func detect(data []byte) Encoding {
	for _, e := range markedEncodings {
		if bytes.HasPrefix(data, []byte(e.mark)) {
			return e
		}
	}
	// Without a mark, UTF-16 shows by the zero beside each ASCII character.
	switch {
	case len(data) < 4:
	case data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return Encoding{wide: utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)}
	case data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return Encoding{wide: utf.UTF16(utf.BigEndian, utf.IgnoreBOM)}
	}
	return Encoding{}
}

// Encode is the inverse of Decode.
func (e Encoding) Encode(text string) (data []byte, err error) {
	if e.wide != nil {
		text, err = e.wide.NewEncoder().String(text)
	}
	return []byte(e.mark + text), err
}

// Clean turns the spaces and invisible marks that come with pasted text into plain spaces, and each
// byte that is not UTF-8 into U+FFFD. Every character keeps its line and column.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		const endOfFile, zeroWidthSpace, wordJoiner, byteOrderMark = 0x1a, 0x200b, 0x2060, 0xfeff
		switch r {
		case '\t', '\n', '\r':
			return r
		case endOfFile, zeroWidthSpace, wordJoiner, byteOrderMark:
			return ' '
		}
		if unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
}

// Newlines returns text with every line ending as "\n".
func Newlines(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}
