//go:build unix

package external

import (
	"os/exec"
	"runtime"
	"syscall"
)

// confine gives cmd a process group, so that cancelling it also ends what a wrapper script started.
// Call release when cmd has ended.
func confine(cmd *exec.Cmd) (release func()) {
	cmd.SysProcAttr = processAttributes()
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	// Linux sends the parent's death signal when the starting thread ends, so that thread is held.
	runtime.LockOSThread()
	return runtime.UnlockOSThread
}
