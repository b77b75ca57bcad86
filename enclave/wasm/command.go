package wasm

import (
	"bytes"
	"errors"

	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/program"
)

// statusAborted is the status of a command that trapped or passed a limit. A
// shell reports the same for a process that aborts.
const statusAborted = 134

// runCommand runs the module once, in a fresh instance, so that an item's
// outcome does not depend on the items that the same executor had before.
func (c *compiled) runCommand(args []string, item []byte) program.Outcome {
	in := &instance{stdout: &sink{what: "output", limit: program.MaxOutput}}
	c.spare.Lend(&in.memory.Memory)
	defer in.close()
	defer c.spare.Reclaim(&in.memory.Memory)

	config := commandWorld().WithArgs(append([]string{"command"}, args...)...).WithStdin(bytes.NewReader(item))
	err := in.instantiate(c, config, len(item))
	if err == nil {
		_, err = in.module.ExportedFunction(exportCommand).Call(in.ctx)
	}

	outcome := program.Outcome{Output: in.stdout.buf}
	var exit *sys.ExitError
	if errors.As(err, &exit) {
		if outcome.Status = exit.ExitCode(); outcome.Status != 0 {
			outcome.Detail = in.log.String()
		}
	} else if err != nil {
		outcome.Status, outcome.Detail = statusAborted, in.explain(err)
		outcome.HostError = hostError(err)
	}
	return outcome
}
