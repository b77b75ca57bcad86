package state

import (
	"fmt"

	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
)

const imageMagic = "airtnt-image"

// ImageHeader returns what precedes the saved tree in an image.
func ImageHeader() []byte { return flat.AppendHeader(nil, imageMagic, version) }

// ReadImage returns an image's tree, which shares its memory. An empty image has none.
func ReadImage(image []byte) (*memfs.Tree, error) {
	if len(image) == 0 {
		return nil, nil
	}
	r := flat.FromBytes(image)
	r.Header(imageMagic, version)
	tree := memfs.LoadImage(r)
	if err := r.End(); err != nil {
		return nil, fmt.Errorf("the command's folders cannot be read: %w", err)
	}
	return tree, nil
}
