package plant

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
)

// Uncertainty makes entries of a plant depend on parameters, or on time. The plant's own matrices
// hold the nominal values, at time 0. A filter is fixed: a gain means the observer of the nominal plant.
type Uncertainty struct {
	Parameters []Parameter
	Entries    []Entry
}

// Entry is an entry of a matrix as a function of the parameters.
type Entry struct {
	// Key is A, B, C, D, E, L, W, V, N, Bu or Du, or else eps, which is a column with a row for each fast group.
	Key string `json:"key"`
	// Row and Column count from 0.
	Row    int `json:"row"`
	Column int `json:"column"`
	// Formula is rational in the parameters, as in "-k/m". One that holds the time t may be any expression,
	// but nothing can be proved of such a plant.
	Formula string `json:"formula"`
}

const (
	epsKey   = "eps"
	timeName = "t"
)

// Box returns a row [From, To] for each parameter.
func (u *Uncertainty) Box() *Matrix {
	return exact.Build(len(u.Parameters), 2, func(i, j int) *big.Rat { return [2]*big.Rat{u.Parameters[i].From, u.Parameters[i].To}[j] })
}

// Names returns the name of each parameter.
func (u *Uncertainty) Names() (names []string) {
	for _, p := range u.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// Nominal returns the Value of each parameter.
func (u *Uncertainty) Nominal() (values []*big.Rat) {
	for _, p := range u.Parameters {
		values = append(values, p.Value)
	}
	return values
}

// DependsOnTime reports whether an entry holds t, and no parameter has that name. It is false for nil.
func (u *Uncertainty) DependsOnTime() bool {
	return u != nil && slices.ContainsFunc(u.Entries, func(entry Entry) bool {
		e, err := formula.Parse(entry.Formula)
		return err == nil && u.holdsTime(e)
	})
}

func (u *Uncertainty) holdsTime(e *formula.Expr) bool {
	return slices.Contains(e.Names(), timeName) && !slices.Contains(u.Names(), timeName)
}

// slot returns the field that holds a key's matrix, or nil.
func (p *Plant) slot(key string) **Matrix {
	return map[string]**Matrix{
		"A": &p.A, "B": &p.B, "C": &p.C, "D": &p.D, "E": &p.E, "L": &p.L, "W": &p.W, "V": &p.V, "N": &p.N, "Bu": &p.Bu, "Du": &p.Du,
	}[key]
}

// nominal returns the matrix of a key, or nil.
func (p Plant) nominal(key string) *Matrix {
	if key == epsKey {
		return exact.Build(len(p.Fast), 1, func(i, _ int) *big.Rat { return p.Fast[i].Eps })
	} else if slot := p.slot(key); slot != nil {
		return *slot
	}
	return nil
}

// WithEntry returns the plant with the number at the place of one of its Uncertain entries replaced.
func (p Plant) WithEntry(at Entry, value *big.Rat) Plant {
	if at.Key == epsKey {
		p.Fast = slices.Clone(p.Fast)
		p.Fast[at.Row].Eps = value
		return p
	}
	slot := p.slot(at.Key)
	m := *slot
	*slot = exact.Build(m.Rows(), m.Cols(), func(i, j int) *big.Rat {
		if i == at.Row && j == at.Column {
			return value
		}
		return m.At(i, j)
	})
	return p
}

// At returns a valid uncertain problem with a value for each parameter; a nil value leaves that one uncertain.
// Its filter is the same fixed one, in free form. The error is a *KeyError.
func (p Problem) At(values []*big.Rat) (Problem, error) {
	if p.Filter != nil && p.Filter.K != nil {
		p.Filter = new(p.Plant.Fixed(*p.Filter))
	}
	whole, rest := p.Plant.Uncertain, &Uncertainty{}
	fixed, nominal := map[string]*formula.Expr{}, map[string]*big.Rat{}
	for k, parameter := range whole.Parameters {
		if nominal[parameter.Name] = parameter.Value; values[k] == nil {
			rest.Parameters = append(rest.Parameters, parameter)
		} else {
			fixed[parameter.Name] = formula.Number(values[k])
		}
	}
	for _, entry := range whole.Entries {
		typed := formula.MustParse(entry.Formula)
		e := typed.Substitute(fixed)
		if entry.Formula = e.String(); len(e.Names()) > 0 {
			rest.Entries = append(rest.Entries, entry)
		}
		if value, err := e.Rat(nominal); err == nil {
			p.Plant = p.Plant.WithEntry(entry, value)
		} else if !whole.holdsTime(typed) {
			return p, entry.fault(err.Error())
		}
	}
	if p.Plant.Uncertain = rest; rest.Entries == nil {
		p.Plant.Uncertain = nil
	}
	return p, nil
}

// Fixed returns a valid filter in free form, so that it no longer follows a change of the plant.
func (p Plant) Fixed(f Filter) Filter {
	if f = p.FreeForm(f); f.Bfu.Cols() == 0 {
		f.Bfu, f.Dfu = nil, nil
	}
	if exact.Equal(f.Ef, exact.Identity(f.Ef.Rows())) {
		f.Ef = nil
	}
	return f
}

func (e Entry) fault(cause string) error {
	if e.Key == epsKey {
		return keyError(fmt.Sprintf("plant.fast[%d].eps", e.Row), cause)
	}
	return keyError("plant."+e.Key, fmt.Sprintf("row %d, column %d: %s", e.Row+1, e.Column+1, cause))
}

// validateUncertain requires a plant that is otherwise valid.
func (p Plant) validateUncertain() error {
	u := p.Uncertain
	switch {
	case u == nil:
		return nil
	case len(u.Parameters) > polynomial.MaxVariables:
		return keyError("plant.parameters", fmt.Sprintf("%d of them are uncertain, which is too many: the limit is %d; make those that matter least constants",
			len(u.Parameters), polynomial.MaxVariables))
	case len(u.Parameters) == 0 && !u.DependsOnTime():
		return keyError("plant.parameters", "none of them is uncertain")
	case p.SampleTime != nil && !p.Discrete:
		return keyError("plant.sample_time", "cannot sample a plant with uncertain parameters or entries in t, for e^(AT) is not rational in them. "+
			"Tustin's rule is, and is close while T is short against the plant's modes: under time: discrete, give "+
			"E: eye(n) - T/2*A, A: eye(n) + T/2*A, W: T*W, V: V/T and Bu: T*Bu, with your matrices written out on the right (docs/uncertain.md)")
	}
	if err := validateParameters(u.Parameters); err != nil {
		return err
	}
	seen := map[Entry]bool{}
	for _, entry := range u.Entries {
		place, m := Entry{Key: entry.Key, Row: entry.Row, Column: entry.Column}, p.nominal(entry.Key)
		if m == nil || min(entry.Row, entry.Column) < 0 || entry.Row >= m.Rows() || entry.Column >= m.Cols() || seen[place] {
			return keyError("plant.parameters", fmt.Sprintf("the entry (%d, %d) of %.40q is given twice, or the plant has none", entry.Row, entry.Column, entry.Key))
		}
		seen[place] = true
		if err := u.validateEntry(entry, m.At(entry.Row, entry.Column)); err != nil {
			return err
		}
	}
	return nil
}

func (u *Uncertainty) validateEntry(entry Entry, nominal *big.Rat) error {
	e, err := formula.Parse(entry.Formula)
	if err != nil {
		return entry.fault(err.Error())
	}
	if u.holdsTime(e) {
		for _, name := range e.Names() {
			if name != timeName && !slices.Contains(u.Names(), name) {
				return entry.fault(fmt.Sprintf("%.40q is not a parameter", name))
			}
		}
		return nil
	}
	f, err := polynomial.FromFormula(e, u.Names(), u.Box())
	switch {
	case err != nil:
		return entry.fault(err.Error())
	case f.At(u.Nominal()).At(0, 0).Cmp(nominal) != 0:
		return entry.fault(fmt.Sprintf("is %s, which is not the nominal value of %.60s; change the parameter instead", exact.Format(nominal), e))
	case entry.Key == epsKey && polynomial.Sign(f.Numerator, u.Box()) == 0:
		return entry.fault("must be positive throughout the ranges of the parameters")
	}
	return nil
}

// Describe writes a value for each parameter, as in "k = 3.6, m = 1".
func (u *Uncertainty) Describe(values []*big.Rat) string {
	parts := u.Names()
	for k := range parts {
		parts[k] += " = " + exact.Format(values[k])
	}
	return strings.Join(parts, ", ")
}
