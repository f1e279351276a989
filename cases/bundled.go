package cases

import (
	"embed"
	"io/fs"
	"slices"

	"example.com/lmiverify/internal/files/spelling"
)

//go:embed *.yaml
var bundled embed.FS

// Names returns the names of the bundled cases, sorted.
func Names() []string {
	names, _ := fs.Glob(bundled, "*.yaml") // Only a malformed pattern fails.
	for k, file := range names {
		names[k] = stem(file)
	}
	slices.Sort(names)
	return names
}

// Bundled returns the bundled case of the given name, whatever files the current folder holds.
func Bundled(name string) (*Case, error) {
	data, err := Source(name)
	if err != nil {
		return nil, err
	}
	return read(name, data)
}

// Source returns the text of a bundled case, or an *Error if there is none of that name.
func Source(name string) ([]byte, error) {
	data, err := bundled.ReadFile(name + ".yaml")
	if err != nil {
		return nil, &Error{File: name, Cause: "no such bundled case" + spelling.Hint(stem(name), Names())}
	}
	return data, nil
}
