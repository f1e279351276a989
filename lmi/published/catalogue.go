package published

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Condition describes one printed result.
type Condition struct {
	// ID is a name such as corollary-6.1.2.
	ID string
	// Equations gives the numbers of its inequalities in the thesis.
	Equations string
	// Plants says in words which plants it is about.
	Plants    string
	Objective plant.Objective
	// Structure is that of its filter. It is empty for Lemma 2.4.1, which has none.
	Structure plant.Structure
	// Reading records how the print was read where it could not be taken as it
	// stands. It may be empty.
	Reading string
}

// ErrNotApplicable is wrapped by the error that says why a condition is not
// about a problem.
var ErrNotApplicable = errors.New("it does not apply")

func notApplicable(why string) error { return fmt.Errorf("%w: %s", ErrNotApplicable, why) }

// lacking is the error of a plant that is of a condition's family, but cannot be
// brought into the form that the condition starts from.
type lacking struct{ hypothesis, cause string }

func (l lacking) Error() string {
	return fmt.Sprintf("it needs %s, but %s", l.hypothesis, l.cause)
}

// family is a class of plants.
type family struct {
	name string
	has  func(plant.Plant) bool
}

func twoTimeScale(p plant.Plant) bool { return len(p.Fast) > 0 && p.Slow > 0 }

func singular(p plant.Plant) bool {
	return p.E != nil && !exact.IsZero(p.E) && exact.Rank(p.E) < p.E.Rows()
}

var (
	continuous         = family{"continuous-time plants", func(p plant.Plant) bool { return !p.Discrete }}
	continuousSlowFast = family{"continuous-time plants with slow and fast states", func(p plant.Plant) bool { return !p.Discrete && twoTimeScale(p) }}
	eulerSlowFast      = family{"discrete-time plants with slow and fast states and sampling: euler", func(p plant.Plant) bool {
		return p.Sampling == plant.EulerSampling && twoTimeScale(p)
	}}
	continuousDescriptor = family{"continuous-time plants with a singular, nonzero E", func(p plant.Plant) bool { return !p.Discrete && singular(p) }}
	discreteDescriptor   = family{"discrete-time plants with a singular, nonzero E", func(p plant.Plant) bool { return p.Discrete && singular(p) }}
)

// writer writes a condition down for the plant that it was prepared for.
type writer func(*statement) recipe

// preparer brings a plant into the form that a condition starts from.
type preparer func(context.Context, plant.Plant) (writer, error)

func on[Form any](form func(context.Context, plant.Plant) (Form, error), write func(*statement, Form) recipe) preparer {
	return func(ctx context.Context, p plant.Plant) (writer, error) {
		d, err := form(ctx, p)
		return func(s *statement) recipe { return write(s, d) }, err
	}
}

// traits are what sets some conditions apart.
type traits int

const (
	nonlinearInGamma traits = 1 << iota // so that the least γ takes a search
	choosesEps
	assumesStandardNoise // D₂₁B₁ᵀ = 0 and D₂₁D₂₁ᵀ = I
	reviewed             // quoted from others; it does not assume observability
)

type entry struct {
	id, equations string
	plants        family
	objective     plant.Objective
	structure     plant.Structure
	prepare       preparer
	traits        traits
	reading       string
}

// Readings that several conditions share.
const (
	readCrossTerm = "The block C₂₂ᵀC₂₁ at (1,2) has the wrong shape and is transposed."
	readA12       = "A₁ − A₂⁻¹A₂₁ lacks the factor A₁₂, and C̃₂ᵀC̃₂ᵀ is read as C̃₂ᵀC̃₂."
	read423       = "In (4.23), the fast terms get the factors 1/ε and 1/ε² that they have in (4.17)."
)

