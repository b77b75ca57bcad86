package node

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAnEnclaveInheritsNeitherPassphraseNorEndpoint(t *testing.T) {
	t.Setenv("AIRTNT_PASSPHRASE", "open sesame")
	t.Setenv("AIRTNT_RPC", "http://127.0.0.1:1/sesame")
	seen := filepath.Join(t.TempDir(), "environment")
	config := testServeConfig(func(c *ServeConfig) { c.Policy.EnclaveCommand = []string{"sh", "-c", `env >> "$0"`, seen} })
	if server, err := newWorld(t).node(t).Serve(t.Context(), config); err == nil {
		seller{server}.kill()
		t.Fatal("it serves with a command that is no enclave")
	}
	if env := contentOf(seen); !strings.Contains(env, "PATH=") || strings.Contains(env, "sesame") {
		t.Error("the command did not run, or saw a secret")
	}
}
