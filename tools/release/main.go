// Release builds the archives of verify for Linux, macOS and Windows on amd64 and arm64, and their
// checksums. From the root of the repository:
//
//	go run ./tools/release [--version v1.2.3] [--out dist]
//
// The same source, version and Go toolchain give the same bytes.
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/files/atomicfile"
)

const mainPackage = "./cmd/verify"

type target struct{ os, arch string }

var targets = []target{
	{"linux", "amd64"}, {"linux", "arm64"}, {"darwin", "amd64"}, {"darwin", "arm64"}, {"windows", "amd64"}, {"windows", "arm64"},
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("release: ")
	version := pflag.String("version", "", "the `NAME` of the release (default: git describe)")
	out := pflag.String("out", "dist", "the `FOLDER` to write into")
	pflag.Parse()
	if pflag.NArg() > 0 {
		log.Fatalf("unexpected argument %q", pflag.Arg(0))
	}
	if *version == "" {
		described, err := output(exec.Command("git", "describe", "--tags", "--always", "--dirty"))
		if err != nil {
			log.Fatalf("give --version: %v", err)
		}
		*version = described
	}
	if err := release(".", *out, *version, targets); err != nil {
		log.Fatal(err)
	}
}

// versionName keeps a version safe in a file name and in -ldflags.
var versionName = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z.+_-]*$`)

// release writes an archive of the module at root for each target, and SHA256SUMS, into out.
func release(root, out, version string, targets []target) error {
	if !versionName.MatchString(version) {
		return fmt.Errorf("the version %q may hold only letters, digits and . + _ -", version)
	}
	if _, err := os.Stat(filepath.Join(root, mainPackage)); err != nil {
		return errors.New("run this from the root of the repository")
	}
	manual, err := documents(os.DirFS(root))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, t := range targets {
		name, archive, err := t.archive(root, version, manual)
		if err != nil {
			return fmt.Errorf("%s/%s: %w", t.os, t.arch, err)
		}
		if err := atomicfile.WriteFile(filepath.Join(out, name), archive); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return atomicfile.WriteFile(filepath.Join(out, "SHA256SUMS"), sums)
}

func (t target) archive(root, version string, manual []file) (name string, archive []byte, err error) {
	program, err := t.build(root, version)
	if err != nil {
		return "", nil, err
	}
	notices, err := t.notices(root)
	if err != nil {
		return "", nil, err
	}
	extension, pack := ".tar.gz", packTar
	if t.os == "windows" {
		extension, pack, program.name = ".zip", packZip, program.name+".exe"
	}
	folder := fmt.Sprintf("verify_%s_%s_%s", version, t.os, t.arch)
	var packed bytes.Buffer
	err = pack(&packed, folder, append([]file{program, notices}, manual...))
	return folder + extension, packed.Bytes(), err
}

// goCommand asks for each architecture's baseline: faster kernels are chosen at run time.
func (t target) goCommand(root string, args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "GOOS="+t.os, "GOARCH="+t.arch, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0")
	return cmd
}

func (t target) build(root, version string) (file, error) {
	dir, err := os.MkdirTemp("", "release-")
	if err != nil {
		return file{}, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // only scratch space
	path := filepath.Join(dir, "verify")
	if _, err := output(t.goCommand(root, "build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", path, mainPackage)); err != nil {
		return file{}, err
	}
	data, err := os.ReadFile(path)
	return file{name: "verify", mode: 0o755, data: data}, err
}

// notices gathers the licences of Go and of every package linked in, which ask to go with a binary.
func (t target) notices(root string) (file, error) {
	const format = `{{if and .Module (not .Module.Main)}}{{.Module.Path}}|{{.Module.Dir}}{{"\n"}}{{.ImportPath}}|{{.Dir}}{{end}}`
	list, err := output(t.goCommand(root, "list", "-deps", "-f", format, mainPackage))
	if err != nil {
		return file{}, err
	}
	goRoot, err := output(t.goCommand(root, "env", "GOROOT"))
	if err != nil {
		return file{}, err
	}
	sources := append(strings.FieldsFunc(list, func(c rune) bool { return c == '\n' }), "Go|"+goRoot)
	slices.Sort(sources)
	notices := file{name: "THIRD-PARTY-LICENSES.txt", mode: 0o644}
	for _, source := range slices.Compact(sources) {
		name, dir, _ := strings.Cut(source, "|")
		licences, err := readFiles(os.DirFS(dir), "LICEN[CS]E*", "COPYING*", "NOTICE*", "licenses/*", "THIRD_PARTY_LICENSES/*")
		if err != nil {
			return file{}, err
		}
		for _, licence := range licences {
			notices.data = fmt.Appendf(notices.data, "==== %s: %s ====\n\n%s\n", name, licence.name, licence.data)
		}
	}
	return notices, nil
}

// documents returns what goes beside the program in every archive.
func documents(root fs.FS) ([]file, error) {
	return readFiles(root, "README.md", "LICEN[CS]E*", "docs/*", "docs/*/*", "cases/*.yaml", "cases/*.json", "checker/*.py")
}

// readFiles returns the files that match the patterns, except Go source.
func readFiles(dir fs.FS, patterns ...string) ([]file, error) {
	var files []file
	for _, pattern := range patterns {
		names, err := fs.Glob(dir, pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			if info, err := fs.Stat(dir, name); err == nil && info.IsDir() || strings.HasSuffix(name, ".go") {
				continue
			}
			data, err := fs.ReadFile(dir, name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{name: name, mode: 0o644, data: data})
		}
	}
	return files, nil
}

func output(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", strings.Join(cmd.Args[:2], " "), err)
	}
	return strings.TrimSpace(string(text)), nil
}
