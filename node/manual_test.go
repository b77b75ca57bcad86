package node

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestSecurityManualNamesOnlyTestsThatExist(t *testing.T) {
	var sources []byte
	check(t, filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && entry.Name() == ".git" {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, "_test.go") {
			sources = append(sources, must(os.ReadFile(path))...)
		}
		return err
	}))
	names := regexp.MustCompile("`(Test\\w+)`").FindAllSubmatch(must(os.ReadFile("../docs/security.md")), -1)
	if len(names) == 0 {
		t.Error("it names no test")
	}
	for _, name := range names {
		if !bytes.Contains(sources, []byte("func "+string(name[1])+"(")) {
			t.Errorf("there is no %s", name[1])
		}
	}
}
