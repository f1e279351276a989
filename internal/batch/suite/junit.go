package suite

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

type junitRoot struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite junitSuite `xml:"testsuite"`
}

type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Time     string `xml:"time,attr"`
}

type junitSuite struct {
	junitCounts
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Name    string      `xml:"name,attr"`
	Class   string      `xml:"classname,attr"`
	Time    string      `xml:"time,attr"`
	Failure *junitFault `xml:"failure"`
	Error   *junitFault `xml:"error"`
	// Output is the Record as JSON, from which Read recovers it.
	Output string `xml:"system-out"`
}

type junitFault struct {
	Message string `xml:"message,attr"`
	Type    Status `xml:"type,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes the report as JUnit XML, in which an undecided case is a failure.
func (r *Report) WriteJUnit(w io.Writer) error {
	seconds := func(s float64) string { return strconv.FormatFloat(s, 'f', 3, 64) }
	suite := junitSuite{Properties: []junitProperty{{"suite", r.ID}, {"total", strconv.Itoa(r.Total)}}}
	total := 0.0
	for _, record := range r.Cases {
		output, err := json.Marshal(record)
		if err != nil {
			return err
		}
		c := junitCase{Name: record.Name, Class: record.Path, Time: seconds(record.Seconds), Output: string(output)}
		switch fault := (&junitFault{record.Message, record.Status, record.Message}); record.Status {
		case Error:
			c.Error = fault
		case Fail, Undecided:
			c.Failure = fault
		}
		suite.Cases, total = append(suite.Cases, c), total+record.Seconds
	}
	suite.junitCounts = junitCounts{"verify", len(r.Cases), r.Count(Fail) + r.Count(Undecided), r.Count(Error), seconds(total)}
	data, err := xml.MarshalIndent(junitRoot{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	}
	return err
}

// maxReportSize holds about a hundred thousand cases.
const maxReportSize = 64 << 20

// Read reads a report that was written as JUnit XML or as JSON.
func Read(in io.Reader) (*Report, error) {
	data, err := io.ReadAll(io.LimitReader(in, maxReportSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxReportSize {
		return nil, fmt.Errorf("the file is past the limit of %d MiB", maxReportSize>>20)
	}
	r := &Report{}
	if data = bytes.TrimLeft(data, "\ufeff \t\r\n"); bytes.HasPrefix(data, []byte("<")) {
		err = r.readJUnit(data)
	} else {
		err = json.Unmarshal(data, r)
	}
	if err == nil && (!strings.HasPrefix(r.ID, "v1-") || r.Total < 1) {
		err = errors.New("it names no suite")
	}
	for _, record := range r.Cases {
		if err == nil && (record.Index < 1 || record.Index > r.Total || !slices.Contains([]Status{Pass, Fail, Undecided, Error}, record.Status)) {
			err = fmt.Errorf("case %q has no valid index or status", record.Name)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("not a report of verify suite: %w", err)
	}
	return r, nil
}

func (r *Report) readJUnit(data []byte) error {
	var root junitRoot
	if err := xml.Unmarshal(data, &root); err != nil {
		return err
	}
	for _, property := range root.Suite.Properties {
		switch property.Name {
		case "suite":
			r.ID = property.Value
		case "total":
			r.Total, _ = strconv.Atoi(property.Value) // Read refuses the 0 that a failure leaves.
		}
	}
	r.Cases = make([]Record, len(root.Suite.Cases))
	for k, c := range root.Suite.Cases {
		if err := json.Unmarshal([]byte(c.Output), &r.Cases[k]); err != nil {
			return fmt.Errorf("case %q has no record", c.Name)
		}
	}
	return nil
}
