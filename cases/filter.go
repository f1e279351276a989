package cases

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

func (r *reader) readFilter(v value) {
	keys := r.mapping(v, casefile.FilterKeys)
	r.Structure = choice(r, keys["structure"], plant.Structures()...)
	r.Form = choice(r, keys["form"], plant.Predictor, plant.Current)
	r.readPoles(keys["poles"])
	if r.Degree = r.count(keys["degree"]); r.readGainExpressions(keys) {
		return
	}
	matrices := r.matrices(v, keys, casefile.FilterMatrices, "K", "Af", "M")
	if keys["num"].given() || keys["den"].given() {
		matrices = r.readTransferFilter(keys, matrices)
	}
	if len(matrices) > 0 && r.err == nil {
		r.setFilter(matrices)
		r.leaveForeign()
		r.completeStatic()
	}
}

// runsDiscrete reports whether the filter of the plant that has been read is a discrete one.
func (r *reader) runsDiscrete() bool { return r.Plant.Discrete || r.Plant.SampleTime != nil }

// readTransferFilter returns the free form of a filter that is typed as num and den, from one sensor to ẑ.
func (r *reader) readTransferFilter(keys map[string]value, others map[string]given) map[string]given {
	typed := map[string]given{}
	for _, name := range casefile.TransferKeys {
		if v := keys[name]; v.given() {
			typed[name] = given{r.matrix(v, name), v}
		}
	}
	num, den := typed["num"], typed["den"]
	if len(others) > 0 {
		r.fail(cmp.Or(num.at, den.at), "describes the whole filter, so it cannot be given with a matrix of the filter")
	}
	if sensors := rowsOf(r.Plant.C); sensors > 1 {
		r.fail(cmp.Or(num.at, den.at), fmt.Sprintf("describes a filter of one sensor, and the plant has %d; give Af, Bf, Cf and Df, or a saved tf object under file", sensors))
	}
	s, ok := r.realisation(num, den, r.runsDiscrete())
	if !ok {
		return nil
	}
	if signals := rowsOf(cmp.Or(r.Plant.L, r.Plant.A)); signals != free && s.D.Rows() != signals {
		r.fail(num.at, fmt.Sprintf("needs a row for each of the %d estimated signals, and has %d; plant.L says what is estimated", signals, s.D.Rows()))
	}
	if r.runsDiscrete() {
		r.Notes = append(r.Notes, "The filter runs in discrete time, so num and den are read by falling powers of z, as tf(num, den, Ts) reads them.")
	}
	matrices := map[string]given{}
	for name, m := range systemMatrices(s) {
		matrices[name+"f"] = given{m.Array, num.at}
	}
	return matrices
}

// completeStatic gives a filter that is only a direct term the idle state that the free form needs.
func (r *reader) completeStatic() {
	if f := r.Filter; f.Df != nil && r.update == nil && *f == (plant.Filter{Df: f.Df, Dfu: f.Dfu}) {
		idle := withIdleState(exact.Zeros(max(rowsOf(cmp.Or(r.Plant.L, r.Plant.A)), 1), max(rowsOf(r.Plant.C), 1)), r.runsDiscrete())
		f.Af, f.Bf, f.Cf = idle.A, idle.B, idle.C
	}
}

func (r *reader) readPoles(v value) {
	keys := r.mapping(v, casefile.PoleKeys)
	r.Poles = plant.PoleLimits{Decay: r.number(keys["decay"]), Fastest: r.number(keys["fastest"]), Damping: r.number(keys["damping"]), Radius: r.number(keys["radius"])}
}

// leaveForeign leaves unread an M or H of the filter's file that is no part of the filter.
func (r *reader) leaveForeign() {
	s, f, p := r.sources["filter"], r.Filter, r.Plant
	if s == nil || r.err != nil {
		return
	}
	r.leaveIf(f.K != nil || f.Af != nil, s, "M", &r.update)
	isWorkspace := slices.ContainsFunc(s.file.Names(), func(name string) bool { return !r.taken[fileVariable{s.file, name}] }) || r.sources["plant"].is(s.file)
	isSensorMatrix := exact.Equal(f.H, p.C) || !p.Discrete && p.SampleTime == nil
	r.leaveIf(f.K == nil || !hasShape(f.H, rowsOf(cmp.Or(p.L, p.A)), rowsOf(p.C)) || isWorkspace && isSensorMatrix, s, "H", &f.H)
}

// expandUpdate turns M, which corrects the estimate of x(k) by y(k), into K = A·M and H = L·M.
func (r *reader) expandUpdate() {
	problem, ok := r.mended(plant.Problem{Plant: r.Plant})
	if !ok {
		return
	}
	p, _, err := sampling.Plant(context.Background(), problem.Plant)
	if !r.checkProblem(err) {
		return
	}
	at, m := value{key: "filter.M", line: r.lines["filter.M"]}, r.update
	switch states, sensors := p.A.Rows(), p.C.Rows(); {
	case *r.Filter != plant.Filter{}:
		r.fail(at, "is short for K and H, so it cannot be given with another matrix of the filter")
	case !p.Discrete:
		r.fail(at, "is the gain of a discrete filter; in continuous time give K, or else give plant.sample_time")
	case r.Form == plant.Predictor:
		r.fail(at, "makes ẑ(k) use y(k), which form: predictor rules out; for the predictor, give K = A·M")
	case !hasShape(m, states, sensors):
		r.fail(at, fmt.Sprintf("is %d×%d, but must be %d×%d (states × sensors)%s", m.Rows(), m.Cols(), states, sensors, r.remarks[at.key]))
	default:
		model := p.Model()
		k, _ := exact.Solve(p.RowScale(), exact.Mul(model.A, m)) // The scale is diagonal and positive.
		r.Filter = &plant.Filter{K: k, H: exact.Mul(model.L, m)}
	}
}
