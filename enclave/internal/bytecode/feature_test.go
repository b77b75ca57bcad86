package bytecode

import (
	"strings"
	"testing"
)

// withCode returns the sections of a module with a memory and one function.
func withCode(code string) string {
	return functions(1) + section(SectionMemory, "\x01\x00\x01") + section(SectionCode, "\x01"+string(appendSized(nil, []byte("\x00"+code+"\x0b"))))
}

func TestFeatureBeyondWebAssembly2IsNamed(t *testing.T) {
	for _, c := range []struct {
		want     feature
		sections string
	}{
		{exceptions, section(sectionTag, "\x00")},
		{exceptions, withCode("\x06\x40\x0b")},
		{exceptions, withCode("\x1f\x40\x00\x0b")},
		{exceptions, section(SectionImport, "\x01\x01a\x01b\x04\x00\x00")},
		{extendedConsts, section(SectionGlobal, "\x01\x7f\x00\x41\x01\x41\x01\x6a\x0b")},
		{garbageCollected, section(SectionType, "\x01\x5f\x00")},
		{garbageCollected, section(SectionType, "\x01\x60\x01\x6e\x00")},
		{garbageCollected, withCode("\x41\x00\xfb\x1c\x1a")},
		{memory64, section(SectionMemory, "\x01\x04\x01")},
		{multipleMemories, section(SectionMemory, "\x02\x00\x01\x00\x01")},
		{pageSizes, section(SectionMemory, "\x01\x08\x01\x00")},
		{relaxedSIMD, withCode("\x00\xfd\x80\x02")},
		{tailCalls, withCode("\x12\x00")},
		{threads, withCode("\xfe\x03\x00")},
		{threads, section(SectionImport, "\x01\x03env\x06memory\x02\x03\x01\x01")},
		{typedReferences, section(SectionType, "\x01\x60\x01\x64\x00\x00")},
		{typedReferences, withCode("\x00\x14\x00")},
		{wideArithmetic, withCode("\x00\xfc\x13")},
	} {
		_, err := Confine([]byte(Header+c.sections), pages)
		if err == nil || !strings.Contains(err.Error(), c.want.Error()) {
			t.Errorf("%q: got %v, want %s", c.sections, err, string(c.want))
		}
	}
}
