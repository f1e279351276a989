package external

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

const (
	defaultTimeLimit = 10 * time.Minute
	// logBytes is how much of the end of a program's log is kept.
	logBytes = 64 << 10
)

// run solves an expanded problem and returns the program's numbers, not yet judged, and its claim.
func (s solver) run(ctx context.Context, p *sdp.Problem, opts sdp.Options) (*sdp.Result, sdp.Status, error) {
	dir, err := os.MkdirTemp("", "lmiverify-"+s.name+"-")
	if err != nil {
		return nil, "", err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a leftover folder is no reason to lose the answer
	p, rows := withOneLinearBlock(p)
	if err := writeProblem(filepath.Join(dir, problemFile), p); err != nil {
		return nil, "", err
	}
	args, err := s.prepare(dir, opts)
	if err != nil {
		return nil, "", err
	}
	state, log, err := execute(ctx, dir, s.path, args)
	if err != nil {
		return nil, "", err
	}
	said, err := s.outcome(state.ExitCode(), log)
	if err != nil {
		return nil, "", fmt.Errorf("%w (%s%s)", err, state, lastLine(log))
	}
	r, err := s.readSolution(filepath.Join(dir, solutionFile), p)
	if err != nil {
		return nil, "", fmt.Errorf("no readable solution: %w (%s%s)", err, state, lastLine(log))
	}
	r = rows.restore(r)
	r.Iterations = said.iterations
	return r, said.claim, nil
}

var errAbnormalEnd = errors.New("the program ended abnormally")

func writeProblem(path string, p *sdp.Problem) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(sdpa.Write(f, p), f.Close())
}

// execute runs a program to its end, whatever its exit status, and returns the end of its log.
func execute(ctx context.Context, dir, path string, args []string) (*os.ProcessState, string, error) {
	if _, limited := ctx.Deadline(); !limited {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, defaultTimeLimit,
			fmt.Errorf("no answer within %v: %w", defaultTimeLimit, context.DeadlineExceeded))
		defer cancel()
	}
	var log tail
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &log, &log
	cmd.WaitDelay = time.Second // a child of the program may hold its output open
	release := confine(cmd)
	defer release()
	err := cmd.Run()
	if ctx.Err() != nil {
		return nil, "", context.Cause(ctx)
	}
	if cmd.ProcessState == nil {
		return nil, "", err
	}
	return cmd.ProcessState, string(log.text), nil
}

// tail keeps at least the last logBytes written to it, in bounded memory.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	if t.text = append(t.text, p...); len(t.text) > 2*logBytes {
		t.text = slices.Delete(t.text, 0, len(t.text)-logBytes)
	}
	return len(p), nil
}

func lastLine(log string) string {
	if log = strings.TrimSpace(log); log == "" {
		return ""
	}
	return fmt.Sprintf("; its last line was %.120q", log[strings.LastIndexByte(log, '\n')+1:])
}

func (s solver) readSolution(path string, p *sdp.Problem) (*sdp.Result, error) {
	text, err := readLimited(path, solutionBytes(p.Blocks, len(p.Objective)))
	if err != nil {
		return nil, err
	}
	r := zeroResult(p.Blocks, len(p.Objective))
	return r, s.parse(text, r)
}

// solutionBytes is well above the size of any honest solution file.
func solutionBytes(blocks []sdp.Block, unknowns int) int64 {
	numbers := int64(unknowns)
	for _, b := range blocks {
		if b.Diagonal {
			numbers += int64(b.Size)
		} else {
			numbers += int64(b.Size) * int64(b.Size)
		}
	}
	return 1<<20 + 200*numbers
}

func readLimited(path string, limit int64) (string, error) {
	// Opening a pipe could block for ever.
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return "", errors.New("no file was written")
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close() //nolint:errcheck // only read
	text, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(text)) > limit {
		return "", errors.New("the file is far too long for this problem")
	}
	return string(text), err
}
