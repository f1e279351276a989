package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
)

func TestEncodingsRoundTrip(t *testing.T) {
	for data, want := range map[string]string{
		"ab":                               "ab",
		"\xef\xbb\xbfε":                    "ε",
		"\xff\xfea\x00\xb5\x03":            "aε",
		"\xfe\xff\x00a\x03\xb5":            "aε",
		"a\x00b\x00":                       "ab",
		"\x00a\x00b":                       "ab",
		"\xff\xfe\x00\x00a\x00\x00\x00":    "a",
		"\x00\x00\xfe\xff\x00\x00\x03\xb5": "ε",
		"caf\xe9":                          "caf\xe9",
	} {
		text, encoding, err := Decode([]byte(data))
		back, _ := encoding.Encode(text)
		if err != nil || text != want || string(back) != data {
			t.Errorf("%q: text %q, back %q, error %v", data, text, back, err)
		}
	}
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]string{
		"0.1": "1/10", "−2.5e−1": "-1/4", "1.5D-3": "3/2000", "010": "10", "1/3": "1/3", "+.5": "1/2",
		"1e999999999": "", "1e309": "", "1e-400": "", "NaN": "", "0x10": "", "1/0": "", "d": "", "": "",
	} {
		if x, err := Number(text); (err != nil) != (want == "") || err == nil && x.RatString() != want {
			t.Errorf("Number(%q) = %v, %v; want %q", text, x, err, want)
		}
	}
}

func FuzzShortDecimal(f *testing.F) {
	for _, text := range []string{"0", "-0.000", "12.50", "-.625", "5.", "999999999999999999", ".000000000000000001", "1.2.3", "-"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if x, ok := shortDecimal(text); ok {
			if want, err := exact.Parse(text); err != nil || x.String() != want.String() {
				t.Errorf("%q: %v, want %v (%v)", text, x, want, err)
			}
		}
	})
}

func TestReadLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	if data, err := Read(path, 5); err != nil || string(data) != "12345" {
		t.Errorf("at the limit: %q, %v", data, err)
	}
	if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("past the limit: %v", err)
	}
}
