package certificates

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	formatName    = "lmiverify-certificate"
	formatVersion = 1

	maxFileSize = 64 << 20
	maxNesting  = 16
	// maxOrder keeps a short file from asking for products of huge default matrices.
	maxOrder = 1000
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type document struct {
	header
	Objective plant.Objective `json:"objective"`
	Gamma     *exact.Number   `json:"gamma,omitempty"`
	Time      string          `json:"time"`
	Plant     plantDocument   `json:"plant"`
	Filter    *plant.Filter   `json:"filter,omitempty"`
	Storage   *plant.Matrix   `json:"storage,omitempty"`
	Range     *Range          `json:"range,omitempty"`
	Lower     *Lower          `json:"lower,omitempty"`
}

type plantDocument struct {
	Slow     int             `json:"slow,omitempty"`
	Fast     []groupDocument `json:"fast,omitempty"`
	Sampling plant.Sampling  `json:"sampling,omitempty"`
	E        *plant.Matrix   `json:"E,omitempty"`
	A        *plant.Matrix   `json:"A"`
	B        *plant.Matrix   `json:"B"`
	C        *plant.Matrix   `json:"C"`
	D        *plant.Matrix   `json:"D,omitempty"`
	L        *plant.Matrix   `json:"L,omitempty"`
	W        *plant.Matrix   `json:"W,omitempty"`
	V        *plant.Matrix   `json:"V,omitempty"`
}

type groupDocument struct {
	States int           `json:"states"`
	Eps    *exact.Number `json:"eps"`
}

// Write writes the certificate as JSON, in the current format version.
func (c *Certificate) Write(w io.Writer) error {
	p := c.Plant
	d := document{
		header: header{formatName, formatVersion}, Objective: c.Objective, Gamma: (*exact.Number)(c.Gamma), Time: "continuous",
		Plant:  plantDocument{Slow: p.Slow, Sampling: p.Sampling, E: p.E, A: p.A, B: p.B, C: p.C, D: p.D, L: p.L, W: p.W, V: p.V},
		Filter: c.Filter, Storage: c.Storage, Range: c.Range, Lower: c.Lower,
	}
	if p.Discrete {
		d.Time = "discrete"
	}
	for _, g := range p.Fast {
		d.Plant.Fast = append(d.Plant.Fast, groupDocument{g.States, (*exact.Number)(g.Eps)})
	}
	data, err := json.Marshal(d)
	if err != nil {
		return err
	}
	// One key or matrix row a line; no string in the format contains these sequences.
	data = bytes.ReplaceAll(data, []byte(`],[`), []byte("],\n  ["))
	_, err = w.Write(append(bytes.ReplaceAll(data, []byte(`,"`), []byte(",\n\"")), '\n'))
	return err
}

// Read reads a certificate of any released format version. It does not check the proof.
// Unknown and repeated keys are errors, as is a file past 64 MiB.
func Read(r io.Reader) (*Certificate, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("the file is past the limit of %d MiB", maxFileSize>>20)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if err := checkShape(data); err != nil {
		return nil, err
	}
	var h header
	if json.Unmarshal(data, &h) != nil || h.Format != formatName {
		return nil, fmt.Errorf("not a certificate: it needs the keys format (%q) and version", formatName)
	}
	if h.Version != formatVersion {
		return nil, fmt.Errorf("version: this release reads format version %d, not %d", formatVersion, h.Version)
	}
	var d document
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&d); err != nil {
		return nil, err
	}
	return d.certificate()
}

func (d *document) certificate() (*Certificate, error) {
	if d.Time != "continuous" && d.Time != "discrete" {
		return nil, errors.New("time: must be continuous or discrete")
	}
	p := d.Plant
	for _, m := range []*plant.Matrix{p.A, p.B, p.C, p.L} {
		if m != nil && max(m.Rows(), m.Cols()) > maxOrder {
			return nil, fmt.Errorf("plant: a dimension is past the limit of %d", maxOrder)
		}
	}
	c := &Certificate{
		Objective: d.Objective, Gamma: d.Gamma.Rat(), Filter: d.Filter, Storage: d.Storage, Range: d.Range, Lower: d.Lower,
		Plant: plant.Plant{Discrete: d.Time == "discrete", Slow: p.Slow, Sampling: p.Sampling, E: p.E, A: p.A, B: p.B, C: p.C, D: p.D, L: p.L, W: p.W, V: p.V},
	}
	for _, g := range p.Fast {
		c.Plant.Fast = append(c.Plant.Fast, plant.FastGroup{States: g.States, Eps: g.Eps.Rat()})
	}
	return c, nil
}
