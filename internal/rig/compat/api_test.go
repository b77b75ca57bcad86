package compat

import (
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"github.com/airtnt/airtnt/internal/rig/released"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestReleasedGoAPIIsKept(t *testing.T) {
	t.Parallel()
	report(t, apiBreaks(flatAPI(t, released.Source(t)), flatAPI(t, testenv.Source(t))), "testdata/excused-api.txt")
}

// Prefixes of the names in a flat API. They make the names exported, and put the
// types first, so that apidiff pairs each by its name before it meets it in a signature.
const (
	typePrefix  = "A:"
	otherPrefix = "B:"
)

func apiBreaks(old, now *types.Package) (breaks []string) {
	readable := strings.NewReplacer(typePrefix, "", otherPrefix, "")
	for _, change := range apidiff.Changes(old, now).Changes {
		if !change.Compatible {
			breaks = append(breaks, readable.Replace(change.Message))
		}
	}
	return breaks
}

// flatAPI returns one package with all that the module in dir exports.
//
// apidiff looks inside a type only if the package under comparison declares it.
// Of any other it compares the path and name: it would refuse a type that has
// moved behind an alias, and miss a field lost from an internal type that the
// API exposes. So every type of the module is handed to this one package.
func flatAPI(t *testing.T, dir string) *types.Package {
	t.Helper()
	flat, all := types.NewPackage("api", "api"), load(t, dir, 0)
	for _, p := range all {
		path := strings.TrimPrefix(p.PkgPath, p.Module.Path+"/")
		public := p.Name != "main" && !slices.Contains(strings.Split(path, "/"), "internal")
		for _, name := range p.Types.Scope().Names() {
			object := p.Types.Scope().Lookup(name)
			if public && object.Exported() {
				flat.Scope().Insert(redeclare(flat, path+"."+name, object))
			}
			if declared, ok := object.(*types.TypeName); ok && !declared.IsAlias() {
				// In place, since all that refers to the type must follow.
				*declared = *types.NewTypeName(declared.Pos(), flat, path+"."+name, declared.Type())
			}
		}
	}
	return flat
}

func redeclare(in *types.Package, name string, object types.Object) types.Object {
	switch o := object.(type) {
	case *types.TypeName:
		return types.NewTypeName(o.Pos(), in, typePrefix+name, o.Type())
	case *types.Const:
		return types.NewConst(o.Pos(), in, otherPrefix+name, o.Type(), o.Val())
	case *types.Func:
		return types.NewFunc(o.Pos(), in, otherPrefix+name, o.Signature())
	}
	return types.NewVar(object.Pos(), in, otherPrefix+name, object.Type())
}
