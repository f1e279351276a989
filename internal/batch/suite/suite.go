// Package suite runs cases against their expectations, and reads, writes and joins the reports.
package suite

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
)

// Status is how a case fared against its expectation.
type Status string

// The statuses.
const (
	Pass Status = "pass"
	Fail Status = "fail"
	// Undecided is an undecided verdict where none was expected.
	Undecided Status = "undecided"
	// Error is a case that cannot be read or run.
	Error Status = "error"
)

// Record is the outcome of one case.
type Record struct {
	// Index counts from 1 over the whole suite, whatever the shard.
	Index   int            `json:"index"`
	Name    string         `json:"name"`
	Path    string         `json:"path"`
	Status  Status         `json:"status"`
	Verdict design.Verdict `json:"verdict"`
	// Proved and Adjustments are as in a design.Result.
	Proved      bool     `json:"proved"`
	Adjustments []string `json:"adjustments,omitempty"`
	// Gamma and EpsStar are proved.
	Gamma   *exact.Number `json:"gamma"`
	EpsStar *exact.Number `json:"eps_star"`
	// Expected is the expectation in words, and Message says why it was not met.
	Expected string `json:"expected"`
	Message  string `json:"message"`
	// Disagrees is set if the Riccati cross-check failed, and Updated if the expectation was rewritten.
	Disagrees     bool    `json:"disagrees"`
	Updated       bool    `json:"updated"`
	Linearisation string  `json:"linearisation,omitempty"`
	Seconds       float64 `json:"seconds"`
}

// Report is a suite or a shard of one.
type Report struct {
	// ID is the same for all shards of a suite, and Total is the number of cases in them all.
	ID    string   `json:"suite"`
	Total int      `json:"total"`
	Cases []Record `json:"cases"`
}

// NewReport returns the empty report of the suite of these cases.
func NewReport(paths []string) *Report {
	// Folders are left out, as each machine may keep the cases in its own place.
	sum := sha256.New()
	for _, path := range paths {
		fmt.Fprintln(sum, filepath.Base(path))
	}
	return &Report{ID: fmt.Sprintf("v1-%x", sum.Sum(nil)[:6]), Total: len(paths), Cases: []Record{}}
}

// Count returns the number of cases with the status.
func (r *Report) Count(status Status) (n int) {
	for _, record := range r.Cases {
		if record.Status == status {
			n++
		}
	}
	return n
}

// Find replaces each folder by the case files in and under it, in the order of their names.
// Like Go's tools it passes over hidden names and testdata folders. Other paths stay as they are, and none is listed twice.
func Find(paths []string) ([]string, error) {
	var found []string
	seen := map[string]bool{}
	for _, root := range paths {
		files := []string{root}
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			if files, err = caseFilesUnder(root); err != nil {
				return nil, err
			}
		}
		for _, file := range files {
			if key, _ := filepath.Abs(file); !seen[key] {
				seen[key], found = true, append(found, file)
			}
		}
	}
	return found, nil
}

func caseFilesUnder(root string) (files []string, err error) {
	// os.DirFS follows a root that is a symbolic link.
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(root, filepath.FromSlash(name))
		switch hidden := name != "." && err == nil && strings.HasPrefix(entry.Name(), "."); {
		case err != nil:
			return fmt.Errorf("%s: %w", root, err)
		case entry.IsDir() && (hidden || path != filepath.Clean(root) && entry.Name() == "testdata"):
			return fs.SkipDir
		case !hidden && !entry.IsDir() && isCaseFile(path):
			files = append(files, path)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: the folder has no case files (.yaml, .yml or .json)", root)
	}
	return files, err
}

// isCaseFile passes over what verify itself writes beside cases. A damaged case still counts, and so is reported.
func isCaseFile(path string) bool {
	return casefile.IsDocument(path) && !casefile.IsFilterFile(path) && !isOutput(path)
}

// isOutput recognises a certificate, a schema or a --json result by its first keys.
func isOutput(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // It was only read.
	decoder := json.NewDecoder(io.LimitReader(file, 1<<16))
	if start, _ := decoder.Token(); start != json.Delim('{') {
		return false
	}
	for {
		key, err := decoder.Token()
		if name, _ := key.(string); slices.Contains([]string{"format", "verdict", "suite", "rows", "$defs", "properties"}, name) {
			return true
		}
		if err != nil || key == "plant" || decoder.Decode(new(json.RawMessage)) != nil {
			return false
		}
	}
}

// Merge joins the shards of a suite. It fails unless they hold each of its cases exactly once.
func Merge(names []string, shards []*Report) (*Report, error) {
	whole := &Report{ID: shards[0].ID, Total: shards[0].Total}
	source := map[int]string{}
	for k, part := range shards {
		if part.ID != whole.ID || part.Total != whole.Total {
			return nil, fmt.Errorf("%s and %s are from different suites: their lists of cases differ", names[0], names[k])
		}
		for _, record := range part.Cases {
			if other, taken := source[record.Index]; taken {
				return nil, fmt.Errorf("case %s is in both %s and %s: the pieces overlap", record.Name, other, names[k])
			}
			source[record.Index] = names[k]
		}
		whole.Cases = append(whole.Cases, part.Cases...)
	}
	for index := 1; index <= whole.Total; index++ {
		if _, present := source[index]; !present {
			return nil, fmt.Errorf("case %d of %d is in no piece: a shard is missing or was interrupted", index, whole.Total)
		}
	}
	slices.SortFunc(whole.Cases, func(a, b Record) int { return a.Index - b.Index })
	return whole, nil
}
