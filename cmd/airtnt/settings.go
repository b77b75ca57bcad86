//go:build !edge

package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node"
)

const (
	settingsName    = "serve.toml"
	settingsVersion = 1
)

var (
	// notSettings are the flags that say where the file is, or how to print.
	notSettings = []string{"home", "config", "json", "help"}
	// pathSettings are relative to the file, not to wherever a service starts.
	pathSettings = []string{"network", "collateral", "passphrase-file"}
	// settingVariables are the environment variables that win over the file.
	settingVariables = map[string]string{"network": "AIRTNT_NETWORK", "rpc": "AIRTNT_RPC", "passphrase-file": "AIRTNT_PASSPHRASE"}
)

// loadSettings gives the flags that were not given their values from a file.
// With no path it reads the home's file, which need not exist.
func (a *app) loadSettings(flags *pflag.FlagSet, path string) (err error) {
	optional := path == ""
	if optional {
		home := a.home
		if home == "" {
			if home, err = node.DefaultHome(); err != nil {
				return usagef("give --home: %w", err)
			}
		}
		path = filepath.Join(home, settingsName)
	}
	data, err := safefile.Read(path, tomlfile.MaxSize)
	if optional && errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return usagef("reading the settings: %w", err)
	}
	if err := applySettings(flags, data, filepath.Dir(path)); err != nil {
		return usagef("%s: %w", path, err)
	}
	return nil
}

// applySettings takes each key as the flag of that name, so that the two can never differ.
func applySettings(flags *pflag.FlagSet, data []byte, dir string) error {
	file, err := tomlfile.Decode[map[string]any](data)
	if err != nil {
		return err
	}
	keys := map[string]string{} // by the flag's name
	for _, key := range slices.Sorted(maps.Keys(file)) {
		name := strings.ReplaceAll(strings.ToLower(key), "_", "-")
		if other, twice := keys[name]; twice {
			return fmt.Errorf("%q and %q are the same setting", other, key)
		}
		keys[name] = key
	}
	// A later version's keys would otherwise be reported as typing errors.
	if key, given := keys["version"]; given && file[key] != int64(settingsVersion) {
		return fmt.Errorf("it has version %#v, and this airtnt reads version %d", file[key], settingsVersion)
	}
	delete(keys, "version")
	for _, name := range slices.Sorted(maps.Keys(keys)) {
		flag, key := flags.Lookup(name), keys[name]
		switch {
		case flag == nil:
			return fmt.Errorf(`unknown key %q: the keys are the flags that "airtnt serve --help" lists`, key)
		case slices.Contains(notSettings, name):
			return fmt.Errorf("%s cannot be set in this file: give --%s", key, name)
		case flag.Changed || os.Getenv(settingVariables[name]) != "":
			continue
		}
		if err := setFlag(flag, file[key], dir); err != nil {
			return tomlfile.WithUnseen(fmt.Errorf("%s: %w", key, err), data)
		}
	}
	return nil
}

func setFlag(flag *pflag.Flag, value any, dir string) error {
	values, isList := value.([]any)
	if _, repeats := flag.Value.(pflag.SliceValue); !isList {
		values = []any{value}
	} else if !repeats {
		return errors.New("it takes one value, not a list")
	}
	for _, value := range values {
		switch value.(type) {
		case string, int64, bool:
		default:
			return errors.New(`it must be a whole number, true, false, or text in quotes such as "0.01 ETH" or "90s"`)
		}
		word := fmt.Sprint(value)
		if slices.Contains(pathSettings, flag.Name) && word != "" && !filepath.IsAbs(word) && !strings.Contains(word, "://") {
			word = filepath.Join(dir, word)
		}
		if err := flag.Value.Set(word); err != nil {
			return badValue(flag, err)
		}
	}
	return nil
}
