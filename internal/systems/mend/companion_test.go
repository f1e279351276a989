package mend_test

import (
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/internal/systems/transfer"
	"example.com/lmiverify/plant"
)

// mendCompanion returns what is found of a filter, and requires a mended one to hide every mode that does not decay.
func mendCompanion(t *testing.T, p plant.Plant, f plant.Filter) mend.Retry {
	t.Helper()
	p.B = exact.Identity(p.A.Rows())
	retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f})
	if err != nil || !retry.Found {
		return retry
	}
	_, divided, err := quotient.OfError(t.Context(), p, *retry.Problem.Filter)
	if stable, _ := exact.Stable(t.Context(), divided.A, p.Discrete); err != nil || !stable {
		t.Errorf("the error is not stable after %q: %v", retry.Adjustments, err)
	}
	return retry
}

// SciPy's ss2tf and tf2ss made these of Kalman filters.
func TestCompanionFormsAsFloat64LeavesThem(t *testing.T) {
	for name, c := range map[string]struct {
		plant  plant.Plant
		filter plant.Filter
	}{
		"noise for a zero coefficient": {
			plant.Plant{
				A: matrix("0 1 0; 0 -27 1; 0 -14.1 -2.15"),
				C: matrix("1 0 0"),
				L: matrix("1 0 0; 0 1 0; 0 0 1"),
			},
			plant.Filter{
				Af: matrix("-29.786165365445406 -90.89657358883008 -51.30846070128077; 1 0 0; 0 1 0"),
				Bf: matrix("1; 0; 0"),
				Cf: matrix("0.6361653654454216 18.746573588830188 51.308460701280815; " +
					"0.20235318609626773 5.409129584394009 0; " +
					"4.97407023428709 131.44671640179342 1.8474111129762605e-13"),
			},
		},
		"poles near 1": {
			plant.Plant{
				Discrete: true,
				A: matrix("1 0.00015197440511514795 4.117029096617061e-06 -5.036108221167694e-07; " +
					"0 0.9996612887011896 0.053974193304618494 -0.006626084063020452; " +
					"0 -0.00021499469756435777 0.978641422500859 7.15009833191868e-07; " +
					"0 0 0 1"),
				C: matrix("1 0 0 0"),
				L: matrix("1 0 0 0"),
			},
			plant.Filter{
				Af: matrix("3.9742168420921704 -5.922766345069981 3.9228819077116763 -0.9743324048195019; 1 0 0 0; 0 1 0 0; 0 0 1 0"),
				Bf: matrix("1; 0; 0; 0"),
				Cf: matrix("0.004069208816449888 -0.0121110416535345 0.012014711965025661 -0.00397287904265318"),
				Df: matrix("0.004077539680506503"),
			},
		},
		"a weakly seen mode": {
			plant.Plant{
				Discrete: true,
				A: matrix("0.9997149818522533 0.02387373159246354 0 0 0; " +
					"-0.023873731592463542 0.9997149818522533 0 0 0; " +
					"0 0 1 0 0; " +
					"0 0 0 0.9998679287221792 0; " +
					"2.82 0.771 -0.183 2.08 0.5"),
				C: matrix("1 0 1 1 0"),
				L: matrix("1 0 0 0 0; 0 1 0 0 0; 0 0 1 0 0; 0 0 0 1 0"),
			},
			plant.Filter{
				Af: matrix("3.754542507347872 -5.267970041366386 3.2722620115408416 -0.7588344780801095; 1 0 0 0; 0 1 0 0; 0 0 1 0"),
				Bf: matrix("1; 0; 0; 0"),
				Cf: matrix("0.15706877762332327 -0.4674848881793521 0.4637639322449676 -0.1533478216889389; " +
					"0.1531362179483189 -0.4630946001863139 0.4667800570489007 -0.15682167481090592; " +
					"0.0074088959871607685 -0.022221486119499367 0.022220508174921605 -0.007407917484800852; " +
					"0.08027771146833018 -0.24078737319573396 0.24078737319573396 -0.08027771146833029"),
			},
		},
		"a sensor that is not read": {
			plant.Plant{
				A: matrix("0 1 0 0 0 0 0; " +
					"0 0 1 0 0 0 0; " +
					"0 0 0 0 0 0 0; " +
					"0 0 0 0 1 0 0; " +
					"0 0 0 0 0 1 0; " +
					"0 0 0 0 0 0 0; " +
					"1 -0.964 -1.17 -0.0622 -0.306 -0.331 -0.5"),
				C: matrix("1 0 0 0 0 0 0; 0 0 0 1 0 0 0"),
				L: matrix("1 0 0 0 0 0 0"),
			},
			plant.Filter{
				Af: matrix("-11.98426057654881 1 0 0 0 0; " +
					"-71.81125078333145 0 1 0 0 0; " +
					"-245.97375668553562 0 0 1 0 0; " +
					"-369.38572557891086 0 0 0 1 0; " +
					"-317.0928712046328 0 0 0 0 1; " +
					"-136.10148146793762 0 0 0 0 0"),
				Bf: matrix("9.907517563917569 0; 69.6548200130755 0; 244.85416855194958 0; 369.38572557891473 0; 317.0928712046363 0; 136.10148146793915 0"),
				Cf: matrix("1 0 0 0 0 0"),
			},
		},
		"a sensor that is read by rounding": {
			plant.Plant{
				A: matrix("0 1 0 0 0 0; 0 0 1 0 0 0; 0 0 0 0 0 0; 0 0 0 0 1 0; 0 0 0 0 0 1; 0 0 0 0 0 0"),
				C: matrix("1 0 0 0 0 0; 0 0 0 1 0 0"),
				L: matrix("0 0 0 1 0 0"),
			},
			plant.Filter{
				Af: matrix("-8.209492759075017 1 0 0 0 0; " +
					"-33.697885680652455 0 1 0 0 0; " +
					"-85.0545947650931 0 0 1 0 0; " +
					"-130.4813301769363 0 0 0 1 0; " +
					"-123.08574814382789 0 0 0 0 1; " +
					"-58.05467102297988 0 0 0 0 0"),
				Bf: matrix("1.0658141036401503e-14 5.271182347767406; " +
					"7.815970093361102e-14 29.38105164405311; " +
					"2.5579538487363607e-13 81.88354516668642; " +
					"4.831690603168681e-13 130.4813301769364; " +
					"5.684341886080801e-13 123.08574814382811; " +
					"3.055333763768431e-13 58.054671022980095"),
				Cf: matrix("1 0 0 0 0 0"),
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			if retry := mendCompanion(t, c.plant, c.filter); !retry.Found {
				t.Errorf("not mended: %q", retry.Mismatch)
			}
			c.filter.Cf = exact.Scale(exact.Decimal(1.01, 0), c.filter.Cf)
			if retry := mendCompanion(t, c.plant, c.filter); retry.Found {
				t.Errorf("a gain that is off by 1%% was mended: %q", retry.Adjustments)
			}
		})
	}
}

