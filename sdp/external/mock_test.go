//go:build unix

package external

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/lmiverify/sdp"
)

// mock puts a shell script on the PATH in a program's place, and checks that it leaves no folder behind.
func mock(t *testing.T, p *program, script string) sdp.Solver {
	t.Helper()
	bin, scratch := filepath.Join(t.TempDir(), "a folder; $with spaces"), t.TempDir()
	if err := errors.Join(os.Mkdir(bin, 0o700), os.WriteFile(filepath.Join(bin, p.command), []byte("#!/bin/sh\n"+script+"\n"), 0o700)); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	t.Setenv("TMPDIR", scratch)
	t.Cleanup(func() {
		if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	s, err := New(p.name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const saysSolved = "echo 'Success: SDP solved. DSDP Converged. phase.value = pdOPT'; "

func TestBrokenProgramsYieldErrors(t *testing.T) {
	for name, c := range map[string]struct{ script, cause string }{
		"crash":       {"echo 'about to fall'; kill -KILL $$", `killed; its last line was "about to fall"`},
		"failure":     {"exit 201", "exit status 201"},
		"no solution": {saysSolved, "no file was written"},
		"pipe":        {saysSolved + "mkfifo solution.txt", "no file was written"},
		"rubbish":     {saysSolved + "echo 'lorem ipsum' > solution.txt", "no readable solution"},
		"NaN":         {saysSolved + `printf 'nan 1\nxVec = {nan,1}' > solution.txt`, "not a finite number"},
		"short":       {saysSolved + `printf '3\nxVec = {3}' > solution.txt`, "1 numbers, want 2"},
		"misplaced":   {saysSolved + `printf '3 1\n2 9 1 1 1\nxVec = {3,1} yMat = {' > solution.txt`, "no readable solution"},
		"flood":       {"head -c 2000000 /dev/zero | tee solution.txt; " + saysSolved, "too long"},
	} {
		for _, p := range programs {
			t.Run(name+"/"+p.name, func(t *testing.T) {
				_, err := mock(t, p, c.script).Solve(t.Context(), read(t, hyperbola), sdp.Options{})
				if err == nil || !strings.HasPrefix(err.Error(), p.name) || !strings.Contains(err.Error(), c.cause) {
					t.Errorf("got %v, want %q", err, c.cause)
				}
			})
		}
	}
}

func TestFalseClaimsAreNotBelieved(t *testing.T) {
	for name, script := range map[string]string{
		"optimum too low":  `printf '1 0.5\n2 1 1 1 1\n2 1 2 2 1\n' > solution.txt`,
		"optimum too high": `printf '4 1\n2 1 1 1 1\n2 1 2 2 1\n' > solution.txt`,
		"unbounded":        `printf -- '-1e9 -1e9\n' > solution.txt; exit 1`,
		"infeasible":       `printf '0 0\n2 2 1 1 1e-9\n' > solution.txt; exit 2`,
	} {
		t.Run(name, func(t *testing.T) {
			r, err := mock(t, &csdp, saysSolved+script).Solve(t.Context(), read(t, hyperbola), sdp.Options{})
			if err != nil || r.Status != sdp.Failed && r.Status != sdp.Inaccurate {
				t.Errorf("got %+v, %v", r, err)
			}
		})
	}
}

func TestCancellingKillsTheProgramAndItsChildren(t *testing.T) {
	// The child holds a pipe open, so reading the pipe ends only when the child does.
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PIPE", pipe)
	s := mock(t, &csdp, `sleep 120 > "$PIPE" & wait`)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		f, err := os.Open(pipe)
		cancel()
		if err == nil {
			_, err = io.ReadAll(f)
			err = errors.Join(err, f.Close())
		}
		ended <- err
	}()
	if _, err := s.Solve(ctx, read(t, hyperbola), sdp.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	select {
	case err := <-ended:
		if err != nil {
			t.Error(err)
		}
	case <-time.After(time.Minute):
		t.Error("the program's child is still running")
	}
}

func TestADeadlineEndsAHangingProgram(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := mock(t, &dsdp, "sleep 120").Solve(ctx, read(t, hyperbola), sdp.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
