package expr

import "testing"

func TestFormulaRoundsNothing(t *testing.T) {
	root, err := Constant("sqrt(2)/4", nil)
	if err != nil {
		t.Fatal(err)
	}
	scope := Scope{Variables: plane.Variables, Constants: map[string]Scalar{"g": integer(10), "r": root}}
	for text, want := range map[string]string{
		"-g/4*sin(x) - y**2":   "-2.5*sin(x) - y^2",
		"r*x + ln(2*pi*y)":     "sqrt(2)/4*x + log(2*pi*y)",
		"sqrt(9)*x^-1 - -y":    "3*x^(-1) - -y",
		"exp(1)*x + cos(pi)*y": "exp(1)*x + -y",
	} {
		if f, err := Compile(text, scope); err != nil || f.Formula().String() != want {
			t.Errorf("%s gives %v, %v; want %s", text, f.Formula(), err, want)
		}
	}
}
