package compat

import (
	"cmp"
	"go/ast"
	"go/constant"
	"io"
	"maps"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const routesOf = "routes of "

var (
	routePattern = regexp.MustCompile(`^(?:([A-Z]+) )?(/[^{]*)`)
	metricType   = regexp.MustCompile(`(?m)^# TYPE (\w+) (\w+)$`)
)

// findRoutes returns every pattern that is written in a function that adds to a
// ServeMux, since some reach it through a table.
func findRoutes(all []*packages.Package) surface {
	s := surface{}
	for _, p := range all {
		for _, file := range p.Syntax {
			for _, declaration := range file.Decls {
				if routes := routesIn(p, declaration); routes != nil {
					if s[routesOf+p.Name] == nil {
						s[routesOf+p.Name] = members{}
					}
					maps.Copy(s[routesOf+p.Name], routes)
				}
			}
		}
	}
	return s
}

func routesIn(p *packages.Package, declaration ast.Decl) members {
	routes, adds := members{}, false
	for node := range ast.Preorder(declaration) {
		switch n := node.(type) {
		case *ast.CallExpr:
			adds = adds || strings.HasPrefix(callee(p, n), "(*net/http.ServeMux).Handle")
		case ast.Expr:
			if value := p.TypesInfo.Types[n].Value; value != nil && value.Kind() == constant.String {
				if match := routePattern.FindStringSubmatch(constant.StringVal(value)); match != nil {
					routes[match[2]] = []string{cmp.Or(match[1], http.MethodGet)}
				}
			}
		}
	}
	if !adds {
		return nil
	}
	return routes
}

// answers asks a version's servers for each listed route. It returns the status
// and media type of each, and the metrics.
func answers(t *testing.T, v version) surface {
	devnet := v.user(t, "").Start("devnet", "--executors=0").Await("ready")
	_, executor := v.user(t, devnet.Network).Serve("--http=127.0.0.1:0")
	servers := map[string]string{"devnet": devnet.HTTP, "dashboard": executor.HTTP}
	s := surface{"metrics": members{}}
	for subject, routes := range listed(t) {
		server, ok := strings.CutPrefix(subject, routesOf)
		if !ok {
			continue
		}
		s[subject] = members{}
		for path, methods := range routes {
			// One query and one body suit every route that reads either.
			url := strings.TrimSuffix(servers[server], "/") + path + "?span=day"
			request, err := http.NewRequestWithContext(t.Context(), methods[0], url, strings.NewReader(`{"address":"`+executor.Address.Hex()+`"}`))
			must(t, err)
			request.Header.Set("Content-Type", "application/json")
			response, err := http.DefaultClient.Do(request)
			must(t, err)
			body, err := io.ReadAll(response.Body)
			must(t, cmp.Or(err, response.Body.Close()))
			if response.StatusCode >= http.StatusMultipleChoices {
				t.Errorf("%s: %s %s of the %s gives %s: %s", v.name, methods[0], path, server, response.Status, body)
			}
			media, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
			s[subject][path] = []string{response.Status, media}
			for _, metric := range metricType.FindAllStringSubmatch(string(body), -1) {
				s["metrics"][metric[1]] = metric[2:]
			}
		}
	}
	return s
}

func TestReleasedRoutesAndMetricsAreKept(t *testing.T) {
	t.Parallel()
	before := answers(t, release(t))
	if len(before["metrics"]) == 0 {
		t.Fatal("the release showed no metrics")
	}
	for _, loss := range before.lostIn(answers(t, today(t))) {
		t.Error(loss)
	}
}
