package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/enclave"
)

// Neither runtime can run in a test. These tests hold their settings to what
// the enclave's safety needs: debug off, and one variable from the host.

func wantOnlyHostVariable(t *testing.T, fromHost []string) {
	t.Helper()
	if len(fromHost) != 1 {
		t.Fatalf("the host may set %q", fromHost)
	}
	t.Setenv(fromHost[0], "nonsense")
	if _, err := enclave.Connect(); err == nil || !strings.Contains(err.Error(), "loopback") {
		t.Errorf("Connect does not read %s: %v", fromHost[0], err)
	}
}

func readConfig(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestGramineManifestKeepsTheHostOut(t *testing.T) {
	text := readConfig(t, "airtnt-enclave.manifest.template")
	var manifest struct {
		Loader struct{ Env map[string]any } // a string, or a table that passes the host's value
		SGX    struct {
			Debug       bool
			Exinfo      bool   `toml:"use_exinfo"`
			Attestation string `toml:"remote_attestation"`
		}
	}
	if err := toml.Unmarshal(text, &manifest); err != nil {
		t.Fatal(err)
	}
	if manifest.SGX.Debug || !manifest.SGX.Exinfo || manifest.SGX.Attestation != "dcap" {
		t.Errorf("sgx is %+v", manifest.SGX)
	}
	for _, opening := range []string{"insecure__", "allowed_files", "file_check_policy"} {
		if strings.Contains(string(text), opening) {
			t.Errorf("it uses %s", opening)
		}
	}
	var fromHost []string
	for name, value := range manifest.Loader.Env {
		if _, fixed := value.(string); !fixed {
			fromHost = append(fromHost, name)
		}
	}
	wantOnlyHostVariable(t, fromHost)
}

func TestEGoSettingsKeepTheHostOut(t *testing.T) {
	var settings struct {
		Debug  *bool
		Mounts []struct{}
		Env    []struct {
			Name     string
			FromHost bool
		}
	}
	if err := json.Unmarshal(readConfig(t, "ego/enclave.json"), &settings); err != nil {
		t.Fatal(err)
	}
	if settings.Debug == nil || *settings.Debug || len(settings.Mounts) > 0 {
		t.Error("it must turn debug off and mount nothing")
	}
	var fromHost []string
	for _, variable := range settings.Env {
		if variable.FromHost {
			fromHost = append(fromHost, variable.Name)
		}
	}
	wantOnlyHostVariable(t, fromHost)
}
