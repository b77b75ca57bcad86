package main

import "testing"

func TestAPassphraseFileLosesNoAccent(t *testing.T) {
	for saved, want := range map[string]string{
		"café\nmore": "café", "\ufeffcafé\r\n": "café", "caf\xe9\r": "caf\xe9", "\xff\xfec\x00\xe9\x00\r\x00\n\x00": "cé", "é": "é", "": "",
	} {
		if got, err := firstLine([]byte(saved)); err != nil || got != want {
			t.Errorf("%q gave %q, %v", saved, got, err)
		}
	}
}
