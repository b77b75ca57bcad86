// Work does what Go programs commonly do, as often as its argument says.
package main

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type record struct {
	Name  string
	Score float64
}

func main() {
	rounds, _ := strconv.Atoi(os.Args[1])
	random := rand.New(rand.NewPCG(1, 2))
	sums := make(chan string)
	go func() {
		defer close(sums)
		for range rounds {
			sums <- round(random)
		}
	}()
	for sum := range sums {
		fmt.Println(sum)
	}
}

func round(random *rand.Rand) string {
	records, counts := make([]record, 1000), map[string]int{}
	for i := range records {
		records[i] = record{strconv.FormatUint(random.Uint64N(5000), 36), random.NormFloat64()}
		counts[records[i].Name]++
	}
	slices.SortFunc(records, func(a, b record) int { return strings.Compare(a.Name, b.Name) })
	text, _ := json.Marshal(records)
	_ = json.Unmarshal(text, &records)
	negative := regexp.MustCompile(`:-\d\.\d+`).FindAll(text, -1)

	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.DefaultCompression)
	_, _ = w.Write(text)
	_ = w.Close()
	return fmt.Sprint(len(counts), len(negative), crc32.ChecksumIEEE(packed.Bytes()))
}
