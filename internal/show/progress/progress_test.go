package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestNoStepIsSilentForLong(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var text strings.Builder
		r := Start(&text)
		r.Step("quick")
		time.Sleep(time.Second)
		r.Step("slow")
		time.Sleep(12 * time.Second)
		r.Count(3, 7, "points")
		time.Sleep(5 * time.Second)
		r.Stop()
		r.Step("late")
		time.Sleep(time.Minute)
		if want := "[   2 s] slow\n[   7 s] slow\n[  12 s] slow\n[  17 s] 3 of 7 points\n"; text.String() != want {
			t.Errorf("got\n%swant\n%s", &text, want)
		}
	})
}
