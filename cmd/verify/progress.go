package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// lateProgress returns a printer that is silent for the first two seconds, so that a quick
// run shows only its result, and then prints at most a line a second.
func lateProgress(con console) func(line string) {
	var mutex sync.Mutex
	start := time.Now()
	next := start.Add(2 * time.Second)
	return func(line string) {
		mutex.Lock()
		defer mutex.Unlock()
		if now := time.Now(); now.After(next) {
			next = now.Add(time.Second)
			fmt.Fprintf(con.err, "[%4.0f s] %s\n", now.Sub(start).Seconds(), line)
		}
	}
}

func secondsSince(start time.Time) float64 { return float64(time.Since(start).Microseconds()) / 1e6 }

// progressBar counts finished work on a terminal, and does nothing anywhere else.
type progressBar struct {
	w            io.Writer
	unit         string
	done, total  int
	start, drawn time.Time
}

func newProgressBar(con console, total int, unit string) *progressBar {
	bar := &progressBar{w: io.Discard, unit: unit, total: total, start: time.Now()}
	if file, ok := con.err.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		bar.w = file
	}
	return bar
}

const progressWidth = 78

func (b *progressBar) advance() {
	b.done++
	if time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	const cells = 30
	filled := cells * b.done / b.total
	left := time.Since(b.start) / time.Duration(b.done) * time.Duration(b.total-b.done)
	fmt.Fprintf(b.w, "\r%-*s", progressWidth, fmt.Sprintf("[%s%s] %d/%d %s, %s left",
		strings.Repeat("#", filled), strings.Repeat(".", cells-filled), b.done, b.total, b.unit, left.Round(time.Second)))
}

func (b *progressBar) erase() { fmt.Fprintf(b.w, "\r%*s\r", progressWidth, "") }

func (b *progressBar) hide() { b.w = io.Discard }
