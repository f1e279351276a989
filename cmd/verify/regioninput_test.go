package main

import "testing"

func TestAnInputGivenByItsMatrixKeepsItsName(t *testing.T) {
	const text = "plant: {states: [x], noises: [w], f: [sin(x) + w], h: [x], V: 1, Bu: [[1, 1, 1]], region: all, names: {inputs: [force, x, fuel flow]}}"
	verify(t, exitOK, "check", tempFile(t, "case.yaml", text)).prints("force = 0, x_ = 0, u3 = 0")
}

func TestABearingIsOfferedAtan(t *testing.T) {
	const text = "plant: {states: [x, y], noises: [w], f: [w, w], h: ['atan2(y, x)'], V: 1, region: {x: [1, 2]}}"
	verify(t, exitBadInput, "check", tempFile(t, "case.yaml", text)).complains("write atan(y/x) where x > 0")
}

func TestAReducedFilterThatFollowsItsSensorIsNoPredictor(t *testing.T) {
	const text = "time: discrete\nplant: {states: [a, b], noises: [w], slow: 1, fast: [{states: 1, eps: 0.1}], sampling: fast, " +
		"f: [-a, 0.2*sin(b) + w], h: [b], z: [b], V: 0.01, region: all}\nfilter: {structure: reduced, K: [0, 5]}"
	verify(t, exitOK, "check", tempFile(t, "case.yaml", text)).prints("current estimate")
}
