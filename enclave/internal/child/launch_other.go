//go:build !unix && !windows

package child

func (p *Process) launch(int) error { return p.cmd.Start() }

func onMainThread() bool { return false }
