package engine

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

// A command is a real program, with work for it whose amount can be chosen.
type command struct {
	name   string
	module func(testing.TB) []byte
	world  func(amount int) *world // an amount of 1 takes some tens of cycles
}

var commands = []command{
	{"CPython", realguest.Python, func(amount int) *world { return newWorld("", "-S", "-c", pythonWork, fmt.Sprint(amount)) }},
	{"esbuild", realguest.Esbuild, func(amount int) *world { return newWorld(javaScript(40*amount), "--minify") }},
	{"Go", goModule, func(amount int) *world { return newWorld("", fmt.Sprint(amount)) }},
	{"C", cModule("work.c"), func(amount int) *world { return newWorld("", fmt.Sprint(amount)) }},
	{"floats", cModule("bodies.c"), func(amount int) *world { return newWorld("", fmt.Sprint(10_000*amount)) }},
}

const pythonWork = `
import sys
def fib(n): return n if n < 2 else fib(n - 1) + fib(n - 2)
class Point:
    def __init__(self, x, y): self.x, self.y = x, y
    def norm(self): return (self.x * self.x + self.y * self.y) ** 0.5
for round in range(int(sys.argv[1])):
    counts = {}
    for word in ' '.join(str(i * i % 997) for i in range(5000)).split(): counts[word] = counts.get(word, 0) + 1
    points = sorted((Point(i % 31, i % 17 + round) for i in range(3000)), key=Point.norm)
    print(fib(19), len(counts), sum(p.norm() for p in points))
`

func javaScript(functions int) string {
	var text strings.Builder
	for i := range functions {
		fmt.Fprintf(&text, `export function visit%d(tree, { depth = %[1]d, ...options } = {}) {
			const seen = new Map(), label = `+"`node ${depth * 2}`"+`;
			for (const [key, child] of Object.entries(tree?.children ?? {})) {
				if (typeof child === "object" && !seen.has(key)) { seen.set(key, visit%d(child, { depth: depth + 1 })); }
				else switch (key) { case "a": return label; default: options.count += 1 + 2; }
			}
			return [...seen].filter(([, value]) => value !== undefined).map(entry => entry[0]);
		}`, i, i/2)
	}
	return text.String()
}

func goModule(t testing.TB) []byte {
	return readFile(t, guestbuild.Build(t, "enclave/command/internal/engine/testdata/work"))
}

func cModule(name string) func(testing.TB) []byte {
	return func(t testing.TB) []byte { return realguest.C(t, string(readFile(t, "testdata/"+name))) }
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return b
}
