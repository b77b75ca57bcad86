package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/airtnt/airtnt/enclave/ocr"
	"github.com/airtnt/airtnt/enclave/ocr/internal/picture"
	"github.com/airtnt/airtnt/enclave/ocr/internal/sample"
)

var readers = []struct {
	name string
	read func([]sample.Sample) ([]string, error)
}{{"airtnt", airtnt}, {"ocrad", ocrad}, {"tesseract", tesseract}}

func airtnt(samples []sample.Sample) (texts []string, err error) {
	for _, s := range samples {
		texts = append(texts, string(ocr.Read(nil, s.File).Output))
	}
	return texts, nil
}

// pgm converts a sample, so that no reader loses by a format that it lacks.
func pgm(s sample.Sample) ([]byte, error) {
	img, err := picture.Decode(s.File)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	return append(fmt.Appendf(nil, "P5 %d %d 255\n", img.Rect.Dx(), img.Rect.Dy()), img.Pix...), nil
}

func ocrad(samples []sample.Sample) (texts []string, err error) {
	for _, s := range samples {
		file, err := pgm(s)
		if err != nil {
			return nil, err
		}
		cmd := exec.Command("ocrad", "--charset=ascii")
		if file[len(file)-1] < 128 { // it must be told of a dark background
			cmd.Args = append(cmd.Args, "--invert")
		}
		cmd.Stdin = bytes.NewReader(file)
		out, err := cmd.Output()
		if err != nil {
			return nil, err
		}
		texts = append(texts, string(out))
	}
	return texts, nil
}

// tesseract reads all the samples in one run, since it is slow to start.
func tesseract(samples []sample.Sample) ([]string, error) {
	dir, err := os.MkdirTemp("", "score")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	var list bytes.Buffer
	for i, s := range samples {
		file, err := pgm(s)
		if err != nil {
			return nil, err
		}
		path := filepath.Join(dir, strconv.Itoa(i)+".pgm")
		if err := os.WriteFile(path, file, 0o600); err != nil {
			return nil, err
		}
		fmt.Fprintln(&list, path)
	}
	listPath := filepath.Join(dir, "list.txt")
	if err := os.WriteFile(listPath, list.Bytes(), 0o600); err != nil {
		return nil, err
	}
	cmd := exec.Command("tesseract", listPath, "stdout")
	if !samples[0].IsPage() {
		cmd.Args = append(cmd.Args, "--psm", "6")
	}
	cmd.Env = append(os.Environ(), "OMP_THREAD_LIMIT=1")
	out, err := cmd.Output()
	if err != nil {
		return nil, err
	}
	pages := strings.Split(strings.NewReplacer("‘", "'", "’", "'", "“", `"`, "”", `"`).Replace(string(out)), "\f")
	if len(pages) < len(samples) {
		return nil, fmt.Errorf("%d pages came back for %d images", len(pages), len(samples))
	}
	return pages, nil
}
