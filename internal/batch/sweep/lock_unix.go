//go:build unix && !aix

package sweep

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// heldByAnother tries to lock the file until it is closed or the process ends.
// On a file system without locks, as some clusters have, the run goes on without one.
func heldByAnother(file *os.File) bool {
	return errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
