package main

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/spf13/pflag"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
)

// deliver ends a command: it saves the pictures, and prints the object for --json or else the page as text.
// The errors are those of files that the command has saved already, for whoever reads the result may stall or leave.
func deliver[T any](con console, code exitCode, object T, page report.Page, saved ...error) (exitCode, error) {
	saved = append(saved, con.savePictures(page))
	con.progress.Step("")
	if con.asJSON {
		saved = append(saved, report.WriteJSON(con.out, object))
	} else {
		page.WriteText(con.out)
	}
	return exitUnless(code, saved...)
}

// exitUnless returns the code, unless there is an error.
func exitUnless(code exitCode, errs ...error) (exitCode, error) {
	if err := errors.Join(errs...); err != nil {
		return exitBadInput, err
	}
	return code, nil
}

// save writes the file that the flag names, if it was given. An error that is not about the file does not name it.
func (con console) save(flag string, write func(io.Writer) error) error {
	path := con.outputPath(flag)
	if path == "" {
		return nil
	}
	var failure error
	err := atomicfile.Write(path, func(w io.Writer) error { failure = write(w); return failure })
	if failure != nil && !errors.As(failure, new(*fs.PathError)) {
		return failure
	}
	return err
}

// notWritten warns if the flag asked for a file in vain, so that an older one of that name is not taken for it.
func (con console) notWritten(flag, cause string) {
	if path := con.outputPath(flag); path != "" {
		con.complain(path + " was not written: " + cause)
	}
}

// addPictureFlags declares --html and --plot; figure says what --plot shows.
func addPictureFlags(flags *pflag.FlagSet, figure string) {
	addOutputFlag(flags, "html", "write a self-contained page to `FILE`")
	addOutputFlag(flags, "plot", "draw "+figure+" in `FILE`.svg or .png", func(path string) error {
		_, err := report.FigureFormat(path)
		return err
	})
}

func (con console) wantsPictures() bool {
	return con.outputPath("html") != "" || con.outputPath("plot") != ""
}

// illustrable is a view whose figures take time.
type illustrable interface {
	Page() report.Page
	Illustrated(context.Context) report.Page
}

// pageOf draws the figures only if they will be seen.
func (con console) pageOf(ctx context.Context, v illustrable) report.Page {
	if con.wantsPictures() {
		con.progress.Step("drawing the figures")
		return v.Illustrated(ctx)
	}
	return v.Page()
}

// savePictures writes the page for --html, and its first figure for --plot.
func (con console) savePictures(page report.Page) error {
	page.Footer = "verify " + releaseName()
	if err := con.save("html", page.WriteHTML); err != nil {
		return err
	}
	figure, ok := page.FirstFigure()
	if path := con.outputPath("plot"); ok && path != "" {
		return figure.Save(path)
	}
	con.notWritten("plot", "this result has nothing to draw")
	return nil
}

func addCertFlag(flags *pflag.FlagSet, usage string) { addOutputFlag(flags, "cert", usage) }

func (con console) saveCertificate(c *certificates.Certificate) error {
	if c == nil {
		con.notWritten("cert", "this result has no proof")
		return nil
	}
	return con.save("cert", c.Write)
}
