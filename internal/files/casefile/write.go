package casefile

import (
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/plant"
)

// WriteCase writes a problem with a fixed linear plant as a case that reads back digit for digit.
func WriteCase(w io.Writer, description string, problem plant.Problem) error {
	p, out := problem.Plant, &yamlText{}
	out.value("", "description", strconv.Quote(description))
	if p.Discrete {
		out.value("", "time", "discrete")
	}
	out.value("", "objective", string(problem.Objective))
	out.number("", "gamma", problem.Gamma)
	out.WriteString("plant:\n")
	out.matrices("  ", present(PlantMatrices, p.A, p.B, p.C, p.D, p.E, p.L, p.W, p.V, p.N, p.Bu, p.Du, p.P0))
	if len(p.Fast) > 0 {
		fmt.Fprintf(out, "  slow: %d\n  fast:\n", p.Slow)
	}
	for _, g := range p.Fast {
		fmt.Fprintf(out, "    - {states: %d, eps: %s}\n", g.States, exact.Format(g.Eps))
	}
	out.value("  ", "sampling", string(p.Sampling))
	out.number("  ", "sample_time", p.SampleTime)
	out.section("  ", "names", func(names *yamlText) {
		for k, list := range [][]string{p.Names.States, p.Names.Sensors, p.Names.Inputs, p.Names.Signals} {
			names.list("    ", NameKeys[k], list)
		}
	})
	out.section("", "filter", func(filter *yamlText) {
		if problem.Structure != plant.Aggregate {
			filter.value("  ", "structure", string(problem.Structure))
		}
		filter.value("  ", "form", string(problem.Form))
		filter.section("  ", "poles", func(poles *yamlText) {
			for k, limit := range []*big.Rat{problem.Poles.Decay, problem.Poles.Fastest, problem.Poles.Damping, problem.Poles.Radius} {
				poles.number("    ", PoleKeys[k], limit)
			}
		})
		if problem.Filter != nil {
			filter.matrices("  ", named(*problem.Filter))
		}
	})
	_, err := io.WriteString(w, out.String())
	return err
}

// present pairs names with matrices, and leaves out those that are nil.
func present(names []string, matrices ...*plant.Matrix) (list []matrixfile.Named) {
	for k, m := range matrices {
		if m != nil {
			list = append(list, matrixfile.Named{Name: names[k], Matrix: m})
		}
	}
	return list
}

// yamlText builds YAML. A key whose value is empty is left out.
type yamlText struct{ strings.Builder }

func (y *yamlText) value(indent, key, text string) {
	if text != "" {
		y.WriteString(indent + key + ": " + text + "\n")
	}
}

func (y *yamlText) number(indent, key string, x *big.Rat) {
	if x != nil {
		y.value(indent, key, exact.Format(x))
	}
}

func (y *yamlText) list(indent, key string, texts []string) {
	quoted := make([]string, len(texts))
	for k, text := range texts {
		quoted[k] = strconv.Quote(text)
	}
	if len(texts) > 0 {
		y.value(indent, key, "["+strings.Join(quoted, ", ")+"]")
	}
}

func (y *yamlText) matrices(indent string, matrices []matrixfile.Named) {
	for _, m := range matrices {
		item := "\n" + indent + "  - "
		y.WriteString(indent + m.Name + ":" + item + strings.Join(rowTexts(m.Matrix), item) + "\n")
	}
}

func (y *yamlText) section(indent, key string, fill func(*yamlText)) {
	var inner yamlText
	if fill(&inner); inner.Len() > 0 {
		y.WriteString(indent + key + ":\n" + inner.String())
	}
}
