//go:build (!unix || aix) && !windows

package sweep

import "os"

func heldByAnother(*os.File) bool { return false }
