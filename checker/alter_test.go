package checker_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// The alterations know JSON, but not the format, so that they reach every new kind of proof.
// A value is what encoding/json decodes into an empty interface, with json.Number for numbers.
type (
	value  = any
	object = map[string]value
	list   = []value
)

// A variant is a value after one change.
type variant struct {
	change string
	value  value
}

// factors range from one that a proof's margin may absorb to ones that no proof survives.
var factors = []string{"1.000000000001", "0.9999", "1.0001", "0.5", "3", "-1", "0"}

// choices are the words that can stand for each other.
var choices = [][]string{
	{"hinf", "h2", "stability"},
	{"continuous", "discrete"},
	{"slow", "fast", "euler"},
	{"predictor", "current"},
}

func decode(text []byte) (value, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var v value
	err := decoder.Decode(&v)
	return v, err
}

// alterations returns the variants of v, each changed in one place. It leaves v as it is.
func alterations(v value) []variant {
	switch v := v.(type) {
	case object:
		return objectAlterations(v)
	case list:
		return listAlterations(v)
	case bool:
		return []variant{{"negated", !v}}
	case string:
		for _, words := range choices {
			if slices.Contains(words, v) {
				var out []variant
				for _, word := range words {
					out = append(out, variant{"= " + word, word})
				}
				return out
			}
		}
		if _, isNumber := rational(v); !isNumber {
			return []variant{{"+ 1", v + " + 1"}, {"negated", "-" + v}, {"emptied", ""}}
		}
	}
	return scalings(v)
}

func objectAlterations(o object) []variant {
	with := func(key string, v value) object {
		changed := maps.Clone(o)
		changed[key] = v
		return changed
	}
	out := []variant{{"with an unknown key", with("unknown", json.Number("1"))}}
	for _, key := range slices.Sorted(maps.Keys(o)) {
		without := maps.Clone(o)
		delete(without, key)
		out = append(out, variant{"without " + key, without})
		for _, v := range alterations(o[key]) {
			out = append(out, variant{key + " " + v.change, with(key, v.value)})
		}
	}
	return out
}

// listAlterations changes a list as a whole, and in its last item: for a matrix, the last row and its last entry.
func listAlterations(l list) []variant {
	if len(l) == 0 {
		return nil
	}
	last := len(l) - 1
	reversed := slices.Clone(l)
	slices.Reverse(reversed)
	out := []variant{
		{"shortened", l[:last]},
		{"lengthened", append(slices.Clone(l), l[last])},
		{"reversed", reversed},
	}
	inner := alterations(l[last])
	if row, isMatrix := l[last].(list); isMatrix && len(row) > 0 {
		if _, isNumber := rational(row[0]); isNumber {
			out, inner = append(out, scalings(l)...), nil
			for _, v := range scalings(row[len(row)-1]) {
				inner = append(inner, variant{"last entry " + v.change, append(slices.Clone(row[:len(row)-1]), v.value)})
			}
		}
	}
	for _, v := range inner {
		out = append(out, variant{fmt.Sprintf("[%d] %s", last, v.change), append(slices.Clone(l[:last]), v.value)})
	}
	return out
}

func scalings(v value) []variant {
	var out []variant
	for _, text := range factors {
		factor, _ := rational(text)
		out = append(out, variant{"× " + text, scaled(v, factor)})
	}
	return out
}

// scaled multiplies every number in v. An integer stays a JSON number, since it may be a count.
func scaled(v value, factor *big.Rat) value {
	if l, ok := v.(list); ok {
		out := make(list, len(l))
		for i, item := range l {
			out[i] = scaled(item, factor)
		}
		return out
	}
	x, ok := rational(v)
	if !ok {
		return v
	}
	text := x.Mul(x, factor).RatString()
	if strings.Contains(text, "/") {
		return text
	}
	return json.Number(text)
}

func rational(v value) (*big.Rat, bool) {
	switch v.(type) {
	case string, json.Number:
		return new(big.Rat).SetString(fmt.Sprint(v))
	}
	return nil, false
}
