package main

import (
	"errors"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

// executorFlag is a whole peer id, or a word that [app.findExecutor] turns into one.
type executorFlag struct {
	id   *peer.ID
	word string
}

func (f *executorFlag) Type() string   { return "peer" }
func (f *executorFlag) String() string { return f.id.String() }

func (f *executorFlag) Set(s string) error {
	word := strings.TrimSpace(s)
	if word == "" && s != "" {
		return errors.New("it is blank")
	}
	id, err := peer.Decode(word)
	if *f.id, f.word = id, ""; err != nil {
		f.word = word
	}
	return nil
}

// findExecutor looks --executor up once, so that the job is bound to an id and not to a name.
func (a *app) findExecutor(cmd *cobra.Command) error {
	flag := cmd.Flags().Lookup("executor")
	if local, _ := cmd.Flags().GetBool("local"); flag == nil || local {
		return nil
	}
	f, ok := flag.Value.(*executorFlag)
	if !ok || f.word == "" {
		return nil
	}
	return a.withNode(func(n *node.Node) (err error) {
		if *f.id, err = n.FindExecutor(cmd.Context(), f.word); err != nil && adviceFor(err) == "" {
			return advise(err, "To see who is there: %s", a.again("offers"))
		} else if err == nil {
			a.note("%q is now %s.\nOnly that whole id is sure to mean the same executor next time.", f.word, *f.id)
		}
		return err
	})
}
