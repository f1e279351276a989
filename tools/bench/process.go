package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// cost is what one process took.
type cost struct {
	Seconds   float64
	PeakBytes int64 // 0 where the system does not tell
	ExitCode  int   // −1 if it was killed, as at the time limit
}

const (
	// longRun is the seconds after which a run is not repeated.
	longRun = 3
	// badInput is verify's exit status for a command that it refuses.
	badInput = 2
)

// process is a finished run.
type process struct {
	cost
	stdout, stderr string
}

// The kernel counts a parent's peak memory toward the process that it starts. So each measured
// process is started by a fresh, small copy of this program, which is given this first argument.
const (
	launchArgument = "launch-and-measure"
	costFile       = "cost.json"
)

// launchIfAsked runs "launch-and-measure LIMIT PROGRAM ARG..." and exits.
func launchIfAsked() {
	if len(os.Args) < 4 || os.Args[1] != launchArgument {
		return
	}
	if err := launch(os.Args[2], os.Args[3], os.Args[4:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func launch(limitText, program string, args []string) error {
	limit, err := time.ParseDuration(limitText)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	start := time.Now()
	if err := cmd.Run(); cmd.ProcessState == nil {
		return err
	}
	text, err := json.Marshal(cost{time.Since(start).Seconds(), peakBytes(cmd.ProcessState), cmd.ProcessState.ExitCode()})
	return errors.Join(err, os.WriteFile(costFile, text, 0o600))
}

// once runs a program in the scratch folder. Its exit status is no error.
func (b *bench) once(program string, args ...string) (process, error) {
	self, err := os.Executable()
	if err != nil {
		return process{}, err
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(b.ctx, self, append([]string{launchArgument, b.limit.String(), program}, args...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = b.scratch, &stdout, &stderr
	if err := cmd.Run(); err != nil {
		return process{}, fmt.Errorf("running %s: %w: %s", program, err, firstLine(stderr.String()))
	}
	p := process{stdout: stdout.String(), stderr: stderr.String()}
	text, err := os.ReadFile(filepath.Join(b.scratch, costFile))
	if err != nil {
		return process{}, err
	}
	return p, json.Unmarshal(text, &p.cost)
}

// best returns the fastest of several runs, with the highest peak of memory among them.
func (b *bench) best(program string, args ...string) (process, error) {
	var best process
	var peak int64
	for run := 0; run < b.runs && best.Seconds < longRun; run++ {
		p, err := b.once(program, args...)
		if err != nil {
			return process{}, err
		}
		if peak = max(peak, p.PeakBytes); run == 0 || p.Seconds < best.Seconds {
			best = p
		}
	}
	best.PeakBytes = peak
	return best, nil
}

// printed returns the number that follows the last label in the output, or NaN.
func (p process) printed(label string) float64 {
	matches := regexp.MustCompile(regexp.QuoteMeta(label)+`[\s:=]*(\S+)`).FindAllStringSubmatch(p.stdout, -1)
	if len(matches) == 0 {
		return math.NaN()
	}
	return parseOrNaN(matches[len(matches)-1][1])
}

func parseOrNaN(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// failure says why a process gave no answer.
func (p process) failure() string {
	if p.ExitCode < 0 {
		return "killed after " + seconds(p.Seconds)
	}
	return fmt.Sprintf("exit %d: %s", p.ExitCode, firstLine(p.stderr))
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return fmt.Sprintf("%.140s", line)
}

// answer holds the fields of --json that the sections use.
type answer struct {
	process          `json:"-"`
	Verdict          string      `json:"verdict"`
	Gamma            number      `json:"gamma"`
	GammaLower       number      `json:"gamma_lower"`
	GammaLowerProved bool        `json:"gamma_lower_proved"`
	EpsStar          number      `json:"eps_star"`
	EpsRefuted       number      `json:"eps_refuted"`
	Status           string      `json:"status"`
	Objective        number      `json:"objective"`
	DIMACS           [6]number   `json:"dimacs"`
	P                [][]float64 `json:"P"`
	Riccati          *struct {
		Agrees bool `json:"agrees"`
	} `json:"riccati"`
}

// number reads "inf" as infinity, and null or other text as NaN.
type number float64

func (n *number) UnmarshalJSON(data []byte) error { //nolint:unparam // json.Unmarshaler
	*n = number(parseOrNaN(strings.Trim(string(data), `"`)))
	return nil
}

// verify measures a command with --json. If it prints no object, the verdict and status say why.
func (b *bench) verify(args ...string) (answer, error) {
	p, err := b.best(b.program, append(args, "--json")...)
	missing := number(math.NaN())
	a := answer{process: p, Gamma: missing, GammaLower: missing, EpsStar: missing, EpsRefuted: missing, Objective: missing}
	if json.Unmarshal([]byte(p.stdout), &a) != nil {
		a.Verdict, a.Status = p.failure(), p.failure()
	}
	return a, err
}

func (a answer) certified() bool { return a.Verdict == "certified" }

// level is γ if it is certified, and otherwise the verdict.
func (a answer) level() string {
	if a.certified() {
		return digits(float64(a.Gamma))
	}
	return a.Verdict
}

// installed reports whether a peer is on the PATH, and says so if it is not.
func (b *bench) installed(program string) bool {
	_, err := exec.LookPath(program)
	if err != nil {
		b.say("`%s` is not installed, so it is left out.", program)
	}
	return err == nil
}
