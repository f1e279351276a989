package certificates

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
)

// versionOneKeys is every key of format version 1. It never changes: any other key needs version 2.
var versionOneKeys = strings.Fields(`format version objective gamma time storage
	plant plant.slow plant.fast plant.fast.states plant.fast.eps plant.sampling
	plant.E plant.A plant.B plant.C plant.D plant.L plant.W plant.V
	filter filter.K filter.Ef filter.Af filter.Bf filter.Cf filter.Df
	range range.eps range.cells range.cells.eps range.cells.degree range.cells.divisor range.cells.storage
	lower lower.of_filter lower.gamma lower.signals lower.covariance lower.modes`)

// shape is what a walk over a document finds beside its values.
type shape struct {
	// newKey is the first key that version 1 does not have.
	newKey string
	// laxity is the first thing that only version 1 allows: a key in another case, or a null.
	laxity error

	decoder *json.Decoder
}

// readShape refuses what encoding/json would let through although two readers could take it
// differently: an unknown key, a key given twice in whatever case, and a null in a list.
func readShape(data []byte) (shape, error) {
	s := shape{decoder: json.NewDecoder(bytes.NewReader(data))}
	s.decoder.UseNumber()
	err := s.walk(reflect.TypeFor[document](), "", 0)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is empty or cut short")
	}
	if err == nil && len(bytes.TrimSpace(data[s.decoder.InputOffset():])) > 0 {
		err = errors.New("text follows the certificate")
	}
	if err != nil {
		return s, fmt.Errorf("line %d: %w", 1+bytes.Count(data[:s.decoder.InputOffset()], []byte("\n")), err)
	}
	return s, nil
}

var errNull = errors.New("is null")

// walk reads the next value, which the key path holds and which is to be decoded as the type t.
func (s *shape) walk(t reflect.Type, path string, depth int) error {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if !isContainer(t) {
		var text json.RawMessage
		if err := s.decoder.Decode(&text); err != nil || string(text) != "null" {
			return err
		}
		return errNull
	}
	token, err := s.decoder.Token()
	switch {
	case err != nil:
		return err
	case token == nil:
		return errNull
	case depth == maxNesting:
		return fmt.Errorf("nesting is past the limit of %d levels", maxNesting)
	case t.Kind() == reflect.Struct && token == json.Delim('{'):
		err = s.walkObject(t, path, depth)
	case t.Kind() == reflect.Struct && path == "":
		return errNotCertificate
	case t.Kind() == reflect.Struct:
		return fmt.Errorf("%s: must be an object", path)
	case token == json.Delim('['):
		err = s.walkList(t.Elem(), path, depth)
	default:
		return fmt.Errorf("%s: must be a list", path)
	}
	if err == nil {
		_, err = s.decoder.Token()
	}
	return err
}

// isContainer reports whether encoding/json itself takes a value of the type apart.
func isContainer(t reflect.Type) bool {
	pointer := reflect.PointerTo(t)
	return (t.Kind() == reflect.Struct || t.Kind() == reflect.Slice) &&
		!pointer.Implements(reflect.TypeFor[json.Unmarshaler]()) && !pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func (s *shape) walkList(element reflect.Type, path string, depth int) error {
	for s.decoder.More() {
		if err := s.walk(element, path, depth+1); errors.Is(err, errNull) {
			return fmt.Errorf("%s: the list holds a null", path)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *shape) walkObject(t reflect.Type, parent string, depth int) error {
	var seen []string
	for s.decoder.More() {
		token, err := s.decoder.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		name, field := fieldOf(t, key)
		path := strings.TrimPrefix(parent+"."+name, ".")
		switch {
		case field == nil:
			return fmt.Errorf("the key %.40q is unknown", path)
		case slices.Contains(seen, name):
			return fmt.Errorf("the key %q is given twice", path)
		case s.newKey == "" && !slices.Contains(versionOneKeys, path):
			s.newKey = path
		}
		if seen = append(seen, name); key != name && s.laxity == nil {
			s.laxity = fmt.Errorf("%s: must not be spelt %q", path, key)
		}
		if err := s.walk(field, path, depth+1); !errors.Is(err, errNull) && err != nil {
			return err
		} else if err != nil && s.laxity == nil {
			s.laxity = fmt.Errorf("%s: is null; leave the key out instead", path)
		}
	}
	return nil
}

// fieldOf returns the proper spelling and the type of a key of the struct t. An unknown key has no type.
func fieldOf(t reflect.Type, key string) (string, reflect.Type) {
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" && strings.EqualFold(name, key) {
			return name, field.Type
		}
	}
	return key, nil
}
