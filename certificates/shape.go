package certificates

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxKeys is more keys than any object of the format has.
const maxKeys = 32

// checkShape refuses what encoding/json would let through although two readers could take it
// differently: a key given twice, in whatever case. It also bounds the nesting, and gives lines.
func checkShape(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err := walk(decoder, 0)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is empty or cut short")
	}
	if err == nil && len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		err = errors.New("text follows the certificate")
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", 1+bytes.Count(data[:decoder.InputOffset()], []byte("\n")), err)
	}
	return nil
}

func walk(decoder *json.Decoder, depth int) error {
	token, err := decoder.Token()
	opening, nested := token.(json.Delim)
	if err != nil || !nested {
		return err
	}
	if depth == maxNesting {
		return fmt.Errorf("nesting is past the limit of %d levels", maxNesting)
	}
	var keys []string
	for decoder.More() {
		if opening == '{' {
			if keys, err = readKey(decoder, keys); err != nil {
				return err
			}
		}
		if err := walk(decoder, depth+1); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}

func readKey(decoder *json.Decoder, earlier []string) ([]string, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}
	key, _ := token.(string)
	if slices.ContainsFunc(earlier, func(other string) bool { return strings.EqualFold(key, other) }) {
		return nil, fmt.Errorf("the key %.40q is given twice", key)
	}
	if len(earlier) == maxKeys {
		return nil, fmt.Errorf("an object has more than %d keys", maxKeys)
	}
	return append(earlier, key), nil
}
