package main

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/firmware"
	"example.com/lmiverify/internal/firmware/ship"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/plant"
)

func addSaveFilterFlag(flags *pflag.FlagSet) {
	addOutputFlag(flags, "save-filter", "save the filter in `FILE`.mat, .npz, .yaml or .json", casefile.CheckFilterPath)
}

// addShipFlags declares --save-filter with C headers, --precision and --moderate.
func addShipFlags(flags *pflag.FlagSet) *ship.Order {
	order := &ship.Order{Precision: firmware.Double}
	addOutputFlag(flags, "save-filter", "save the filter in `FILE`.h (C99), .mat, .npz, .yaml or .json", func(path string) error {
		if order.Path = path; !firmware.IsHeader(path) && casefile.CheckFilterPath(path) != nil {
			return fmt.Errorf("%s: a filter is saved as .h, .mat, .npz, .yaml or .json", path)
		}
		return nil
	})
	addChoiceFlag(flags, &order.Precision, "precision", "round the filter to this `PRECISION`, and prove that", firmware.Double, firmware.Single)
	flags.BoolVar(&order.Moderate, "moderate", false, "where the least γ needs a huge gain, take the moderate filter")
	return order
}

// checkAndShip is check, with the result about the filter that is ordered. It saves that filter, and returns how that went apart.
func (s *solveFlags) checkAndShip(ctx context.Context, con console, c *cases.Case, order ship.Order) (v view.Check, saved, err error) {
	if err := order.Refusal(c.Problem); err != nil {
		return v, nil, err
	}
	if v, err = s.check(ctx, con, c); err != nil {
		return v, nil, err
	}
	opts, err := s.options(con)
	if err != nil {
		return v, nil, err
	}
	first := v.Result
	shipment, err := within(ctx, s, func(ctx context.Context) (ship.Shipment, error) { return ship.Prepare(ctx, first, order, opts) })
	if err != nil {
		return v, nil, err
	}
	v.Result = shipment.Result
	return v, con.saveShipment(c, shipment), nil
}

func (con console) saveShipment(c *cases.Case, s ship.Shipment) error {
	r := s.Result
	if s.Path == "" || r.Verdict != design.Certified {
		return con.saveFilter(r.Verdict, r.Filter)
	}
	if r.Moderate != nil && r.Relaxed != nil {
		fmt.Fprintf(con.err, "verify: %s holds the filter of least γ, with gains up to %s; --moderate saves the one with γ = %s and gains up to %s\n",
			s.Path, report.Number(r.Relaxed.OptimalGain, 3), phrase.Exact(r.Moderate.Gamma), report.Number(r.Relaxed.Gain, 3))
	}
	if firmware.IsHeader(s.Path) {
		return s.SaveHeader(c, "verify "+releaseName())
	}
	return con.saveFilter(r.Verdict, r.Filter)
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
