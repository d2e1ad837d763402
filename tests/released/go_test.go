package released

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/bmlp-go/bmlp/"

// goAPI lists what the packages outside internal/ export, from the compiler's own export data.
func goAPI(t *testing.T, root string) (found []string) {
	// The flags are those of bin/bmlp, so that nothing is compiled anew.
	list := exec.Command("go", "list", "-trimpath", "-buildvcs=false", "-export", "-deps",
		"-f", "{{.ImportPath}} {{.Export}}", "./cmd/bmlp")
	list.Dir, list.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	exports := map[string]string{}
	for _, line := range lines(output(t, list)) {
		path, file, _ := strings.Cut(line, " ")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	for path := range exports {
		folder, ours := strings.CutPrefix(path, module)
		if !ours || slices.Contains(strings.Split(folder, "/"), "internal") {
			continue
		}
		p, err := packages.Import(path)
		require.NoError(t, err)
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				for _, line := range describe(p.Scope().Lookup(name)) {
					found = append(found, folder+"."+name+line)
				}
			}
		}
	}
	return found
}

// describe says, a line for each, what callers may rely on.
func describe(object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		if object.Name() == "Version" {
			return []string{" const " + spell(object.Type())}
		}
		return []string{fmt.Sprintf(" const %s = %s", spell(object.Type()), object.Val().ExactString())}
	case *types.Var:
		return []string{" var " + spell(object.Type())}
	case *types.TypeName:
		return describeType(object.Type())
	}
	return []string{" " + spell(object.Type())}
}

func describeType(t types.Type) (found []string) {
	switch shape := t.Underlying().(type) {
	case *types.Interface:
		// One line, since a further method would break the types that implement it.
		var methods []string
		for method := range shape.Methods() {
			methods = append(methods, method.Name()+" "+spell(method.Type()))
		}
		return []string{" interface{" + strings.Join(methods, "; ") + "}"}
	case *types.Struct:
		found = append(found, " struct")
		for field := range shape.Fields() {
			if field.Exported() {
				found = append(found, "."+field.Name()+" field "+spell(field.Type()))
			}
		}
	default:
		found = append(found, " type "+spell(shape))
	}
	// A struct that is handled through pointers and hides its fields is never compared itself.
	opaque := slices.Equal(found, []string{" struct"}) && types.NewMethodSet(types.NewPointer(t)).Len() > types.NewMethodSet(t).Len()
	if types.Comparable(t) && !opaque {
		found = append(found, " is comparable")
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if name := method.Obj().Name(); token.IsExported(name) {
			found = append(found, "."+name+" method "+spell(method.Type()))
			if types.NewMethodSet(t).Lookup(nil, name) != nil {
				found = append(found, "."+name+" needs no pointer")
			}
		}
	}
	return found
}

// spell writes a type without the names of its parameters and results, which callers cannot see.
func spell(t types.Type) string {
	return types.TypeString(unnamed(t), (*types.Package).Name)
}

func unnamed(t types.Type) types.Type {
	signature, ok := t.(*types.Signature)
	if !ok || signature.TypeParams() != nil {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(signature.Params()), strip(signature.Results()), signature.Variadic())
}
