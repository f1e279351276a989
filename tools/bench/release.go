package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"example.com/lmiverify/cases"
)

// The best of a few runs varies by this share, and by this much more in starting a process.
const noiseShare, noiseSeconds = 0.1, 0.005

// commandGroup is command lines of one kind, without the program.
type commandGroup struct {
	title    string
	commands [][]string
}

// race is the best time of one command by this program and by the earlier one.
type race struct {
	command     string
	now, before float64
}

func (r race) slower() bool { return r.now > r.before*(1+noiseShare)+noiseSeconds }

// release times the same commands by an earlier verify. Those that it refuses are left out.
func (b *bench) release() error {
	if b.earlier == "" {
		b.say("There is no --release, so this section is left out.")
		return nil
	}
	groups, err := b.releaseGroups()
	if err != nil {
		return err
	}
	var rows [][]string
	var slower []string
	count := 0
	for _, group := range groups {
		var races []race
		var ratios []float64
		for _, args := range some(b, group.commands) {
			r, known, err := b.race(args)
			if err != nil {
				return err
			}
			if !known {
				continue
			}
			if races, ratios = append(races, r), append(ratios, r.before/r.now); r.slower() {
				slower = append(slower, fmt.Sprintf("`%s` (%s against %s)", r.command, seconds(r.now), seconds(r.before)))
			}
		}
		if count += len(races); len(races) > 0 {
			worst := slices.MinFunc(races, func(x, y race) int { return cmp.Compare(x.before/x.now, y.before/y.now) })
			rows = append(rows, []string{group.title, fmt.Sprint(len(races)), factor(stat.GeometricMean(ratios, nil)), factor(worst.before / worst.now), "`" + worst.command + "`"})
		}
	}
	b.table([]string{"commands", "count", "mean speed-up", "least", "at"}, rows)
	b.say("Slower by more than %.0f%% and %s: %s.", 100*noiseShare, seconds(noiseSeconds), listOrNone(slower))
	b.target("no command slower than in the release", outOf(count-len(slower), count), count > 0 && len(slower) == 0)
	return nil
}

// race runs the two programs in turn, so that a busy spell slows both. A result that looks slower gets twice the runs.
func (b *bench) race(args []string) (r race, known bool, err error) {
	r = race{strings.ReplaceAll(strings.Join(args, " "), b.data+string(filepath.Separator), ""), math.Inf(1), math.Inf(1)}
	for run := 0; run == 0 || run < b.runs && r.before < longRun || run < 2*b.runs && r.slower(); run++ {
		before, err := b.once(b.earlier, args...)
		if err != nil || before.ExitCode == badInput {
			return r, false, err
		}
		now, err := b.once(b.program, args...)
		if err != nil {
			return r, false, err
		}
		if now.ExitCode == badInput {
			return r, false, fmt.Errorf("verify %s: %s", r.command, now.failure())
		}
		r.now, r.before = min(r.now, now.Seconds), min(r.before, before.Seconds)
	}
	return r, true, nil
}

func (b *bench) releaseGroups() ([]commandGroup, error) {
	each := func(inputs []string, command string, flags ...string) (commands [][]string) {
		for _, input := range inputs {
			commands = append(commands, append([]string{command, input}, flags...))
		}
		return commands
	}
	var dense []string
	for _, n := range some(b, []int{6, 20, 40, 60, 100, 200}) {
		name, err := b.writeCase(denseModel(n), "hinf")
		if err != nil {
			return nil, err
		}
		dense = append(dense, name)
	}
	// Both patterns are well formed.
	compleib, _ := filepath.Glob(filepath.Join(b.data, "cases", "compleib", "*.yaml"))
	sdplib, _ := filepath.Glob(filepath.Join(b.data, "sdplib", "*.dat-s"))
	largest := dense[len(dense)-1:]
	return []commandGroup{
		{"`check` on bundled cases", each(cases.Names(), "check")},
		{"`check` on COMPleib", each(compleib, "check")},
		{"`check` on dense plants", each(dense, "check")},
		{"the same by LMI", each(dense[:min(4, len(dense))], "check", "--method", "lmi")},
		{"`compare`", slices.Concat(each(dense[:2], "compare"), each(dense[:2], "compare", "--objective", "h2"))},
		{"`published`", each(cases.Names(), "published")},
		{"`eps` and `sweep`", [][]string{{"eps", "f8-eps"}, {"sweep", "f8-hinf", "--eps", fmt.Sprintf("log:%g:%g:%d", sweepFrom, sweepTo, b.size(500, 5))}}},
		{"`riccati`", slices.Concat(each(largest, "riccati", "--objective", "h2"), each(largest, "riccati", "--objective", "h2", "--method", "recursive"))},
		{"`sdp` on SDPLIB", each(sdplib, "sdp")},
	}, nil
}
