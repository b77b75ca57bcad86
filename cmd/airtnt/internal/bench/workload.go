package bench

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/textimage"
	"github.com/airtnt/airtnt/node"
)

// paperCycles is the length of each of the paper's jobs: generations, or images.
const paperCycles = 1000

// soupSeed gives soups that outlive the paper's job at each of its sizes.
const soupSeed = 1

// soupJob is the paper's Life job, on a random square torus.
func soupJob(side int) (node.Job, error) {
	var rle bytes.Buffer
	err := pattern.WriteRLE(&rle, pattern.Soup(side, side, soupSeed))
	return node.Job{Program: program.Life, Input: rle.Bytes(), Cycles: paperCycles}, err
}

// fleet returns a torus strewn with gliders that all fly the same way. Unlike a
// soup it never settles, so every generation costs the same.
func fleet(side int) []byte {
	const berth = 8
	glider := [berth]string{"bo6b", "2bo5b", "3o5b"}
	rng := rand.New(rand.NewPCG(1, 1))
	rle := fmt.Appendf(nil, "x = %d, y = %[1]d, rule = B3/S23:T%[1]d,%[1]d\n", side)
	taken := make([]bool, side/berth)
	for range side / berth {
		for i := range taken {
			taken[i] = rng.IntN(2) == 0
		}
		for _, cells := range glider {
			for _, here := range taken {
				if here {
					rle = append(rle, cells...)
				} else if cells != "" {
					rle = append(rle, "8b"...)
				}
			}
			rle = append(rle, "$\n"...)
		}
	}
	return append(rle, "!\n"...)
}

// ocrJob writes pictures of a line of text, and returns their job and their size in all.
func (l *lab) ocrJob(images int) (job node.Job, size int, err error) {
	dir, err := l.writeItems(images, ".png", func(i int) []byte {
		file, _ := textimage.Line(uint64(i))
		size += len(file)
		return file
	})
	return node.Job{Program: program.OCR, Files: []string{dir}}, size, err
}

func (l *lab) writeItems(count int, suffix string, item func(int) []byte) (dir string, err error) {
	dir = l.path("items")
	err = os.Mkdir(dir, 0o700)
	for i := 0; i < count && err == nil; i++ {
		err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%06d%s", i, suffix)), item(i), 0o600)
	}
	return dir, err
}

// writeFile syncs what it writes, which would else go to disk during a measurement.
func (l *lab) writeFile(suffix string, data []byte) (path string, err error) {
	f, err := os.Create(l.path("input") + suffix)
	if err != nil {
		return "", err
	}
	defer f.Close()
	if _, err := f.Write(data); err != nil {
		return "", err
	}
	return f.Name(), f.Sync()
}

// noise returns bytes that do not compress.
func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // never fails
	return data
}
