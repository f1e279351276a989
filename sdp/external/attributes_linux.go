package external

import "syscall"

// processAttributes also ends the program if this process is killed outright.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
