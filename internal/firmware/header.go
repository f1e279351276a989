package firmware

import (
	"fmt"
	"io"
	"math"
	"math/big"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Precision is the type of a header's numbers.
type Precision string

// The precisions.
const (
	Double Precision = "double"
	Single Precision = "single"
)

// Sizes are the lengths of a filter's state, and of y, u and z.
type Sizes struct{ States, Sensors, Inputs, Signals int }

// Step is one period of a discrete filter.
type Step interface {
	Sizes() Sizes
	// Equations are lines for the header's comment.
	Equations() []string
	// Body writes the statements that read y and u, write z and advance s->x.
	Body(c *Code)
}

// Header is a C99 header that holds one filter, and needs no other file.
type Header struct {
	// Path is where it will be saved. Every identifier in it starts with that file's name.
	Path      string
	Precision Precision
	// Comment holds paragraphs that say what the filter is and what is proved of it.
	Comment []string
	// Names label the entries of the vectors. States must be empty unless they are the filter's.
	Names plant.Names
	// Start is the state after NAME_init, and nil for zero.
	Start []*big.Rat
	// UsesMath includes math.h.
	UsesMath bool
	Step     Step
}

// IsHeader reports whether a file's name asks for a C header.
func IsHeader(path string) bool { return strings.EqualFold(filepath.Ext(path), ".h") }

var notInIdentifier = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// Prefix returns the NAME of NAME_step for a header's path.
func Prefix(path string) string {
	name := strings.Trim(notInIdentifier.ReplaceAllString(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "_"), "_")
	if name == "" || unicode.IsDigit(rune(name[0])) {
		return strings.TrimSuffix("filter_"+name, "_")
	}
	return name
}

// Write prints the header. It fails if a constant is too large for the precision.
func (h Header) Write(w io.Writer) error {
	c, sizes := &Code{Name: Prefix(h.Path), Precision: h.Precision}, h.Step.Sizes()
	h.writeComment(c)
	c.Line("#ifndef @_INCLUDED\n#define @_INCLUDED\n")
	if h.UsesMath {
		c.Line("#include <math.h>\n")
	}
	c.Line("#define @_STATES %d\n#define @_SENSORS %d\n#define @_INPUTS %d\n#define @_SIGNALS %d\n", sizes.States, sizes.Sensors, sizes.Inputs, sizes.Signals)
	c.Line("typedef %s @_real;\n", map[Precision]string{Double: "double", Single: "float"}[h.Precision])
	// C has no empty arrays, and a static gain has no state.
	stored := max(sizes.States, 1)
	c.Line("typedef struct {\n    @_real x[%d];\n} @_state;\n", stored)
	c.Line("static inline void @_init(@_state *s)\n{")
	if h.Start == nil {
		c.Line("    for (int i = 0; i < %d; i++) s->x[i] = 0;", stored)
	}
	for i, x := range h.Start {
		c.Line("    s->x[%d] = %s;", i, c.Literal(x))
	}
	c.Line("}\n\nstatic inline void @_step(\n    @_state *s, const @_real *y, const @_real *u, @_real *z)\n{")
	h.Step.Body(c)
	c.Line("    (void)s;\n    (void)y;\n    (void)u;\n}\n\n#endif")
	if c.err != nil {
		return c.err
	}
	_, err := io.WriteString(w, c.text.String())
	return err
}

func (h Header) writeComment(c *Code) {
	sizes := h.Step.Sizes()
	c.Line("/*")
	for _, paragraph := range h.Comment {
		c.paragraph(paragraph)
		c.comment("")
	}
	usage := fmt.Sprintf("Call %s_init(&s) once, and then %[1]s_step(&s, y, u, z) in every period. It reads this period's sensors y", c.Name)
	if sizes.Inputs > 0 {
		usage += " and the input u that is applied until the next, and writes the estimate z."
	} else {
		usage += " and writes the estimate z. There is no known input, so u may be NULL."
	}
	c.paragraph(usage)
	c.comment("")
	for _, equation := range h.Step.Equations() {
		c.comment("    " + equation)
	}
	for _, vector := range []struct {
		symbol string
		names  []string
	}{{"y", h.Names.Sensors}, {"u", h.Names.Inputs}, {"z", h.Names.Signals}, {"s.x", h.Names.States}} {
		for k, name := range vector.names {
			if k == 0 {
				c.comment("")
			}
			c.comment(fmt.Sprintf("    %-7s %s", fmt.Sprintf("%s[%d]", vector.symbol, k), name))
		}
	}
	c.Line(" */")
}

// lineWidth is what the lines of a header are wrapped to.
const lineWidth = 80

// Code is the text of a header as it is being written.
type Code struct {
	// Name starts every identifier that is not a plain local variable.
	Name      string
	Precision Precision

	text strings.Builder
	err  error
}

// Line adds a formatted line. An @ in the format stands for Name.
func (c *Code) Line(format string, args ...any) {
	fmt.Fprintf(&c.text, strings.ReplaceAll(format, "@", c.Name)+"\n", args...)
}

// Literal returns the constant of the header's type that is nearest to x.
func (c *Code) Literal(x *big.Rat) string {
	value, bits, suffix := exact.ToFloat(x), 64, ""
	if c.Precision == Single {
		value, bits, suffix = nearestSingle(x), 32, "f"
	}
	if math.IsInf(value, 0) {
		c.err = fmt.Errorf("the filter has a constant of about 1e%d, which %s precision cannot hold", exact.Magnitude(x), c.Precision)
	}
	text := strconv.FormatFloat(value, 'g', -1, bits)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text + suffix
}

// Matrix declares the constant array Name_name inside a function.
func (c *Code) Matrix(name string, m *exact.Matrix) {
	c.Line("    static const @_real @_%s[%d][%d] = {", name, m.Rows(), m.Cols())
	for i := range m.Rows() {
		entries := make([]string, m.Cols())
		for j := range entries {
			entries[j] = c.Literal(m.At(i, j))
		}
		const indent = "         "
		c.Line("%s{%s},", indent[1:], strings.Join(wrap(strings.Join(entries, ", "), lineWidth-len(indent)-2), "\n"+indent))
	}
	c.Line("    };")
}

func (c *Code) paragraph(text string) {
	for _, line := range wrap(text, lineWidth-len(" * ")) {
		c.comment(line)
	}
}

// commentMarks are the pairs that could end a comment, start another, or begin a trigraph.
var commentMarks = strings.NewReplacer("*/", "* /", "/*", "/ *", "??", "? ?")

// comment adds a line to a block comment. Whatever the text holds, it stays text.
func (c *Code) comment(text string) {
	text = strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
	// Parting one pair can bring another together, as in /*/.
	for last := ""; text != last; {
		last, text = text, commentMarks.Replace(text)
	}
	// A backslash would join the next line to this one.
	if text = strings.TrimRight(" * "+text, " "); strings.HasSuffix(text, `\`) {
		text += " *"
	}
	c.Line("%s", text)
}

func wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len([]rune(lines[last]+" "+word)) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
