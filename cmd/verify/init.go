package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/files/casefile"
)

const starterName = "case.yaml"

var initCommand = command{
	name: "init", usage: "[FILE]", summary: "write a commented case to start from",
	details:  "FILE is " + starterName + " unless it is given; - prints the case. No file is ever overwritten.",
	examples: []string{"verify init", "verify init motor.yaml"},
	setup:    func(*pflag.FlagSet) runner { return runInit },
}

func runInit(_ context.Context, con console, args []string) (exitCode, error) {
	path := starterName
	if len(args) > 0 {
		path = args[0]
	}
	if path == "-" {
		fmt.Fprint(con.out, casefile.Starter)
		return exitOK, nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, starterName)
	}
	if strings.EqualFold(filepath.Ext(path), ".json") {
		return exitBadInput, fmt.Errorf("%s: the starter is YAML, for the sake of its comments; end the name in .yaml", path)
	}
	if err := checkOutputPath(path); err != nil {
		return exitBadInput, err
	}
	switch err := atomicfile.Create(path, []byte(casefile.Starter)); {
	case errors.Is(err, fs.ErrExist):
		return exitBadInput, fmt.Errorf("%s already exists, and is left as it is; give another name", path)
	case err != nil:
		return exitBadInput, err
	}
	fmt.Fprintf(con.out, "Wrote %s. Edit it, then run verify check on it.\n", path)
	return exitOK, nil
}
