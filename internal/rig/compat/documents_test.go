package compat

import (
	"go/ast"
	"go/constant"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"
)

// goName joins a document's subject to the name of its type, which tells like subjects apart.
const goName = " as "

var (
	// speakers are the packages that write JSON for another program to read, besides the command's events.
	speakers = []string{"control", "dashboard", "devnet", "faucet"}
	encoders = []string{"encoding/json.Marshal", "(*encoding/json.Encoder).Encode", "github.com/airtnt/airtnt/node/internal/web.JSON"}

	// notForScripts are the places in the release whose JSON fields no script sees.
	notForScripts = []string{
		// What a home holds, which the handover test opens.
		"node/internal/store/", "node/internal/wallet/",
		// Only read: from an endpoint, from Intel or from the command.
		"chain/", "internal/dcap/", "internal/dcaptest/", "internal/e2e/", "internal/bench/command.go", "internal/bench/gas.go",
		// Generated, and never written as JSON.
		"protocol/internal/pb/",
	}
)

// documents are the shapes of the JSON that a source writes.
type documents struct {
	surface surface
	reached map[*types.Var]bool
}

func findDocuments(all []*packages.Package) documents {
	d := documents{surface{}, map[*types.Var]bool{}}
	for _, p := range all {
		for _, file := range p.Syntax {
			for node := range ast.Preorder(file) {
				switch n := node.(type) {
				case *ast.FuncDecl:
					if name, ok := eventName(p, n); ok {
						d.add("event "+name, p.TypesInfo.TypeOf(n.Recv.List[0].Type))
					}
				case *ast.CallExpr:
					if slices.Contains(speakers, p.Name) && slices.Contains(encoders, callee(p, n)) {
						d.add("json of "+p.Name, p.TypesInfo.TypeOf(n.Args[len(n.Args)-1]))
					}
				}
			}
		}
	}
	return d
}

func callee(p *packages.Package, call *ast.CallExpr) string {
	if f := typeutil.StaticCallee(p.TypesInfo, call); f != nil {
		return f.FullName()
	}
	return ""
}

// eventName returns what f returns, if it is the method that names an event.
func eventName(p *packages.Package, f *ast.FuncDecl) (string, bool) {
	if !strings.Contains(p.PkgPath+"/", "/cmd/airtnt/") || f.Recv == nil || f.Name.Name != "name" || len(f.Body.List) != 1 {
		return "", false
	}
	only, ok := f.Body.List[0].(*ast.ReturnStmt)
	if !ok || p.TypesInfo.Types[only.Results[0]].Value == nil {
		return "", false
	}
	return constant.StringVal(p.TypesInfo.Types[only.Results[0]].Value), true
}

func (d documents) add(subject string, t types.Type) {
	if object, ok := t.Underlying().(*types.Struct); ok {
		fields := members{}
		d.addFields(fields, "", object)
		d.surface[subject+goName+types.TypeString(t, (*types.Package).Name)] = fields
	}
}

func (d documents) addFields(to members, prefix string, object *types.Struct) {
	for i := range object.NumFields() {
		field := object.Field(i)
		name, options, _ := strings.Cut(reflect.StructTag(object.Tag(i)).Get("json"), ",")
		d.reached[field] = true
		if inner, ok := pointee(field.Type()).Underlying().(*types.Struct); ok && field.Embedded() && name == "" {
			d.addFields(to, prefix, inner)
			continue
		}
		if !field.Exported() || name == "-" {
			continue
		}
		if name == "" {
			name = field.Name()
		}
		traits := []string{d.shape(to, prefix+name, field.Type())}
		if strings.Contains(options, "string") {
			traits[0] = "string"
		}
		if !strings.Contains(options, "omit") {
			traits = append(traits, "always")
		}
		to[prefix+name] = traits
	}
}

// shape returns the JSON type of a value, and adds the fields that lie within it.
func (d documents) shape(to members, name string, t types.Type) string {
	t = pointee(t)
	methods := types.NewMethodSet(types.NewPointer(t))
	if methods.Lookup(nil, "MarshalJSON") != nil || methods.Lookup(nil, "MarshalText") != nil {
		return "encoded:" + types.TypeString(types.Unalias(t), (*types.Package).Name)
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		d.addFields(to, name+".", u)
		return "object"
	case *types.Map:
		return "map:" + d.shape(to, name+".*", u.Elem())
	case *types.Array:
		return "list:" + d.shape(to, name+"[]", u.Elem())
	case *types.Slice:
		if types.Identical(u.Elem(), types.Typ[types.Byte]) {
			return "base64"
		}
		return "list:" + d.shape(to, name+"[]", u.Elem())
	case *types.Basic:
		if u.Info()&types.IsInteger != 0 {
			return "integer"
		}
	}
	return t.Underlying().String()
}

func pointee(t types.Type) types.Type {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		return pointer.Elem()
	}
	return t
}

// unreached returns the fields with a JSON tag that the search for documents has missed.
func (d documents) unreached(all []*packages.Package) (missed []string) {
	for _, p := range all {
		for _, value := range p.TypesInfo.Types {
			object, ok := value.Type.(*types.Struct)
			for i := 0; ok && i < object.NumFields(); i++ {
				if field := object.Field(i); strings.Contains(object.Tag(i), "json:") && !d.reached[field] {
					missed = append(missed, strings.TrimPrefix(p.Fset.Position(field.Pos()).String(), p.Module.Dir+"/"))
				}
			}
		}
	}
	missed = slices.DeleteFunc(missed, func(position string) bool {
		return slices.ContainsFunc(notForScripts, func(place string) bool { return strings.HasPrefix(position, place) })
	})
	slices.Sort(missed)
	return slices.Compact(missed)
}
