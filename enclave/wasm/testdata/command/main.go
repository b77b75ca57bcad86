// Command is a WASI command that does what its first argument names.
package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

var runs int

func main() {
	runs++
	switch os.Args[1] {
	case "echo":
		fmt.Fprintln(os.Stderr, "a warning")
		fmt.Printf("%q ", os.Args[2:])
		io.Copy(os.Stdout, os.Stdin)
	case "fail":
		fmt.Print("partial")
		fmt.Fprint(os.Stderr, "first\x1b[2J\xff\r\n", strings.Repeat("noise\n", 10_000), "last\n")
		os.Exit(3)
	case "panic":
		panic("out of cheese")
	case "world":
		time.Sleep(24 * time.Hour)
		_, err := os.ReadDir("/")
		fmt.Println(runs, len(os.Environ()), err != nil, time.Now().UTC().Format(time.DateOnly))
		fmt.Println(rand.Text(), time.Now().UnixNano())
	case "flood":
		for block := make([]byte, 8<<20); ; {
			os.Stdout.Write(block)
		}
	}
}
