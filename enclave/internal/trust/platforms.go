package trust

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// maxPlatforms bounds each list of platforms.
const maxPlatforms = 1024

func (p Policy) validatePlatforms() error {
	switch {
	case p.AllowedPlatforms != nil && len(p.AllowedPlatforms) == 0:
		// Written out again, it would lose its key and allow every machine.
		return errors.New("trust.allowed_platforms is empty; list a machine, or remove the key to allow them all")
	case p.Simulated && len(p.AllowedPlatforms)+len(p.DeniedPlatforms) > 0:
		return errors.New("trust: allow_simulated cannot stand beside lists of platforms, since a simulated quote names none; remove one or the other")
	}
	if err := validatePPIDs("allowed_platforms", p.AllowedPlatforms); err != nil {
		return err
	}
	return validatePPIDs("denied_platforms", p.DeniedPlatforms)
}

func validatePPIDs(key string, list []string) error {
	if len(list) > maxPlatforms {
		return fmt.Errorf("trust.%s: %d entries are over the limit of %d", key, len(list), maxPlatforms)
	}
	for i, ppid := range list {
		if len(unhex(ppid)) != 16 {
			return fmt.Errorf("trust.%s, entry %d: %.100q is not 32 hexadecimal digits, as airtnt attest verify prints a platform", key, i+1, ppid)
		}
	}
	return nil
}

func listsPlatform(list []string, ppid [16]byte) bool {
	return slices.ContainsFunc(list, func(listed string) bool { return bytes.Equal(unhex(listed), ppid[:]) })
}
