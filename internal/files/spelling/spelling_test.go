package spelling

import "testing"

func TestHint(t *testing.T) {
	options := []string{"A", "eps", "gamma", "gamma_at_most", "time", "objective"}
	for word, want := range map[string]string{
		"gama": "gamma", "tmie": "time", "epsilon": "eps", "OBJECTIV": "objective", "gamma_at_mots": "gamma_at_most",
		"Q": "", "weather": "", "": "",
	} {
		if want != "" {
			want = `; did you mean "` + want + `"?`
		}
		if got := Hint(word, options); got != want {
			t.Errorf("Hint(%q) = %q, want %q", word, got, want)
		}
	}
}
