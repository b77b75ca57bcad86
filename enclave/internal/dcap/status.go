package dcap

import (
	"fmt"
	"slices"
)

// Status is Intel's rating of a trusted computing base (TCB).
type Status string

// The statuses that Intel gives.
const (
	UpToDate                          Status = "UpToDate"
	SWHardeningNeeded                 Status = "SWHardeningNeeded"
	ConfigurationNeeded               Status = "ConfigurationNeeded"
	ConfigurationAndSWHardeningNeeded Status = "ConfigurationAndSWHardeningNeeded"
	OutOfDate                         Status = "OutOfDate"
	OutOfDateConfigurationNeeded      Status = "OutOfDateConfigurationNeeded"
	Revoked                           Status = "Revoked"
)

// Statuses lists those that a genuine quote can have: all but [Revoked].
func Statuses() []Status {
	return []Status{
		UpToDate, SWHardeningNeeded, ConfigurationNeeded, ConfigurationAndSWHardeningNeeded,
		OutOfDate, OutOfDateConfigurationNeeded,
	}
}

// A rating is the combined standing of the parts of a TCB.
type rating struct {
	status     Status
	advisories []string
}

// rate returns the rating of the first level that a part meets.
func rate(part string, levels []level, meets func(level) bool) (rating, error) {
	i := slices.IndexFunc(levels, meets)
	switch {
	case i < 0:
		return rating{}, fmt.Errorf("no TCB level matches the %s, which is older than any that Intel rates and needs an update", part)
	case levels[i].Status == Revoked:
		return rating{}, fmt.Errorf("this version of the %s is revoked, and needs an update", part)
	case !slices.Contains(Statuses(), levels[i].Status):
		return rating{}, fmt.Errorf("the %s has the unknown status %q", part, levels[i].Status)
	}
	return rating{levels[i].Status, levels[i].Advisories}, nil
}

// merge keeps the needs of both. Intel has no name for out of date together
// with software hardening, and calls that out of date.
func (r rating) merge(other rating) rating {
	either := func(statuses ...Status) bool {
		return slices.Contains(statuses, r.status) || slices.Contains(statuses, other.status)
	}
	old := either(OutOfDate, OutOfDateConfigurationNeeded)
	configure := either(ConfigurationNeeded, ConfigurationAndSWHardeningNeeded, OutOfDateConfigurationNeeded)
	harden := either(SWHardeningNeeded, ConfigurationAndSWHardeningNeeded)

	merged := rating{UpToDate, slices.Concat(r.advisories, other.advisories)}
	switch {
	case old && configure:
		merged.status = OutOfDateConfigurationNeeded
	case old:
		merged.status = OutOfDate
	case configure && harden:
		merged.status = ConfigurationAndSWHardeningNeeded
	case configure:
		merged.status = ConfigurationNeeded
	case harden:
		merged.status = SWHardeningNeeded
	}
	slices.Sort(merged.advisories)
	merged.advisories = slices.Compact(merged.advisories)
	return merged
}
