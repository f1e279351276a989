package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/fstest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func unpack(t *testing.T, name string, archive []byte) fs.FS {
	t.Helper()
	if strings.HasSuffix(name, ".zip") {
		files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
		check(t, err)
		return files
	}
	plain, err := gzip.NewReader(bytes.NewReader(archive))
	check(t, err)
	files := fstest.MapFS{}
	for members := tar.NewReader(plain); ; {
		header, err := members.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		check(t, err)
		data, err := io.ReadAll(members)
		check(t, err)
		files[header.Name] = &fstest.MapFile{Data: data, Mode: header.FileInfo().Mode()}
	}
}

// A module that only prints its version stands in for the product, so that little is compiled.
func TestArchiveHoldsAProgramThatKnowsItsVersion(t *testing.T) {
	root, out, unpacked := t.TempDir(), t.TempDir(), t.TempDir()
	check(t, os.CopyFS(root, fstest.MapFS{
		"go.mod":             {Data: []byte("module example.com/small\ngo 1.21\n")},
		"cmd/verify/main.go": {Data: []byte("package main\nvar version string\nfunc main() { print(version) }\n")},
		"README.md":          {Data: []byte("read me")},
		"docs/img/a.svg":     {Data: []byte("<svg/>")},
		"checker/recheck.py": {Data: []byte("pass")},
	}))
	check(t, release(root, out, "v1.2.3", []target{{runtime.GOOS, runtime.GOARCH}}))

	sums, err := os.ReadFile(filepath.Join(out, "SHA256SUMS"))
	check(t, err)
	sum, name, _ := strings.Cut(strings.TrimSpace(string(sums)), "  ")
	archive, err := os.ReadFile(filepath.Join(out, name))
	check(t, err)
	if want := fmt.Sprintf("%x", sha256.Sum256(archive)); sum != want {
		t.Errorf("checksum %s, want %s", sum, want)
	}
	folder, err := fs.Sub(unpack(t, name, archive), "verify_v1.2.3_"+runtime.GOOS+"_"+runtime.GOARCH)
	check(t, err)
	check(t, fstest.TestFS(folder, "README.md", "docs/img/a.svg", "checker/recheck.py", "THIRD-PARTY-LICENSES.txt"))
	check(t, os.CopyFS(unpacked, folder))
	if printed, err := exec.Command(filepath.Join(unpacked, "verify")).CombinedOutput(); string(printed) != "v1.2.3" {
		t.Errorf("the program printed %q: %v", printed, err)
	}
}

func TestZipKeepsNamesAndContents(t *testing.T) {
	var archive bytes.Buffer
	check(t, packZip(&archive, "top", []file{{name: "docs/a.md", mode: 0o644, data: []byte("γ")}}))
	if data, err := fs.ReadFile(unpack(t, ".zip", archive.Bytes()), "top/docs/a.md"); string(data) != "γ" {
		t.Errorf("got %q, %v", data, err)
	}
}

func TestUnsafeVersionIsRefused(t *testing.T) {
	for _, version := range []string{"", "../v1", "v1 -X main.other=2"} {
		if err := release("../..", t.TempDir(), version, nil); err == nil {
			t.Errorf("%q was accepted", version)
		}
	}
}
