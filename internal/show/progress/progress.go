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
)

// Late returns a printer that is silent for the first two seconds, so that a quick
// run shows only its result, and then prints at most a line a second.
func Late(w io.Writer) func(line string) {
	var mutex sync.Mutex
	start := time.Now()
	next := start.Add(2 * time.Second)
	return func(line string) {
		mutex.Lock()
		defer mutex.Unlock()
		if now := time.Now(); now.After(next) {
			next = now.Add(time.Second)
			fmt.Fprintf(w, "[%4.0f s] %s\n", now.Sub(start).Seconds(), line)
		}
	}
}

// Bar counts finished work on a terminal, and does nothing anywhere else.
type Bar struct {
	w            io.Writer
	unit         string
	start, drawn time.Time
}

// NewBar starts the clock for work that is counted in the unit, such as "points".
func NewBar(w io.Writer, unit string) *Bar {
	bar := &Bar{w: io.Discard, unit: unit, start: time.Now()}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		bar.w = file
	}
	return bar
}

const barWidth = 78

// Show draws the bar, unless that was done a moment ago. At least one piece must be done.
func (b *Bar) Show(done, total int) {
	if time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	const cells = 30
	filled := cells * done / total
	left := time.Since(b.start) / time.Duration(done) * time.Duration(total-done)
	fmt.Fprintf(b.w, "\r%-*s", barWidth, fmt.Sprintf("[%s%s] %d/%d %s, %s left",
		strings.Repeat("#", filled), strings.Repeat(".", cells-filled), done, total, b.unit, left.Round(time.Second)))
}

// Erase clears the bar's line.
func (b *Bar) Erase() { fmt.Fprintf(b.w, "\r%*s\r", barWidth, "") }
