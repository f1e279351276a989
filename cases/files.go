package cases

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/files/spelling"
)

const fromFile = ", as read from "

// locate returns the path of a file that the case names. A case from Windows may part folders with \.
func (r *reader) locate(name string) string {
	name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if filepath.IsAbs(name) {
		return name
	}
	// Not Join, which would cancel ".." against a folder that is a link.
	dir, _ := filepath.Split(r.source)
	return dir + name
}

var fileExtension = regexp.MustCompile(`[^\s.+-]\.[A-Za-z][A-Za-z0-9]+$`)

func (r *reader) namesFile(text string) bool {
	const longestPath = 4096
	if len(text) > longestPath {
		return false
	}
	if fileExtension.MatchString(text) && !strings.ContainsAny(text[:1], "[(") && strings.Trim(text, "0123456789.eE+-") != "" {
		return true
	}
	info, err := os.Stat(r.locate(text))
	return err == nil && !info.IsDir()
}

// open returns a matrix file, which is read once however many keys name it.
func (r *reader) open(name string) (*matrixfile.File, error) {
	path := r.locate(name)
	if r.files[path] == nil {
		file, err := matrixfile.Open(path)
		if err != nil {
			return nil, explainMissing(path, err)
		}
		r.files[path], r.MatrixFiles = file, append(r.MatrixFiles, path)
	}
	return r.files[path], nil
}

func explainMissing(path string, err error) error {
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	entries, _ := os.ReadDir(filepath.Dir(path)) // Without the folder there is just no hint.
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return errors.New("no such file (paths start from the case's folder)" + spelling.Hint(filepath.Base(path), names))
}

// checkFile records a fault in a file that v names.
func (r *reader) checkFile(v value, name string, err error) {
	if err != nil {
		r.fail(v, fmt.Sprintf("%.200s: %v", name, err))
	}
}

// fileMatrix returns the one matrix of a file: the given variable, or else the one for the key of that name.
func (r *reader) fileMatrix(v value, path, variable, name string) (a matrixfile.Array) {
	if r.err != nil {
		return a
	}
	file, err := r.open(path)
	if err == nil && variable == "" {
		variable, err = file.Sole(name)
	}
	if err == nil {
		a, err = file.Matrix(variable)
	}
	r.taken[fileVariable{file, variable}] = true
	r.remarks[v.key] = fromFile + path
	r.checkFile(v, path, err)
	return a
}

// fileMatrices returns those wanted matrices that the file of a plant or filter holds.
func (r *reader) fileMatrices(parent value, keys map[string]value, wanted, leaders []string) map[string]given {
	v, path := keys["file"], r.text(keys["file"])
	if keys["variable"].given() {
		r.require(parent, keys, "file")
	}
	if !v.given() || r.err != nil {
		return map[string]given{}
	}
	matrices, parent := map[string]given{}, value{key: parent.key, line: v.line}
	var err error
	if !casefile.IsDocument(path) {
		var file *matrixfile.File
		if file, err = r.open(path); err == nil {
			matrices, err = r.takeGroup(&source{at: v, part: parent, path: path, file: file, typed: keys}, r.text(keys["variable"]), wanted, leaders)
		}
	} else if parent.key == "filter" {
		matrices, err = r.savedFilter(parent, r.locate(path), wanted)
	} else {
		err = errors.New("must be a file from MATLAB, Octave or NumPy")
	}
	r.checkFile(v, path, err)
	return matrices
}

// readFrom returns a matrix that a file gave for a key under parent, and remembers that for its errors.
func (r *reader) readFrom(path string, parent value, name string, a matrixfile.Array) given {
	at := value{key: parent.child(name), line: parent.line}
	if path != r.source {
		r.lines[at.key], r.remarks[at.key] = at.line, fromFile+path
	}
	return given{a, at}
}

// savedFilter reads a filter's matrices from YAML or JSON, where they stand at the top or under the key filter.
func (r *reader) savedFilter(parent value, path string, wanted []string) (map[string]given, error) {
	matrices := map[string]given{}
	document, err := casefile.Open(path)
	if err != nil {
		return matrices, explainMissing(path, err)
	}
	root := value{line: document.Root.Line, node: document.Root}
	if k := casefile.Lookup(root.node, "filter"); k >= 0 {
		root = root.part(root.node.Content[k+1])
	}
	inner := newReader(path)
	inner.typed = r.typed
	if !root.is(yaml.MappingNode) {
		return matrices, errors.New("the file holds no filter")
	}
	keys := inner.mapping(root, slices.Concat(casefile.FilterMatrices, []string{"structure", "form", "poles"}))
	if !keys["K"].given() && !keys["M"].given() && !keys["Af"].given() && inner.err == nil {
		return matrices, errors.New("the file holds none of K, M and Af")
	}
	for name, m := range inner.matrices(root, keys, wanted) {
		matrices[name] = r.readFrom(path, parent, name, m.Array)
	}
	r.err, r.MatrixFiles = inner.err, slices.Concat(r.MatrixFiles, []string{path}, inner.MatrixFiles)
	return matrices, nil
}