var catalogue = []entry{
	{"lemma-2.4.1", "(2.60)–(2.61)", continuous, plant.Hinf, "", on(grouped, lemma241), reviewed,
		"It bounds the gain from the noise to z itself, which is the level of the filter ẑ = 0."},
	{"theorem-2.4.1", "(2.64)–(2.67)", continuous, plant.Hinf, plant.General, on(grouped, theorem241), reviewed,
		"In (2.67), CᵀΦᵀ is read as CᵀΨᵀ, as in (2.84). The filter takes W = Y⁻¹ and S = Y − X."},
	{"corollary-3.1.1", "(3.31)–(3.33)", continuousSlowFast, plant.H2, plant.Decomposition, on(transformed, corollary311), 0,
		readCrossTerm},
	{"corollary-3.1.2", "(3.52)–(3.55)", continuousSlowFast, plant.H2, plant.Composite, on(transformed, corollary312), 0,
		"The unmatched P̆₁ in (3.52) is dropped. In (3.53), C̃₂₂ᵀC̃₂₁ on the diagonal is read as C̃₂₂ᵀC̃₂₂, and Q̆₂ moves to block (3,4), as in (4.43)."},
	{"corollary-3.2.1", "(3.98)–(3.100)", eulerSlowFast, plant.H2, plant.Decomposition, on(transformed, corollary321), 0,
		readCrossTerm},
	{"equation-3.102", "(3.102)–(3.103)", eulerSlowFast, plant.H2, plant.Reduced, on(transformed, equation3102), 0,
		readCrossTerm + " P̂₂₀, which is not declared, is positive definite like P̂₁₀."},
	{"corollary-3.2.2", "(3.118)–(3.120)", eulerSlowFast, plant.H2, plant.Aggregate, on(partitioned, corollary322), 0,
		readCrossTerm},
	{"corollary-4.1.1", "(4.23)–(4.25)", continuousSlowFast, plant.Hinf, plant.Decomposition, on(transformed, corollary411), 0,
		read423},
	{"corollary-4.1.2", "(4.27)", continuousSlowFast, plant.Hinf, plant.Decomposition, on(transformed, corollary411), choosesEps,
		read423 + " ε ranges over the plant's own and the powers of ten from 1e-6 to 1."},
	{"corollary-4.1.3", "(4.42)–(4.45)", continuousSlowFast, plant.Hinf, plant.Composite, on(transformed, corollary413), nonlinearInGamma,
		"Blocks (1,3) and (3,1) of (4.42) are swapped, and both get the factor γ⁻². In (4.43), C̃₂₂ᵀC̃₂₁ on the diagonal is read as C̃₂₂ᵀC̃₂₂; in (4.44), B̃₂₁ is transposed."},
	{"corollary-4.2.1", "(4.92)–(4.94)", eulerSlowFast, plant.Hinf, plant.Decomposition, on(transformed, corollary421), 0,
		"In (4.92), Ã₁ᵀP̂₁A₁ is read as Ã₁ᵀP̂₁Ã₁, as in (4.91)."},
	{"equation-4.96", "(4.96)–(4.97)", eulerSlowFast, plant.Hinf, plant.Reduced, on(transformed, equation496), nonlinearInGamma,
		"Blocks (1,3) and (3,1) of (4.96) have the wrong shape and are swapped."},
	{"corollary-4.2.2", "unnumbered", eulerSlowFast, plant.Hinf, plant.Composite, on(transformed, corollary422), nonlinearInGamma,
		"γ²ε²I gets the minus sign that (4.105) gives it. The redefined C̃₂₁ is used for the slow filter only, and the redefinition of B̃₁₁, whose shapes do not match, is dropped. R̆₂ is any positive definite matrix."},
	{"equation-4.119", "(4.119)–(4.120)", eulerSlowFast, plant.Hinf, plant.Reduced, on(partitioned, equation4119), 0,
		"Ã₁ and C̃₂₁ are read as A₁ and C₂₁, and Q̀₁ as Q̀, as in (4.115)."},
	{"corollary-5.1.1", "(5.15)–(5.16)", continuousDescriptor, plant.H2, plant.Aggregate, on(canonical, corollary511), 0, ""},
	{"corollary-5.1.2", "(5.38)–(5.39)", continuousDescriptor, plant.H2, plant.Reduced, on(eliminated, corollary512), 0, readA12},
	{"corollary-5.2.1", "(5.63)–(5.64)", discreteDescriptor, plant.H2, plant.Aggregate, on(asTyped, corollary521), 0,
		"E(A − L̂C₂) in (5.64) is not symmetric; as it stands for a quadratic form, its symmetric part is taken."},
	{"corollary-5.2.2", "(5.84)–(5.85)", discreteDescriptor, plant.H2, plant.Reduced, on(eliminated, corollary522), 0, readA12},
	{"corollary-6.1.1", "(6.16)–(6.17)", continuousDescriptor, plant.Hinf, plant.Aggregate, on(canonical, corollary611), assumesStandardNoise, ""},
	{"corollary-6.1.2", "(6.38)–(6.39)", continuousDescriptor, plant.Hinf, plant.Reduced, on(eliminated, corollary612), assumesStandardNoise,
		"C̆₂ᵀC̆₂ᵀ is read as C̆₂ᵀC̆₂, and D₁₂ in w̆* as D₂₁."},
	{"corollary-6.3.1", "(6.65)–(6.66)", discreteDescriptor, plant.Hinf, plant.Aggregate, on(scaled, corollary631), assumesStandardNoise,
		"EPE is read as EᵀP̂E."},
	{"corollary-6.3.2", "(6.88)–(6.89)", discreteDescriptor, plant.Hinf, plant.Reduced, on(eliminated, corollary632), assumesStandardNoise,
		"Blocks (1,2) and (2,1) of (6.88) have the wrong shape and are swapped, and C̆₂ᵀC̆₂₁ᵀ is read as C̆₂₁ᵀC̆₂₁."},
}

// Conditions lists every condition, in the order of the thesis.
func Conditions() []Condition {
	list := make([]Condition, len(catalogue))
	for k, e := range catalogue {
		list[k] = Condition{e.id, e.equations, e.plants.name, e.objective, e.structure, e.reading}
	}
	return list
}

// lookUp returns the entry of a condition that is about the problem.
func lookUp(id string, problem plant.Problem) (entry, error) {
	k := slices.IndexFunc(catalogue, func(e entry) bool { return e.id == id })
	if k < 0 {
		return entry{}, fmt.Errorf("there is no condition %q", id)
	}
	e := catalogue[k]
	switch {
	case !e.plants.has(problem.Plant):
		return e, notApplicable("it is about " + e.plants.name)
	case e.objective != problem.Objective:
		return e, notApplicable(fmt.Sprintf("it is about the objective %s, not %s", e.objective, problem.Objective))
	}
	return e, nil
}
