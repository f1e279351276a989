// Package atomicfile writes files so that a reader, or a crash, sees the old contents or the new and never a part.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks is how many symbolic links Write follows, as many as Linux does.
const maxLinks = 40

// WriteFile is Write for contents that are already in memory.
func WriteFile(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Write replaces the file at path with what fill writes, and leaves it as it was if anything fails.
// An existing file keeps its mode, a read-only one is refused, and a symbolic link stays a link.
// A target that cannot be replaced, such as a pipe or /dev/stdout, is written through.
func Write(path string, fill func(io.Writer) error) error {
	target, isStream := resolve(path)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = replace(target, nil, fill)
	case err != nil:
	case info.IsDir():
		err = errors.New("is a directory")
	case isStream || !info.Mode().IsRegular():
		err = writeThrough(path, fill)
	case info.Mode().Perm()&0o200 == 0:
		err = fs.ErrPermission
	default:
		err = replace(target, info, fill)
	}
	return named(path, err)
}

// Create writes a new file. If path exists it is left alone, and the error matches fs.ErrExist.
func Create(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return named(path, err)
	}
	if err = file.Close(); err == nil {
		err = WriteFile(path, data)
	}
	if err != nil {
		_ = os.Remove(path) // It is the empty file made above, and err says more than a second failure would.
	}
	return err
}

// resolve follows symbolic links, dangling ones too. A link through the table of open
// descriptors is a stream even if it ends at a regular file, as /dev/stdout does under "> log".
func resolve(path string) (target string, isStream bool) {
	for range maxLinks {
		dir, base := filepath.Split(path)
		if physical, err := filepath.EvalSymlinks(dir + "."); err == nil {
			path = filepath.Join(physical, base)
		}
		if strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/") {
			return path, true
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = filepath.Dir(path) + string(filepath.Separator) + next
		}
		path = next
	}
	return path, false
}

func writeThrough(path string, fill func(io.Writer) error) error {
	// A second descriptor would have its own offset, and the two would overwrite each other.
	if info, err := os.Stat(path); err == nil {
		for _, stream := range []*os.File{os.Stdout, os.Stderr} {
			if open, err := stream.Stat(); err == nil && os.SameFile(info, open) {
				return buffered(stream, fill)
			}
		}
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(file, fill), file.Close())
}

func replace(path string, old fs.FileInfo, fill func(io.Writer) error) (err error) {
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	temporary := filepath.Join(filepath.Dir(path), ".verify-"+rand.Text()+".tmp")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_, _ = file.Close(), os.Remove(temporary) // The first error is the one to report.
		}
	}()
	if old != nil {
		// The umask may have narrowed the mode. A file system without modes refuses, and loses nothing.
		_ = file.Chmod(mode)
	}
	if err := buffered(file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

func buffered(file *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriter(file)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// named reports err against the user's path, not the temporary one.
func named(path string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
