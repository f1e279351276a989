package memory

import (
	"errors"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check(64 << 20); err != nil {
		t.Errorf("64 MiB: %v", err)
	}
	if err := Check(1 << 60); !errors.Is(err, ErrTooLarge) {
		t.Errorf("an exbibyte: %v", err)
	}
}
