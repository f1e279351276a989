package main

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/shard"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/spelling"
)

// addNumberFlag declares a flag for an exact positive number. *value stays nil unless it is given.
func addNumberFlag(flags *pflag.FlagSet, value **big.Rat, name, usage string) {
	flags.Func(name, usage, func(text string) (err error) {
		*value, err = parsePositive(text)
		return err
	})
}

func parsePositive(text string) (*big.Rat, error) {
	value, err := exact.Parse(strings.TrimSpace(text))
	if err == nil && value.Sign() <= 0 {
		err = fmt.Errorf("%s is not positive", text)
	}
	return value, err
}

// addChoiceFlag declares a flag that takes one of the choices, in any case. *value is its default.
func addChoiceFlag[T ~string](flags *pflag.FlagSet, value *T, name, usage string, choices ...T) {
	names := make([]string, len(choices))
	for k, choice := range choices {
		names[k] = string(choice)
	}
	list := strings.Join(names, ", ")
	usage += ": " + list
	if *value != "" {
		usage += fmt.Sprintf(" (default %s)", *value)
	}
	flags.Func(name, usage, func(text string) error {
		if *value = T(strings.ToLower(text)); !slices.Contains(choices, *value) {
			return fmt.Errorf("it must be one of %s%s", list, spelling.Hint(text, names))
		}
		return nil
	})
}

// parseTimeLimit reads a duration such as 90s or 2m; a bare number is in seconds.
func parseTimeLimit(text string) (time.Duration, error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit <= 0 {
		return 0, fmt.Errorf("it must be a positive time, such as 30s, 5m or 1h")
	}
	return limit, nil
}

func addJSONFlag(flags *pflag.FlagSet) {
	flags.Bool("json", false, "print one JSON object instead of text")
}

// workFlags divide a batch among machines and cores.
type workFlags struct {
	shard shard.Shard
	jobs  int
}

func addWorkFlags(flags *pflag.FlagSet) *workFlags {
	w := &workFlags{shard: shard.Whole}
	flags.Func("shard", "do only part `I/N` of the work, I from 1 to N; verify merge joins the parts", func(text string) (err error) {
		w.shard, err = shard.Parse(text)
		return err
	})
	flags.FuncP("jobs", "j", "run `N` at a time (default one for each core)", func(text string) (err error) {
		if w.jobs, err = strconv.Atoi(text); err != nil || w.jobs < 1 || w.jobs > 4096 {
			return errors.New("it must be a whole number from 1 to 4096")
		}
		return nil
	})
	return w
}
