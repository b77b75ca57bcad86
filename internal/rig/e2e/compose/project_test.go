package compose

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/netns"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/internal/safefile"
)

// A project does what "docker compose" would with the file, in network
// namespaces. Service names resolve by /etc/hosts, where an engine has DNS.
type project struct {
	t       *testing.T
	file    file
	image   image
	lan     *netns.Network
	root    string
	volumes string

	scale   map[string]int
	running []*container // in the order of their start
}

func newProject(t *testing.T) *project {
	t.Helper()
	p := &project{t: t, lan: netns.New(t).LAN(), file: readCompose(t), image: readDockerfile(t)["prebuilt"], scale: map[string]int{}}
	p.root, p.volumes = unpack(t, p.image), t.TempDir()
	return p
}

// volume returns the folder behind a mount. As with an engine, a new volume
// belongs to root unless it covers a folder of the image that has another owner.
func (p *project) volume(source, target string) string {
	p.t.Helper()
	if strings.HasPrefix(source, ".") {
		return filepath.Join(testenv.Root(), source)
	}
	if _, declared := p.file.Volumes[source]; !declared {
		p.t.Fatalf("the volume %s is not declared", source)
	}
	var uid, gid int
	for _, words := range p.image.copies {
		for _, word := range words {
			if words[len(words)-1] == target {
				_, _ = fmt.Sscanf(word, "--chown=%d:%d", &uid, &gid) // most words are not that
			}
		}
	}
	dir := filepath.Join(p.volumes, source)
	must(p.t, os.MkdirAll(dir, 0o755))
	must(p.t, os.Chown(dir, uid, gid))
	return dir
}

// create makes a container with a new address, and does not start it.
func (p *project) create(name string) *container {
	p.t.Helper()
	s, ok := p.file.Services[name]
	if !ok {
		p.t.Fatalf("there is no service %s", name)
	}
	return &container{project: p, name: name, service: s, host: p.lan.Host()}
}

// up starts what is missing of a service, after what it depends on, and returns its containers.
func (p *project) up(name string) []*container {
	p.t.Helper()
	s := p.file.Services[name]
	for dependency, needs := range s.DependsOn {
		for _, c := range p.up(dependency) {
			if needs.Condition == "service_healthy" {
				c.awaitHealth()
			}
		}
	}
	for len(p.containers(name)) < cmp.Or(p.scale[name], s.Deploy.Replicas, 1) {
		c := p.create(name)
		p.running = append(p.running, c)
		hosts := "127.0.0.1 localhost\n"
		for _, c := range p.running {
			hosts += fmt.Sprintln(c.host.IP, c.name)
		}
		must(p.t, safefile.Write(p.root+"/etc/hosts", []byte(hosts), 0o644))
		c.start()
	}
	return p.containers(name)
}

func (p *project) containers(name string) []*container {
	return slices.DeleteFunc(slices.Clone(p.running), func(c *container) bool { return c.name != name })
}

// down removes the containers, and keeps the volumes.
func (p *project) down() {
	p.t.Helper()
	for _, c := range slices.Backward(p.running) {
		c.stop()
	}
	p.running = nil
}
