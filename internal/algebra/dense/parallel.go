package dense

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines can usefully run at once.
func Workers() int { return runtime.GOMAXPROCS(0) }

// Parallel calls body(worker, i) for each i in [0, n) on at most workers goroutines, the caller's
// among them, and returns when all calls have. Indices are handed out in increasing order. Calls
// that overlap in time have different values of worker in [0, workers), so it can select scratch space.
//
// Parallel allocates nothing if body is a function value that the caller made once and kept.
// Calls may be nested. A panic in body is raised again in the caller, once no call is under way.
func Parallel(workers, n int, body func(worker, i int)) {
	workers = min(workers, n)
	if workers <= 1 {
		for i := range n {
			body(0, i)
		}
		return
	}
	l := loops.get()
	if l.help == nil {
		l.help, l.idle = l.runHelper, l.done.Done
	}
	l.n, l.body = n, body
	l.next.Store(0)
	l.helpers.Store(0)
	l.done.Add(workers)
	for range workers - 1 {
		go l.help()
	}
	// The scheduler keeps the newest goroutine back for this thread, which triples the time that another takes to start it.
	go l.idle()
	l.run(0)
	l.done.Wait()
	l.body = nil
	cause := l.panicked.Swap(nil)
	loops.put(l)
	if cause != nil {
		panic(*cause)
	}
}

// loop is the state that the goroutines of one Parallel call share.
type loop struct {
	n             int
	body          func(worker, i int)
	next, helpers atomic.Int64
	panicked      atomic.Pointer[any]
	done          sync.WaitGroup
	help, idle    func() // bound once: a go statement with arguments would allocate
}

var loops freeList[loop]

func (l *loop) runHelper() {
	defer l.done.Done()
	l.run(int(l.helpers.Add(1)))
}

func (l *loop) run(worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			l.panicked.CompareAndSwap(nil, new(cause))
			l.next.Store(int64(l.n))
		}
	}()
	for i := int(l.next.Add(1)) - 1; i < l.n; i = int(l.next.Add(1)) - 1 {
		l.body(worker, i)
	}
}

// freeList recycles workspaces. Unlike a sync.Pool it survives garbage collections, so an
// iteration that has run once never allocates again. It holds one item per concurrent user.
type freeList[T any] struct {
	mu    sync.Mutex
	items []*T
}

func (f *freeList[T]) get() *T {
	f.mu.Lock()
	defer f.mu.Unlock()
	last := len(f.items) - 1
	if last < 0 {
		return new(T)
	}
	item := f.items[last]
	f.items = f.items[:last]
	return item
}

func (f *freeList[T]) put(item *T) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.items = append(f.items, item)
}
