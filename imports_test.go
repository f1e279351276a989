package lmiverify_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// Imports point down the layers. The cross-check and the checker are independent of the SDP solver,
// and that knows nothing of control.
func TestImportsPointOneWay(t *testing.T) {
	const module = "example.com/lmiverify/"
	allowed := map[string][]string{
		"cases":        {"plant"},
		"design":       {"lmi", "sdp", "riccati", "certificates", "plant"},
		"lmi":          {"sdp", "riccati", "plant"},
		"sdp":          {},
		"riccati":      {"plant"},
		"certificates": {"plant"},
		"plant":        {},
	}
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	layerOf := func(path string) string {
		layer, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/")
		return layer
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		layer := layerOf(paths[0])
		below, ruled := allowed[layer]
		for _, path := range paths[1:] {
			if to := layerOf(path); ruled && strings.HasPrefix(path, module) && to != layer && to != "internal" && !slices.Contains(below, to) {
				t.Errorf("%s depends on %s", paths[0], path)
			}
		}
	}
}
