package main

import (
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/plant"
)

func addSaveFilterFlag(flags *pflag.FlagSet) {
	addOutputFlag(flags, "save-filter", "save the filter in `FILE`.mat, .npz, .yaml or .json", casefile.CheckFilterPath)
}

// saveFilter refuses an unproved design, which in a file could not be told from a proved one,
// and warns if the format cannot hold the digits that were proved.
func (con console) saveFilter(verdict design.Verdict, f *plant.Filter) error {
	path := con.outputPath("save-filter")
	if path == "" || verdict != design.Certified {
		con.notWritten("save-filter", "no filter is certified")
		return nil
	}
	err := casefile.SaveFilter(path, *f)
	if err == nil && !casefile.SavesExactly(path, *f) {
		fmt.Fprintf(con.err, "verify: %s holds the filter rounded to float64, but the proof is about all its digits: .yaml and .json keep them\n", path)
	}
	return err
}
