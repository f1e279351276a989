package certificates

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/textfile"
	"example.com/lmiverify/plant"
)

const (
	formatName    = "lmiverify-certificate"
	newestVersion = 2

	maxFileSize = 256 << 20
	maxNesting  = 16
	// maxOrder keeps a short file from asking for products of huge default matrices.
	maxOrder = 1000
)

var errNotCertificate = fmt.Errorf("not a certificate: it needs the keys format (%q) and version", formatName)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// document is the file. A key that is added here, or in any part, makes a file that has it version 2.
type document struct {
	header
	Objective     plant.Objective `json:"objective"`
	Gamma         *exact.Number   `json:"gamma,omitempty"`
	Time          string          `json:"time"`
	System        *systemDocument `json:"system,omitempty"`
	Plant         *plantDocument  `json:"plant,omitempty"`
	Filter        *plant.Filter   `json:"filter,omitempty"`
	Quotient      *plant.Quotient `json:"quotient,omitempty"`
	FilterStorage *plant.Matrix   `json:"filter_storage,omitempty"`
	Storage       *plant.Matrix   `json:"storage,omitempty"`
	Range         *Range          `json:"range,omitempty"`
	Box           *Box            `json:"box,omitempty"`
	Lower         *Lower          `json:"lower,omitempty"`
	Point         *plant.Matrix   `json:"point,omitempty"`
	Poles         *Poles          `json:"poles,omitempty"`
	Region        *Region         `json:"region,omitempty"`
	Equilibrium   *Equilibrium    `json:"equilibrium,omitempty"`
}

type systemDocument struct {
	E *plant.Matrix `json:"E,omitempty"`
	A *plant.Matrix `json:"A"`
	B *plant.Matrix `json:"B"`
	C *plant.Matrix `json:"C"`
	D *plant.Matrix `json:"D,omitempty"`
}

type plantDocument struct {
	Slow     int             `json:"slow,omitempty"`
	Fast     []groupDocument `json:"fast,omitempty"`
	Sampling plant.Sampling  `json:"sampling,omitempty"`
	systemDocument
	L  *plant.Matrix `json:"L,omitempty"`
	W  *plant.Matrix `json:"W,omitempty"`
	V  *plant.Matrix `json:"V,omitempty"`
	N  *plant.Matrix `json:"N,omitempty"`
	Bu *plant.Matrix `json:"Bu,omitempty"`
	Du *plant.Matrix `json:"Du,omitempty"`

	Uncertain *uncertaintyDocument `json:"uncertain,omitempty"`
	Equations *equationsDocument   `json:"equations,omitempty"`
}

type groupDocument struct {
	States int           `json:"states"`
	Eps    *exact.Number `json:"eps"`
}

// Write writes the certificate as JSON, in the oldest format version that can hold it.
// It leaves out what no statement depends on, such as names, and the known input of a gain.
func (c *Certificate) Write(w io.Writer) error {
	data, err := json.Marshal(c.document())
	if err != nil {
		return err
	}
	s, err := readShape(data)
	if err != nil {
		return err
	}
	if s.newKey != "" || hasSingularNoise(c.Plant) {
		data = bytes.Replace(data, []byte(`"version":1`), []byte(`"version":2`), 1)
	}
	_, err = w.Write(breakLines(data))
	return err
}

// hasSingularNoise finds the one thing that version 1 has the keys for, but does not allow.
func hasSingularNoise(p plant.Plant) bool {
	singular := func(m *plant.Matrix) bool { return m != nil && exact.Rank(m) < m.Rows() }
	return singular(p.W) || singular(p.V)
}

func (c *Certificate) document() document {
	d := document{
		header: header{formatName, 1}, Objective: c.Objective, Gamma: (*exact.Number)(c.Gamma), Time: "continuous",
		Quotient: c.Quotient, FilterStorage: c.FilterStorage,
		Storage: c.Storage, Range: c.Range, Lower: c.Lower, Box: c.Box, Point: c.Point, Poles: c.Poles,
		Region: c.Region, Equilibrium: c.Equilibrium,
	}
	p := c.Plant
	if p.Discrete {
		d.Time = "discrete"
	}
	equations := systemDocument{E: p.E, A: p.A, B: p.B, C: p.C, D: p.D}
	if c.problem().IsSystem() {
		d.System = &equations
		return d
	}
	d.Filter = c.Filter
	d.Plant = &plantDocument{Slow: p.Slow, Sampling: p.Sampling, systemDocument: equations, L: p.L, W: p.W, V: p.V, N: p.N, Uncertain: writeUncertainty(p.Uncertain)}
	d.Plant.Equations = writeEquations(p.Equations)
	for _, g := range p.Fast {
		d.Plant.Fast = append(d.Plant.Fast, groupDocument{g.States, (*exact.Number)(g.Eps)})
	}
	if c.takesInput() {
		d.Plant.Bu, d.Plant.Du = p.Bu, p.Du
	}
	return d
}

