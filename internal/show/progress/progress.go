// Package progress tells a waiting user what is going on.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"example.com/lmiverify/internal/show/report"
)

const (
	// quietStart lets a quick run show only its result.
	quietStart = 2 * time.Second
	// leastGap spaces out steps that follow each other quickly, and longestSilence is when one is named again.
	leastGap, longestSilence = time.Second, 5 * time.Second
	// redrawGap spaces out the frames of the bar.
	redrawGap = 100 * time.Millisecond
	barCells  = 30
)

// Reporter writes the progress of one run, and passes on whatever else goes to the same stream.
// It may be used from several goroutines.
type Reporter struct {
	mutex    sync.Mutex
	w        io.Writer
	terminal bool
	// step is what is going on; told is set once it has been written.
	step          string
	told, barLeft bool
	start, wrote  time.Time
	stop, stopped chan struct{}
}

// Start returns a reporter that names the current step whenever it has been silent for long. Call Stop at the end.
func Start(w io.Writer) *Reporter {
	now := time.Now()
	r := &Reporter{w: w, terminal: IsTerminal(w), start: now, wrote: now, stop: make(chan struct{}), stopped: make(chan struct{})}
	go func() {
		defer close(r.stopped)
		ticker := time.NewTicker(leastGap / 4)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				r.tell()
			case <-r.stop:
				return
			}
		}
	}()
	return r
}

// IsTerminal reports whether a person reads what is written, rather than a file or a program.
func IsTerminal(w io.Writer) bool {
	if r, ok := w.(*Reporter); ok {
		return r.terminal
	}
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Stop ends the reports. Steps that come later are not written.
func (r *Reporter) Stop() {
	close(r.stop)
	<-r.stopped
	r.Step("")
}

// Step says what is going on now. The empty step stands for nothing, and clears any bar.
func (r *Reporter) Step(line string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.step, r.told = line, r.told && line == r.step
	r.eraseBar()
}

func (r *Reporter) tell() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	silence := time.Since(r.wrote)
	if r.step == "" || time.Since(r.start) < quietStart || silence < leastGap || (r.told && silence < longestSilence) {
		return
	}
	r.eraseBar()
	report.Wrap(r.w, fmt.Sprintf("[%4.0f s] ", time.Since(r.start).Seconds()), r.step)
	r.told, r.wrote = true, time.Now()
}

// Write writes a message, which counts as a sign of life.
func (r *Reporter) Write(data []byte) (int, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.eraseBar()
	r.told, r.wrote = true, time.Now()
	return r.w.Write(data)
}

// Count says how many pieces of a batch are done, in a unit such as "points": as a bar on a terminal,
// and elsewhere as a line now and then.
func (r *Reporter) Count(done, total int, unit string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.step, r.told = fmt.Sprintf("%d of %d %s", done, total, unit), true
	if done == 0 || !r.terminal || time.Since(r.wrote) < redrawGap {
		return
	}
	filled := barCells * done / total
	left := time.Since(r.start) / time.Duration(done) * time.Duration(total-done)
	bar := fmt.Sprintf("[%s%s] %s, %s left", strings.Repeat("#", filled), strings.Repeat(".", barCells-filled), r.step, left.Round(time.Second))
	fmt.Fprintf(r.w, "\r%-*.*s", report.Width-1, report.Width-1, bar)
	r.barLeft, r.wrote = true, time.Now()
}

func (r *Reporter) eraseBar() {
	if r.barLeft {
		fmt.Fprintf(r.w, "\r%*s\r", report.Width-1, "")
	}
	r.barLeft = false
}
