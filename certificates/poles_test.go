package certificates_test

import (
	"math/big"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// The poles are −1 ± 1.005j, with |s| = 1.4177 and the damping 0.7053.
func TestPolesThatKeepTheirLimits(t *testing.T) {
	requireSample(t, "v2-poles-kept", "every pole of the filter has decay ≥ 0.9 and |s| ≤ 1.5 and damping ≥ 0.69", [][]string{
		{`"decay": 0.9`, `"decay": 1.001`},
		{`"fastest": 1.5`, `"fastest": 1.417`},
		{`"damping": 0.69`, `"damping": 0.706`},
		{`0.011`, `0.009`},
		{`0.011`, `-0.011`},
		{`[[1, 0], [1, 1]]`, `[[0, 0], [0, 0]]`},
		{`[[1, 0], [1, 1]]`, `[[1], [1]]`},
		{`[[-1, 1]]`, `[[-1, 1], [-1, 0]]`},
		{`, "centres": [[-1, 1]], "basis": [[1, 0], [1, 1]], "distance": 0.011`, ``},
		{`, "distance": 0.011`, ``},
		{`"decay": 0.9, "fastest": 1.5, "damping": 0.69, `, ``},
		{`"decay": 0.9`, `"radius": 0.9`},
		{`"decay": 0.9`, `"sample_time": 1`},
		{`"kept"`, `"broken"`},
		{`"kept"`, `"fixed"`, `"decay": 0.9`, `"decay": 9`},
		{`"kept"`, `"contradictory"`},
		{`"kept"`, `"fine"`},
		{`, "filter": {"K": [[2], [2.01]]}`, ``},
	})
	requireSample(t, "v2-poles-exact", "every pole of the filter has decay ≥ 2 and damping ≥ 1", [][]string{
		{`"decay": 2`, `"decay": 2.0000000000000000000001`},
		{`[[-2, 0], [-2, 0]]`, `[[-2, 0]]`},
		{`[[-2, 0], [-2, 0]]`, `[[-3, -1]]`},
		{`, "exact": [[-2, 0], [-2, 0]]`, ``},
		{`[[4], [4], [0]]`, `[[4], [4.000001], [0]]`},
		{`, "centres": [[-5.01, 0]], "basis": [[0], [0], [1]], "distance": 0.02`, ``},
		// Two real centres hide the pair −2 ± 0.001j, unless their discs are kept apart.
		{`[[4], [4], [0]]`, `[[4], [4.000001], [0]]`, `"decay": 2, `, ``, `, "exact": [[-2, 0], [-2, 0]]`, ``,
			`[[-5.01, 0]]`, `[[-5, 0], [-2.001, 0], [-1.999, 0]]`, `[[0], [0], [1]]`, `[[0, 1, 0], [0, 2, 0.001], [1, 0, 0]]`},
	})
	// z = 0.5 ± 0.5j is s = −3.4657 ± 7.854j, with |s| = 8.5847 and the damping 0.40371.
	requireSample(t, "v2-poles-sampled", "every pole of the filter has decay ≥ 3.46 and |s| ≤ 8.59 and damping ≥ 0.403 and |z| ≤ 0.708, where s = ln(z)/0.1", [][]string{
		{`3.46`, `3.466`}, {`8.59`, `8.584`}, {`0.403`, `0.4038`}, {`0.708`, `0.7071`},
		{`"sample_time": 0.1`, `"sample_time": 0.101`},
		{`"sample_time": 0.1, `, ``},
	})
}

func TestPolesThatBreakTheirLimits(t *testing.T) {
	// z = −0.5 has the damping 0.2155.
	requireSample(t, "v2-poles-broken", "not every pole of the filter has damping ≥ 0.22, where s = ln(z)/0.1", [][]string{
		{`0.22`, `0.215`},
		{`"K": [[1]]`, `"K": [[0]]`, `[[-0.5, 0]]`, `[[0.5, 0]]`},
		{`"K": [[1]]`, `"K": [[0.5]]`, `[[-0.5, 0]]`, `[[0, 0]]`},
		{`"K": [[1]]`, `"K": [[0]]`, `1e-6`, `1`},
	})
	requireSample(t, "v2-poles-fixed", "no gain moves a mode that the sensors do not see, and such a mode does not have decay ≥ 1", [][]string{
		{`"decay": 1`, `"decay": 0.5`},
		{`"C": [[1, 0]]`, `"C": [[1, 1e-30]]`},
		{`[0, 2]]`, `[0, 0.5]]`},
		{`[0, 2]]`, `[0, 0]]`},
	})
	requireSample(t, "v2-poles-contradictory", "no pole has |s| ≤ 10 and |z| ≤ 0.367, where s = ln(z)/0.1", [][]string{
		{`0.367`, `0.368`},
		{`"radius": 0.367`, `"decay": 10`},
	})
}

func TestPoleProofsSettleOnlyTheirOwnLimits(t *testing.T) {
	kept, broken := mustRead(t, sampleText(t, "v2-poles-sampled")), mustRead(t, sampleText(t, "v2-poles-broken"))
	kept.Storage = matrix("1 0; 0 1")
	for name, c := range map[string]struct {
		proof   *certificates.Certificate
		limits  plant.PoleLimits
		period  int64
		matches bool
	}{
		"a looser limit":               {kept, plant.PoleLimits{Decay: big.NewRat(3, 1)}, 10, true},
		"a tighter limit":              {kept, plant.PoleLimits{Fastest: big.NewRat(8, 1)}, 10, false},
		"another sample time":          {kept, plant.PoleLimits{Decay: big.NewRat(3, 1)}, 5, false},
		"a radius, at any sample time": {kept, plant.PoleLimits{Radius: big.NewRat(4, 5)}, 5, true},
		"a tighter limit is broken":    {broken, plant.PoleLimits{Damping: big.NewRat(1, 2)}, 10, true},
		"a looser one may not be":      {broken, plant.PoleLimits{Damping: big.NewRat(1, 5)}, 10, false},
		"nor is no limit":              {broken, plant.PoleLimits{}, 10, false},
	} {
		p := plant.Problem{Plant: c.proof.Plant, Objective: c.proof.Objective, Filter: c.proof.Filter, Poles: c.limits}
		p.Plant.SampleTime = big.NewRat(1, c.period)
		if err := c.proof.Matches(p); (err == nil) != c.matches {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
