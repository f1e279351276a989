package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
)

// peer is an outside solver, run with its default parameters on all cores.
type peer struct {
	name, program string
	args          func(file string) []string
	objective     string // the label of cᵀx in its log
}

var (
	csdpPeer = peer{"CSDP", "csdp", func(file string) []string { return []string{file} }, "Dual objective value"}
	sdpaPeer = peer{"SDPA", "sdpa", func(file string) []string {
		return []string{"-ds", file, "-o", "sdpa.out", "-numThreads", fmt.Sprint(runtime.NumCPU())}
	}, "objValPrimal"}
)

// speed times the proved H∞ design of dense plants against peers that only solve its LMI.
func (b *bench) speed() error {
	const largestForPeers, largestByLMI = 60, 100
	peers := slices.DeleteFunc([]peer{csdpPeer, sdpaPeer}, func(p peer) bool { return !b.installed(p.program) })
	b.say("`verify` designs the H∞ filter and proves its level; the peers only solve the textbook LMI of the same seeded plant. " +
		"The speed-up is over the faster peer.")
	sizes := []int{20, 40, 60, 100, 200}
	if b.quick {
		sizes = []int{6, 20}
	}
	var rows [][]string
	peerSeconds := map[int]float64{}
	byLMI, byDefault := map[int]answer{}, map[int]answer{}
	for _, n := range sizes {
		m := denseModel(n)
		name, err := b.writeCase(m, "hinf")
		if err != nil {
			return err
		}
		peerSeconds[n] = math.NaN()
		add := func(program string, p process, level string, speedUp float64) {
			rows = append(rows, []string{fmt.Sprint(n), program, seconds(p.Seconds), megabytes(p.PeakBytes), level, factor(speedUp)})
		}
		if n <= largestForPeers {
			lmi, err := b.writeLMI(m)
			if err != nil {
				return err
			}
			for _, peer := range peers {
				p, err := b.best(peer.program, peer.args(lmi)...)
				if err != nil {
					return err
				}
				add(peer.name, p, digits(math.Sqrt(p.printed(peer.objective))), math.NaN())
				if !(peerSeconds[n] < p.Seconds) {
					peerSeconds[n] = p.Seconds
				}
			}
		}
		if n <= largestByLMI {
			if byLMI[n], err = b.verify("check", name, "--method", "lmi"); err != nil {
				return err
			}
			add("`verify check --method lmi`", byLMI[n].process, byLMI[n].level(), peerSeconds[n]/byLMI[n].Seconds)
		}
		if byDefault[n], err = b.verify("check", name); err != nil {
			return err
		}
		add("`verify check`", byDefault[n].process, byDefault[n].level(), peerSeconds[n]/byDefault[n].Seconds)
	}
	b.table([]string{"states", "program", "time", "memory", "γ", "speed-up"}, rows)

	at40, at60, at100, at200 := byLMI[40], byLMI[60], byLMI[100], byDefault[200]
	if len(peers) > 0 {
		b.target("40 states by LMI: 2× the faster peer", factor(peerSeconds[40]/at40.Seconds), at40.certified() && peerSeconds[40] >= 2*at40.Seconds)
		b.target("60 states by LMI: 15× the faster peer", factor(peerSeconds[60]/at60.Seconds), at60.certified() && peerSeconds[60] >= 15*at60.Seconds)
		b.target("200 states by default: less time than the peers need for 60",
			seconds(at200.Seconds)+" against "+seconds(peerSeconds[60]), at200.certified() && at200.Seconds < peerSeconds[60])
	}
	b.target("40 states by LMI: under 200 MB", megabytes(at40.PeakBytes), at40.certified() && at40.PeakBytes < 200*megabyte)
	b.target("100 states by LMI: under 1 GB", megabytes(at100.PeakBytes), at100.certified() && at100.PeakBytes < 1000*megabyte)
	return nil
}

func (b *bench) compare() error {
	states := b.size(20, 6)
	var rows [][]string
	for _, objective := range []string{"hinf", "h2"} {
		name, err := b.writeCase(denseModel(states), objective)
		if err != nil {
			return err
		}
		p, err := b.best(b.program, "compare", name)
		if err != nil {
			return err
		}
		rows = append(rows, []string{fmt.Sprint(states), objective, seconds(p.Seconds), megabytes(p.PeakBytes), fmt.Sprint(p.ExitCode)})
		b.target("`compare` at 20 states, "+objective+": under 10 s", seconds(p.Seconds), p.ExitCode == 0 && p.Seconds < 10)
	}
	b.say("`verify compare` on a seeded dense plant.")
	b.table([]string{"states", "objective", "time", "memory", "exit status"}, rows)
	return nil
}
