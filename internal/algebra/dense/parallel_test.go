package dense

import "testing"

func TestPanicOfAHelperReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("recovered %v", cause)
		}
	}()
	helped := make(chan struct{})
	Parallel(2, 2, func(worker, _ int) {
		if worker == 0 {
			<-helped
			return
		}
		close(helped)
		panic("broken")
	})
}
