package cases

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/matrixfile"
	"example.com/lmiverify/internal/systems/transfer"
	"example.com/lmiverify/plant"
)

// takeModel returns the wanted matrices of a saved object, and the variables of those that stand beside it.
func (r *reader) takeModel(s *source, variable string, wanted []string) (matrices map[string]given, beside map[string]string, err error) {
	matrices, beside = map[string]given{}, map[string]string{}
	m, err := s.file.Model(variable)
	if err != nil {
		return matrices, nil, err
	}
	s.model, s.prefix = &m, structOf(m.Name)
	for _, name := range s.file.Models() {
		r.taken[fileVariable{s.file, name}] = true // Choosing one model declines the others.
	}
	parts := map[string]*plant.Matrix{"A": m.A, "B": m.B, "C": m.C, "D": m.D, "E": m.E}
	switch {
	case s.part.key == "filter":
		parts, err = r.filterOf(m)
	case s.part.key == "plant" && m.A.Rows() == 0:
		err = fmt.Errorf("%s is a static gain, so it has no state to estimate", describeModel(m))
	}
	for _, name := range wanted {
		part, own := parts[name]
		if part != nil {
			matrices[name] = r.readFrom(s.path, s.part, name, matrixfile.Array{Matrix: part})
		}
		if !own && s.part.key == "plant" && slices.Contains(s.file.Names(), s.prefix+name) {
			beside[name] = s.prefix + name
		}
	}
	return matrices, beside, err
}

func describeModel(m matrixfile.Model) string {
	return fmt.Sprintf("the %s object %s", m.Class, label(m.Name))
}

// adoptModel gives the plant what its saved object says beyond its matrices.
func (r *reader) adoptModel(s *source) {
	m, p := *s.model, &r.Plant
	r.adoptTime(s)
	if m.TimeUnit != "" {
		r.Notes = append(r.Notes, fmt.Sprintf("All times are in the model's unit, %s.", label(m.TimeUnit)))
	}
	if m.Class != "ss" && p.L == nil {
		p.L, p.Names.Signals = p.C, labels(m.Outputs, rowsOf(p.C), "z")
		r.Notes = append(r.Notes, "A transfer function has no states of its own, so z is its output without noise.")
	}
	if p.V == nil && !s.overrides("V") && !s.overrides("D") {
		r.Notes = append(r.Notes, fmt.Sprintf("The inputs of %s are the only noise. Without V, its sensors have none of their own; a case can give V, and say which inputs are known.", label(m.Name)))
	}
	if !s.overrides("A") {
		p.Names.States = labels(m.States, rowsOf(p.A), "x")
	}
	if !s.overrides("C") {
		p.Names.Sensors = labels(m.Outputs, rowsOf(p.C), "y")
	}
	p.Names.Inputs = labels(m.Inputs[:min(s.knownInputs, len(m.Inputs))], colsOf(p.Bu), "u")
}

// adoptTime takes the time and the sample time of a saved object, which the case may repeat but not contradict.
func (r *reader) adoptTime(s *source) {
	m, p := *s.model, &r.Plant
	switch {
	case r.timeGiven && p.Discrete && !m.Discrete:
		r.failIn(s, describeModel(m)+" is continuous, but the case says time: discrete; to have it sampled, leave time out and give plant.sample_time")
	case r.timeGiven && !p.Discrete && m.Discrete:
		r.failIn(s, describeModel(m)+" is discrete, but the case says time: continuous")
	case differ(m.SampleTime, p.SampleTime):
		r.failIn(s, fmt.Sprintf("%s has the sample time %s, but the case gives %s", describeModel(m), exact.Format(m.SampleTime), exact.Format(p.SampleTime)))
	}
	p.Discrete, p.SampleTime = m.Discrete, cmp.Or(p.SampleTime, m.SampleTime)
}

// differ reports whether two sample times are both known, and differ by more than float64 can blur.
func differ(a, b *big.Rat) bool { return a != nil && b != nil && exact.ToFloat(a) != exact.ToFloat(b) }

// filterOf returns a saved object as the matrices of a free-form filter for the plant that has been read.
func (r *reader) filterOf(m matrixfile.Model) (map[string]*plant.Matrix, error) {
	p, runsDiscrete := r.Plant, r.runsDiscrete()
	switch {
	case m.A.Rows() == 0:
		idle := withIdleState(m.D, runsDiscrete)
		m.A, m.B, m.C = idle.A, idle.B, idle.C
	case m.Discrete && !runsDiscrete:
		return nil, fmt.Errorf("%s is discrete, but the plant is continuous; give plant.sample_time to have it sampled", describeModel(m))
	case !m.Discrete && runsDiscrete:
		return nil, fmt.Errorf("%s is continuous, but this filter runs in discrete time; convert it with c2d", describeModel(m))
	case differ(m.SampleTime, p.SampleTime):
		return nil, fmt.Errorf("%s has the sample time %s, but the plant has %s", describeModel(m), exact.Format(m.SampleTime), exact.Format(p.SampleTime))
	}
	// The estimator that kalman returns maps [u; y] to [ŷ; x̂].
	states, sensors, known := rowsOf(p.A), rowsOf(p.C), colsOf(cmp.Or(p.Bu, p.Du))
	if outputs := m.D.Rows(); outputs == sensors+states && outputs != rowsOf(cmp.Or(p.L, p.A)) && colsOf(cmp.Or(p.L, p.A)) == states {
		pick := exact.Mul(cmp.Or(p.L, exact.Identity(states)), exact.RowRange(exact.Identity(outputs), sensors, outputs))
		m.C, m.D = exact.Mul(pick, m.C), exact.Mul(pick, m.D)
		r.Notes = append(r.Notes, fmt.Sprintf("The outputs of %s are read as kalman orders them: ŷ, and then x̂.", label(m.Name)))
	}
	parts := map[string]*plant.Matrix{"Ef": m.E, "Af": m.A, "Bf": m.B, "Cf": m.C, "Df": m.D}
	if inputs := m.D.Cols(); known > 0 && inputs == known+sensors {
		parts["Bfu"], parts["Bf"] = exact.ColRange(m.B, 0, known), exact.ColRange(m.B, known, inputs)
		parts["Dfu"], parts["Df"] = exact.ColRange(m.D, 0, known), exact.ColRange(m.D, known, inputs)
		r.Notes = append(r.Notes, fmt.Sprintf("The inputs of %s are read as kalman orders them: u, and then y.", label(m.Name)))
	}
	return parts, nil
}

// withIdleState writes a static gain with one stable state that nothing drives or reads, since no matrix may be empty.
func withIdleState(gain *plant.Matrix, discrete bool) transfer.Realisation {
	pole := exact.Neg(exact.Identity(1))
	if discrete {
		pole = exact.Zeros(1, 1)
	}
	return transfer.Realisation{A: pole, B: exact.Zeros(1, gain.Cols()), C: exact.Zeros(gain.Rows(), 1), D: gain}
}
