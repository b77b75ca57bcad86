// Paths copies the file that its first argument names to the second, by way of
// a temporary file. With no arguments it prints what it sees of time and chance.
package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"log"
	"os"
	"time"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	if len(os.Args) == 1 {
		start := time.Now()
		time.Sleep(3 * time.Second)
		fmt.Printf("%d %s %s %q\n", start.UnixNano(), time.Since(start), rand.Text(), must(io.ReadAll(os.Stdin)))
		return
	}
	temporary := must(os.CreateTemp("", ""))
	must(temporary.Write(must(os.ReadFile(os.Args[1]))))
	must(0, os.Rename(temporary.Name(), os.Args[2]))
}
