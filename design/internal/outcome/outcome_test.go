package outcome

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"example.com/lmiverify/certificates"
)

func TestOnlyAProvedVerdictSurvivesTheEndOfTheContext(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		err           error
		live, stopped Verdict
	}{
		{fmt.Errorf("wrapped: %w", &Ending{Verdict: Refuted, Certificate: &certificates.Certificate{}}), Refuted, Refuted},
		{&Ending{Verdict: Infeasible}, Infeasible, Undecided},
		{errors.New("bad input"), "", Undecided},
	} {
		if ending, is := Of(t.Context(), c.err); is != (c.live != "") || is && ending.Verdict != c.live {
			t.Errorf("%v: got %+v", c.err, ending)
		}
		if ending, is := Of(ended, c.err); !is || ending.Verdict != c.stopped {
			t.Errorf("%v, once stopped: got %+v", c.err, ending)
		}
	}
}
