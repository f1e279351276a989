package sweep

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// heldByAnother tries to lock the file until it is closed. The locked byte is far past the end, so that others can read the rows.
func heldByAnother(file *os.File) bool {
	const mode = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(file.Fd()), mode, 0, 1, 0, &windows.Overlapped{OffsetHigh: math.MaxInt32})
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
