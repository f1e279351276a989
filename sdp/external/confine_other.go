//go:build !unix

package external

import "os/exec"

// confine leaves cmd as it is: cancelling it kills the program itself.
func confine(*exec.Cmd) (release func()) { return func() {} }
