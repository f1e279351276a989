package view

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

// Export is the outcome of verify export.
type Export struct {
	Case    *cases.Case
	Program *sdp.Problem
	Comment string
	// Path is where the program goes, or empty.
	Path string
}

// Write writes the program in SDPA's sparse format, compressed if the path ends in .gz.
func (v Export) Write(w io.Writer) error {
	if !strings.HasSuffix(v.Path, ".gz") {
		return v.writePlain(w)
	}
	packed := gzip.NewWriter(w)
	return errors.Join(v.writePlain(packed), packed.Close())
}

func (v Export) writePlain(w io.Writer) error {
	for _, text := range append([]string{v.Case.Name + ": " + v.Comment}, newPage(v.Case).Notices...) {
		// Other solvers read comments into buffers of fixed size.
		for line := range slices.Chunk([]rune(report.Plain(text)), 120) {
			fmt.Fprintf(w, "* %s\n", string(line))
		}
	}
	return sdpa.Write(w, v.Program)
}

// Page says what was written.
func (v Export) Page() report.Page {
	page := newPage(v.Case)
	page.Summary = fmt.Sprintf("Wrote %s: %s.", v.Path, v.Comment)
	return page
}