// With a direct term, the exact realisation has entries of 34 digits.
func TestATransferFunctionWithADirectTerm(t *testing.T) {
	p := plant.Plant{
		Discrete: true,
		A: matrix("1 0.00131 8.579900540478673e-07 3.7122738096290547e-10; " +
			"0 1 0.0013098627215913522 8.475214419047138e-07; " +
			"0 0 0.9997904219645454 0.0012859626169296396; " +
			"0 0 0 0.9637320301858383"),
		C: matrix("1 0 0 0"),
		L: matrix("1 0 0 0"),
	}
	mendWith := func(first string) mend.Retry {
		num := transfer.Row(matrix(first + " -0.025242367197741977 0.02489611311542994 -0.008183775154615436 7.771561172376096e-16"))
		den := transfer.Row(matrix("1 -3.954955844829082 5.865224275913161 -3.8655795386758145 0.9553111106498691"))
		r, err := transfer.Realise(t.Context(), [][]transfer.Function{{{Num: []transfer.Polynomial{num}, Den: []transfer.Polynomial{den}}}})
		if err != nil {
			t.Fatal(err)
		}
		return mendCompanion(t, p, plant.Filter{Af: r.A, Bf: r.B, Cf: r.C, Df: r.D})
	}
	if retry := mendWith("0.008530032295060996"); !retry.Found {
		t.Errorf("not mended: %q", retry.Mismatch)
	}
	// The denominator is 3e-9 at z = 1, so a change of 1e-11 moves the steady gain by 0.3%.
	if retry := mendWith("0.008530032305060996"); retry.Found || !strings.Contains(retry.Mismatch, "filter") {
		t.Errorf("got %q, %q", retry.Adjustments, retry.Mismatch)
	}
}
