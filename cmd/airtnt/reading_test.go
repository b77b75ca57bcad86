package main

import (
	"bytes"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
)

func TestDoubtsReachPeopleAndScriptsAlsoWithAnOutputFolder(t *testing.T) {
	for _, c := range []struct{ text, detail, fields, warning string }{
		{"x\n", "reader 2; sure 99", `"reader":2,"confidence":99}`, ""},
		{"x\n", "reader 2; sure 97; doubts 1: $1.60", `"doubts":1,"unsure":["$1.60"]`, "Check a.png: unsure of 1 word ($1.60)."},
		{"x\n", "reader 2; sure 40; pictures 2", `"confidence":40,"pictures":2`, "(confidence 40%); 2 pictures left unread."},
		{"", "reader 2; sure 0", `"confidence":0`, "no text was found"},
		{"x\n", "", `"reader":1}`, "cannot say when it is unsure"},
	} {
		var stdout, stderr bytes.Buffer
		r := (&app{json: true, stdout: &stdout, stderr: &stderr}).newReporter(t.Context())
		r.job = node.JobInfo{Program: program.OCR, Output: "text"}
		err := r.item("a.png", program.Outcome{Output: []byte(c.text), Detail: c.detail})
		if err != nil || !strings.Contains(stdout.String(), c.fields) || !strings.Contains(stderr.String(), c.warning) || c.warning == "" && stderr.Len() > 0 {
			t.Errorf("%q gave %v\n%s%s", c.detail, err, &stdout, &stderr)
		}
	}
}
