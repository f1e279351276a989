package memory

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"syscall"
)

// The child knows itself by this variable, and is asked to stop by this signal.
const (
	childVariable = "LMIVERIFY_SUPERVISED"
	stopSignal    = syscall.SIGUSR1
)

// collectShare of the room is where the collector begins to work hard. The rest is for fragments and threads.
const collectShare = 0.7

// Supervise is for a main function. When memory runs out under ulimit -v or -d, Go's runtime dies with a trace,
// which the process itself can neither foresee nor catch. So under such a limit Supervise runs the program again
// as a child, passes on its standard error less any such trace, and returns how it ended.
//
// In the child, and without a limit, it returns no Ending and the context in which to do the work,
// which ends when that of the first process does.
func Supervise(ctx context.Context, stderr io.Writer) (_ context.Context, ended *Ending) {
	if !Limited() {
		return ctx, nil
	}
	if os.Getenv(childVariable) != "" {
		return asChild(ctx), nil
	}
	child := exec.CommandContext(ctx, "/proc/self/exe", os.Args[1:]...)
	// Where the C library is linked, it would set 64 MB aside for each thread.
	child.Env = append(os.Environ(), childVariable+"=1", "MALLOC_ARENA_MAX=1")
	child.Stdin, child.Stdout = os.Stdin, os.Stdout
	child.Cancel = func() error { return child.Process.Signal(stopSignal) }
	// The child is killed when the thread that started it ends.
	runtime.LockOSThread()
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	messages, err := child.StderrPipe()
	if err != nil || child.Start() != nil {
		return ctx, nil
	}
	exhausted := copyUntilExhausted(stderr, messages)
	_ = child.Wait() // The status says more.
	if exhausted {
		return ctx, &Ending{Err: fmt.Errorf("%w: it needs more memory than ulimit allows", ErrTooLarge)}
	}
	if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return ctx, &Ending{Status: 128 + int(status.Signal())} // as a shell reports it
	}
	return ctx, &Ending{Status: child.ProcessState.ExitCode()}
}

// asChild listens to the parent alone, since a signal to the whole group would otherwise count twice.
func asChild(ctx context.Context) context.Context {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(collectShare*float64(room()))))
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM)
	ctx, stop := signal.NotifyContext(context.WithoutCancel(ctx), stopSignal)
	context.AfterFunc(ctx, stop)
	return ctx
}

// lastWords begin what the runtime writes when it cannot map memory or start a thread.
var lastWords = regexp.MustCompile(`^(runtime|runtime/cgo|fatal error): .*(out of memory|cannot allocate|failed to (create|reserve)|pthread_create failed|cannot map)`)

// copyUntilExhausted copies lines, and reports whether it met lastWords, which it drops with all that follows.
func copyUntilExhausted(w io.Writer, r io.Reader) (exhausted bool) {
	for lines := bufio.NewReader(r); ; {
		line, err := lines.ReadBytes('\n')
		if exhausted = exhausted || lastWords.Match(line); !exhausted {
			_, _ = w.Write(line) // There is nowhere else to complain.
		}
		if err != nil {
			return exhausted
		}
	}
}
