package report

import (
	"regexp"
	"strings"
	"testing"
)

func TestLongNamesDoNotMoveThePanels(t *testing.T) {
	curve := regexp.MustCompile(`<path d="M[\d.]+,([\d.]+)L[\d.]+,([\d.]+)"[^>]*stroke-width:1.5`)
	draw := func(name string) (image string, heights []string) {
		panel := Figure{YLabel: name, Series: []Series{{Name: name, X: []float64{0, 1}, Y: []float64{0, 1}}}}
		top := panel
		top.Below = []Figure{panel, panel}
		var out strings.Builder
		if err := top.Write(&out, "svg"); err != nil {
			t.Fatal(err)
		}
		for _, match := range curve.FindAllStringSubmatch(out.String(), -1) {
			heights = append(heights, match[1:]...)
		}
		return out.String(), heights
	}
	_, want := draw("z1")
	image, got := draw(strings.Repeat("winding temperature ", 50))
	if len(want) < 6 || strings.Join(got, " ") != strings.Join(want, " ") {
		t.Errorf("the curves lie at %v, and with a short name at %v", got, want)
	}
	if strings.Count(image, "…<") != 4 {
		t.Error("three labels and the legend should be cut")
	}
	if image, _ = draw("winding temperature"); strings.Contains(image, "…") {
		t.Error("a name of ordinary length is cut")
	}
}
