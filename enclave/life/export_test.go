package life

import "github.com/airtnt/airtnt/enclave/program"

// TilesInUse counts the tiles that a machine holds, empty ones included.
func TilesInUse(m program.Machine) int { return len(m.(*machine).tiles.all) }
