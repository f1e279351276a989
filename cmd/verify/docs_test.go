package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

var repository = filepath.Join("..", "..")

var (
	shellBlock  = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```")
	commandLine = regexp.MustCompile(`^(?:verify|go run \./cmd/verify) (.*?)(?: +> *(\S+))?(?: +#.*?(?:exits (\d))?)?$`)
	shellWord   = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	link        = regexp.MustCompile(`\]\(([^):#]+)(?:#[^)]*)?\)`)
)

func manualPages(t *testing.T) []string {
	pages, _ := filepath.Glob(filepath.Join(repository, "docs", "*.md"))
	top, _ := filepath.Glob(filepath.Join(repository, "*.md"))
	if len(pages) == 0 {
		t.Fatal("there are no docs")
	}
	return append(top, pages...)
}

// TestDocumentedCommands runs each verify line in a page's sh blocks, in order, in a folder that holds
// a copy of cases/. It must exit 0, or N if the line ends in "# exits N". Quotes, * and > work as in a shell.
func TestDocumentedCommands(t *testing.T) {
	bundled, err := filepath.Abs(filepath.Join(repository, "cases"))
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range manualPages(t) {
		text := strings.ReplaceAll(fileText(t, page), "\r\n", "\n")
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.CopyFS("cases", os.DirFS(bundled)); err != nil {
				t.Fatal(err)
			}
			for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
				for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", " ")) {
					if match := commandLine.FindStringSubmatch(strings.TrimSpace(line)); match != nil {
						runDocumented(t, match[1], match[2], match[3])
					}
				}
			}
		})
	}
}

func runDocumented(t *testing.T, words, redirection, exits string) {
	var args []string
	for _, word := range shellWord.FindAllString(words, -1) {
		if files, _ := filepath.Glob(word); files != nil {
			args = append(args, files...)
		} else {
			args = append(args, strings.Trim(word, `'"`))
		}
	}
	o := verifyWith(t.Context(), t, args...)
	if o.code == exitBadInput && strings.Contains(o.stderr, "not installed") && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
		t.Logf("verify %s is skipped: %s", words, o.stderr)
		return
	}
	if want, _ := strconv.Atoi(exits); o.code != exitCode(want) {
		t.Errorf("verify %s: exit %d, want %d\n%s%s", words, o.code, want, o.stdout, o.stderr)
	}
	if redirection != "" {
		if err := os.WriteFile(redirection, []byte(o.stdout), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	code := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	for _, page := range manualPages(t) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(fileText(t, page), ""), -1) {
			if !fileExists(filepath.Join(filepath.Dir(page), filepath.FromSlash(match[1]))) {
				t.Errorf("%s links to %s, which does not exist", filepath.Base(page), match[1])
			}
		}
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	var manual strings.Builder
	for _, page := range manualPages(t) {
		manual.WriteString(fileText(t, page))
	}
	reference := fileText(t, filepath.Join(repository, "docs", "commands.md"))
	for _, c := range commands {
		if !strings.Contains(reference, "`verify "+c.name) {
			t.Errorf("docs/commands.md lacks verify %s", c.name)
		}
		flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
		c.setup(flags)
		flags.VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(manual.String(), "--"+f.Name) {
				t.Errorf("no page has --%s of verify %s", f.Name, c.name)
			}
		})
	}
}

func TestExamplesInTheHelpParse(t *testing.T) {
	for _, c := range commands {
		for _, example := range c.examples {
			match := commandLine.FindStringSubmatch(example)
			if match == nil {
				t.Fatalf("%q is not a command line", example)
			}
			words := shellWord.FindAllString(match[1], -1)
			if words[0] != c.name {
				continue
			}
			flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
			flags.SetOutput(io.Discard)
			c.setup(flags)
			err := flags.Parse(words[1:])
			if err == nil {
				err = c.countArguments(flags.Args())
			}
			if err != nil {
				t.Errorf("%s: %v", example, err)
			}
		}
	}
}
