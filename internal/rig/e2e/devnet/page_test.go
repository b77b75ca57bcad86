package devnet

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/node/devnet"
)

func browse(t *testing.T, url string) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.NoSandbox, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	_, err := chromedp.Run(ctx, chromedp.Navigate(url))
	must(t, err)
	return ctx
}

func TestPageShowsAJobMoveAndKeepsAPeersMarkupAsText(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "chromium")
	d, _ := startPair(t, devnet.Experiment{Latency: 20 * time.Millisecond})
	page := browse(t, d.URL())
	read := func(selector, property string) string {
		t.Helper()
		value, err := chromedp.Run(page, chromedp.Evaluate[string](fmt.Sprintf(`String(document.querySelector(%q)?.%s ?? "")`, selector, property)))
		must(t, err)
		return value
	}
	await := func(selector, text string) {
		t.Helper()
		eventually(t, fmt.Sprintf("%q in %s", text, selector), func() bool { return read(selector, "textContent.includes("+strconv.Quote(text)+")") == "true" })
	}
	await("#up", "1 of 2")

	e2e.NewUser(t, d.NetworkFile()).Start("run", "life", acorn, "--cycles=1000000", "--round=1", "--wait=2m", "-o", filepath.Join(t.TempDir(), "out.rle"))
	await("#jobs", "runningexecutor-1")
	await("#channels", "executor-1open")
	await("#ring .working", "executor-1")
	before := read("#tokens g", "style.transform")

	must(t, d.Executors()[1].Start(t.Context()))
	d.Executors()[0].Kill()
	await("#jobs", "→ executor-2")
	await("#migrations", "1")
	await("#ring .down", "executor-1")
	await("#channels", "executor-2open")
	if after := read("#tokens g", "style.transform"); before == "" || after == "" || after == before {
		t.Errorf("the job's token was at %q, and is at %q", before, after)
	}

	const markup = `<img src=x onerror=alert(1)><b>bold</b>`
	e2e.NewUser(t, d.NetworkFile()).Serve("--name", markup, "--rate=1gwei")
	await("#executors", markup)
	if tag := read("main img, main b", "tagName"); tag != "" {
		t.Errorf("a peer's name became a %s element", tag)
	}

	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, d.URL()+"/state.json", nil)
	must(t, err)
	request.Host = "rebound.example"
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	if response.Body.Close(); response.StatusCode != http.StatusForbidden {
		t.Errorf("it answers %d under a stranger's name", response.StatusCode)
	}
}
