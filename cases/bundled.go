package cases

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.yaml
var bundled embed.FS

// Names returns the names of the bundled cases, sorted.
func Names() []string {
	files, _ := fs.Glob(bundled, "*.yaml") // Only a malformed pattern fails.
	for k, file := range files {
		files[k] = stem(file)
	}
	return files
}

// Source returns the text of a bundled case.
func Source(name string) ([]byte, error) {
	return bundled.ReadFile(strings.TrimSuffix(name, ".yaml") + ".yaml")
}
