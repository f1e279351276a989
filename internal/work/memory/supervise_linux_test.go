package memory

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

var hoard [][]byte

// TestMain is a program that takes memory until there is none, if the test below starts it.
func TestMain(m *testing.M) {
	if os.Getenv("LMIVERIFY_TEST_HOARD") == "" {
		os.Exit(m.Run())
	}
	if _, ended := Supervise(context.Background(), os.Stderr); ended != nil {
		fmt.Println(ended.Err)
		return
	}
	fmt.Fprintln(os.Stderr, Check(3<<30))
	for {
		hoard = append(hoard, make([]byte, 256<<20))
	}
}

func TestRunningOutUnderUlimitLeavesNoTrace(t *testing.T) {
	run := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -v 3000000 && exec "$0"`, os.Args[0])
	run.Env = append(os.Environ(), "LMIVERIFY_TEST_HOARD=1")
	output, err := run.CombinedOutput()
	if bytes.Contains(output, []byte("ThreadSanitizer")) {
		t.Skip("the race detector cannot run under the limit")
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(lines) != 2 || !strings.Contains(lines[0], "it needs about 3.2 GB") || !strings.Contains(lines[1], "than ulimit allows") {
		t.Errorf("%v with:\n%.1000s", err, output)
	}
}