// breakLines puts each key and each matrix row of compact JSON on a line of its own.
func breakLines(data []byte) []byte {
	lines, quoted := make([]byte, 0, len(data)), false
	for k := 0; k < len(data); k++ {
		lines = append(lines, data[k])
		switch {
		case data[k] == '\\':
			k++
			lines = append(lines, data[k])
		case data[k] == '"':
			quoted = !quoted
		case quoted || data[k] != ',':
		case data[k+1] == '"':
			lines = append(lines, '\n')
		case data[k+1] == '[':
			lines = append(lines, "\n  "...)
		}
	}
	return append(lines, '\n')
}

// Read reads a certificate of any released format version, in UTF-8 or UTF-16. It does not check the
// proof. Unknown and repeated keys are errors, as is a file past 256 MiB.
func Read(r io.Reader) (*Certificate, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("the file is past the limit of %d MiB", maxFileSize>>20)
	}
	text, _, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	data = []byte(text)
	s, shapeErr := readShape(data)
	var h header
	headerErr := json.Unmarshal(data, &h)
	_, broken := errors.AsType[*json.SyntaxError](headerErr)
	switch {
	case broken:
		return nil, cmp.Or(shapeErr, headerErr)
	case headerErr != nil || h.Format != formatName:
		return nil, errNotCertificate
	case h.Version < 1 || h.Version > newestVersion:
		return nil, fmt.Errorf("version: this release reads format versions 1 to %d, not %d", newestVersion, h.Version)
	case shapeErr != nil:
		return nil, shapeErr
	case h.Version == 1 && s.newKey != "":
		return nil, fmt.Errorf("%s: needs format version 2", s.newKey)
	case h.Version > 1 && s.laxity != nil:
		return nil, s.laxity
	}
	var d document
	if err := json.Unmarshal(data, &d); err != nil {
		return nil, err
	}
	return d.certificate()
}

func (d *document) certificate() (*Certificate, error) {
	if d.Time != "continuous" && d.Time != "discrete" {
		return nil, errors.New("time: must be continuous or discrete")
	}
	if d.System != nil && (d.Plant != nil || d.Filter != nil) {
		return nil, errors.New("system: cannot be given with plant or filter")
	}
	p := cmp.Or(d.Plant, &plantDocument{systemDocument: *cmp.Or(d.System, &systemDocument{})})
	for _, m := range []*plant.Matrix{p.A, p.B, p.C, p.L} {
		if m != nil && max(m.Rows(), m.Cols()) > maxOrder {
			return nil, fmt.Errorf("plant: a dimension is past the limit of %d", maxOrder)
		}
	}
	c := &Certificate{
		Objective: d.Objective, Gamma: d.Gamma.Rat(), Filter: d.Filter, Quotient: d.Quotient, FilterStorage: d.FilterStorage,
		Storage: d.Storage, Range: d.Range, Lower: d.Lower, Box: d.Box, Point: d.Point, Poles: d.Poles,
		Region: d.Region, Equilibrium: d.Equilibrium,
		Plant: plant.Plant{
			Discrete: d.Time == "discrete", Slow: p.Slow, Sampling: p.Sampling,
			E: p.E, A: p.A, B: p.B, C: p.C, D: p.D, L: p.L, W: p.W, V: p.V, N: p.N, Bu: p.Bu, Du: p.Du, Uncertain: p.Uncertain.read(), Equations: p.Equations.read(),
		},
	}
	for _, g := range p.Fast {
		c.Plant.Fast = append(c.Plant.Fast, plant.FastGroup{States: g.States, Eps: g.Eps.Rat()})
	}
	if d.System != nil && p.A != nil && p.C != nil {
		problem := plant.SystemProblem(c.Plant)
		c.Plant, c.Filter = problem.Plant, problem.Filter
	}
	return c, nil
}
