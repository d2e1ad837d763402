package bridge

import (
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "write c/wire.h")

const headerPath = "../../../c/wire.h"

// enums names the C type of each group of constants, by the group's first.
var enums = map[string]string{"doStart": "request", "isFailure": "status", "flawNone": "flaw", "tagVariable": "tag"}

func TestHeaderIsUpToDate(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "wire.go", nil, 0)
	require.NoError(t, err)
	var header strings.Builder
	header.WriteString("// Generated from foreign/internal/bridge/wire.go by \"make wire\". Do not edit.\n\n" +
		"#ifndef BMLP_WIRE_H\n#define BMLP_WIRE_H\n\n")
	for _, declaration := range file.Decls {
		if group, ok := declaration.(*ast.GenDecl); ok && group.Tok == token.CONST {
			header.WriteString(inC(t, group) + "\n\n")
		}
	}
	header.WriteString("#endif\n")
	if *update {
		require.NoError(t, os.WriteFile(headerPath, []byte(header.String()), 0o644))
	}
	committed, err := os.ReadFile(headerPath)
	require.NoError(t, err)
	assert.Equal(t, header.String(), string(committed), "c/wire.h is stale: run make wire")
}

// inC translates one literal constant, or a group that is numbered by a plain iota.
func inC(t *testing.T, group *ast.GenDecl) string {
	first := group.Specs[0].(*ast.ValueSpec)
	if literal, ok := first.Values[0].(*ast.BasicLit); ok && len(group.Specs) == 1 {
		return fmt.Sprintf("#define %s %s", upperSnake(first.Names[0].Name), literal.Value)
	}
	require.Equal(t, "iota", fmt.Sprint(first.Values[0]))
	require.Contains(t, enums, first.Names[0].Name)
	text := "enum " + enums[first.Names[0].Name] + " {\n"
	for i, spec := range group.Specs {
		spec := spec.(*ast.ValueSpec)
		require.True(t, i == 0 || spec.Values == nil, "%s has a value of its own", spec.Names[0])
		text += "  " + upperSnake(spec.Names[0].Name) + ",\n"
	}
	return text + "};"
}

func upperSnake(name string) string {
	return strings.ToUpper(regexp.MustCompile(`[A-Z]`).ReplaceAllString(name, "_$0"))
}
