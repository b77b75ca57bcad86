// Tool is an ordinary command for tests. Its arguments are a list of steps.
package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
)

var sum uint64

func main() {
	for _, step := range os.Args[1:] {
		verb, arg, _ := strings.Cut(step, ":")
		n, _ := strconv.Atoi(arg)
		switch verb {
		case "say":
			fmt.Println(arg)
		case "warn":
			fmt.Fprintln(os.Stderr, arg)
		case "name":
			fmt.Println(os.Args[0])
		case "env":
			fmt.Println(os.Environ())
		case "stdin":
			must(io.Copy(os.Stdout, os.Stdin))
		case "cat":
			must(os.Stdout.Write(must(os.ReadFile(arg))))
		case "write":
			path, text, _ := strings.Cut(arg, "=")
			must(0, os.WriteFile(path, []byte(text), 0o666))
		case "remove":
			must(0, os.Remove(arg))
		case "random":
			must(io.CopyN(os.Stdout, rand.Reader, int64(n)))
		case "year":
			fmt.Println(time.Now().Year())
		case "work": // some ten cycles for each
			for i := range uint64(n) * 500_000 {
				sum = sum*31 + i
			}
			fmt.Println(sum)
		case "exit":
			os.Exit(n)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	return v
}
