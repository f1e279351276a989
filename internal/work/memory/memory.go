// Package memory refuses work that cannot fit in this machine's memory before it is begun.
package memory

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// ErrTooLarge is wrapped by the error of Check.
var ErrTooLarge = errors.New("too large for this machine")

// total is the physical memory, or the container's share or what ulimit leaves if that is less.
var total = sync.OnceValue(func() uint64 {
	least := room()
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if limit, err := source(); err == nil && limit > 0 {
			least = min(least, limit)
		}
	}
	return least
})

// Check returns an error that states both amounts if the machine has less memory than bytes.
func Check(bytes int64) error {
	const anyMachine = 32 << 20 // saves small problems the reading of system files
	if bytes <= anyMachine || uint64(bytes) <= total() {
		return nil
	}
	return fmt.Errorf("%w: it needs about %.1f GB of memory and there are %.1f", ErrTooLarge, float64(bytes)/1e9, float64(total())/1e9)
}

// Limited reports whether ulimit -v or -d binds the process.
func Limited() bool { return room() != math.MaxUint64 }

// Ending is how a supervised process ended: with its exit status, or with an error that wraps ErrTooLarge.
type Ending struct {
	Status int
	Err    error
}
