package design

import "sync"

// inBackground starts compute at once, and returns the function that waits for its result.
// A panic in compute is raised in whoever waits.
func inBackground[T any](compute func() T) func() T {
	result := sync.OnceValue(compute)
	go func() {
		defer func() { _ = recover() }()
		result()
	}()
	return result
}
