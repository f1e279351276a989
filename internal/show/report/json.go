package report

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"regexp"
)

// Float is a number in JSON, except that ±∞ is "inf" or "-inf" and NaN, for no value, is null.
type Float float64

// MarshalJSON implements json.Marshaler.
func (f Float) MarshalJSON() ([]byte, error) {
	switch x := float64(f); {
	case math.IsNaN(x):
		return []byte(`null`), nil
	case math.IsInf(x, 1):
		return []byte(`"inf"`), nil
	case math.IsInf(x, -1):
		return []byte(`"-inf"`), nil
	default:
		return json.Marshal(x)
	}
}

// UnmarshalJSON implements json.Unmarshaler.
func (f *Float) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case `null`:
		*f = Float(math.NaN())
	case `"inf"`:
		*f = Float(math.Inf(1))
	case `"-inf"`:
		*f = Float(math.Inf(-1))
	default:
		return json.Unmarshal(data, (*float64)(f))
	}
	return nil
}

// numberList matches an indented list of numbers. A JSON string holds no raw newline, so it never matches inside one.
var numberList = regexp.MustCompile(`\[\n[-+0-9.eE,/"\s]+\]`)

// WriteJSON writes one indented object, with each row of a matrix on one line.
func WriteJSON[T any](w io.Writer, object T) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(object); err != nil {
		return err
	}
	_, err := w.Write(numberList.ReplaceAllFunc(text.Bytes(), func(list []byte) []byte {
		entries := bytes.Split(list[1:len(list)-1], []byte("\n"))
		for k := range entries {
			entries[k] = bytes.TrimSpace(entries[k])
		}
		return append(append([]byte("["), bytes.TrimSpace(bytes.Join(entries, []byte(" ")))...), ']')
	}))
	return err
}
