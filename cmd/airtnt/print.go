package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/airtnt/airtnt/internal/columns"
	"github.com/airtnt/airtnt/internal/text"
)

// An event is a struct that --json prints as one line.
type event interface{ name() string }

// emit prints an event. A failure to is kept, and fails the command.
func (a *app) emit(v event) { _ = a.deliver(v) }

// deliver is emit for an event that is the only copy of a result.
func (a *app) deliver(v event) error {
	fields, err := json.Marshal(v)
	if err != nil {
		panic(err) // every event is made of plain fields
	}
	rest := string(fields[1:])
	if rest != "}" {
		rest = "," + rest
	}
	a.printing.Lock()
	defer a.printing.Unlock()
	_, err = fmt.Fprintf(a.stdout, "{\"event\":%q%s\n", v.name(), rest)
	a.printErr = cmp.Or(a.printErr, err)
	return err
}

// result prints v for a script, or else a line for a person.
func (a *app) result(v event, format string, args ...any) {
	if a.json {
		a.emit(v)
	} else {
		fmt.Fprintf(a.stdout, format+"\n", args...)
	}
}

// note prints a line of progress.
func (a *app) note(format string, args ...any) { fmt.Fprintf(a.stderr, format+"\n", args...) }

// table prints labels with their values, or more columns under a heading. Its cells must be safe to print.
func (a *app) table(rows [][]string) error {
	layOut := labelled
	if len(rows[0]) > 2 {
		layOut = columns.Table
	}
	_, err := io.WriteString(a.stdout, layOut(rows))
	return err
}

func labelled(rows [][]string) string {
	var (
		b     strings.Builder
		width int
	)
	for _, row := range rows {
		width = max(width, columns.Of(row[0])+2)
	}
	for _, row := range rows {
		if label := columns.Pad(row[0], width); strings.HasPrefix(row[1], "airtnt ") {
			b.WriteString(label + row[1] + "\n") // whole, so that it can be pasted
		} else {
			b.WriteString(columns.Hang(label, row[1]))
		}
	}
	return b.String()
}

// list prints a heading and rows, whose amounts are each a [gwei.Figure], and then notes.
// Its cells must be safe to print.
func (a *app) list(rows [][]string, notes ...string) error {
	foot := strings.Join(append([]string{"Amounts are in gwei."}, notes...), " ")
	_, err := io.WriteString(a.stdout, columns.Table(rows)+"\n"+columns.Hang("", foot))
	return err
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

func plural(n uint64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return text.Count(n) + " " + noun
}

// brief rounds a duration to about three figures.
func brief(d time.Duration) string {
	unit := time.Microsecond
	for d/unit >= 1000 && unit < time.Second {
		unit *= 10
	}
	return d.Round(unit).String()
}

func moment(t time.Time) string { return t.Local().Format("2006-01-02 15:04 MST") }

// briefMoment is for a table. As in ls, a far date has its year in place of the time.
func briefMoment(t time.Time) string {
	if time.Since(t).Abs() > 180*24*time.Hour {
		return t.Local().Format("Jan _2  2006")
	}
	return t.Local().Format("Jan _2 15:04")
}

// shellWord quotes s, if need be, so that a suggested command can be pasted.
func shellWord(s string) string {
	if s != "" && strings.Trim(s, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./:") == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// again returns an airtnt command line for the same home and network as this one.
func (a *app) again(words string) string {
	line := "airtnt " + words
	if a.home != os.Getenv("AIRTNT_HOME") {
		line += " --home " + shellWord(a.home)
	}
	if a.network != os.Getenv("AIRTNT_NETWORK") {
		line += " --network " + shellWord(a.network)
	}
	if a.mdns {
		line += " --mdns"
	}
	return line
}
