//go:build unix

package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestModeAndLinksSurvive(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	must(t, os.Symlink("target", link))
	must(t, WriteFile(link, []byte("through a dangling link")))
	for _, mode := range []fs.FileMode{0o600, 0o777} {
		must(t, os.Chmod(target, mode))
		must(t, WriteFile(link, []byte(mode.String())))
		holds(t, target, mode.String())
		if info, err := os.Lstat(target); err != nil || info.Mode() != mode {
			t.Errorf("mode %v (%v), want %v", info, err, mode)
		}
	}
	if _, err := os.Readlink(link); err != nil {
		t.Error(err)
	}
}

func TestPipeIsWrittenThrough(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	done := make(chan error)
	go func() { done <- WriteFile(path, []byte("text")) }()
	holds(t, path, "text")
	must(t, <-done)
	if info, err := os.Stat(path); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		t.Errorf("the pipe was replaced: %v, %v", info, err)
	}
}

func TestRedirectedDescriptorIsWrittenThrough(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	log, err := os.Create(path)
	must(t, err)
	_, err = log.WriteString("before ")
	must(t, err)
	must(t, WriteFile(fmt.Sprint("/dev/fd/", log.Fd()), []byte("after")))
	must(t, log.Close())
	holds(t, path, "before after")
}
