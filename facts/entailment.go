package facts

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

//go:embed entailment/*.pl
var entailments embed.FS

// entailmentPath starts what positions have in the place of a file's name.
const entailmentPath = "entailment("

// IsEntailment reports whether a position is in the rules of an [Entailment].
func IsEntailment(pos term.Position) bool { return strings.HasPrefix(pos.File, entailmentPath) }

// Entailments lists the names that [Entailment] takes.
func Entailments() (names []string) {
	files, _ := fs.ReadDir(entailments, "entailment") // which the build has checked
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".pl"))
	}
	return names
}

// Entailment returns the rules of rdfs_core, rdfs or owl_rl, which derive entailed/3 from triple/3.
// A file of rules gets them by :- include(entailment(Name)).
func Entailment(name string) (Source, error) {
	rules, err := entailments.ReadFile("entailment/" + name + ".pl")
	if err != nil {
		return Source{}, fmt.Errorf("there is no entailment %q; there are %s", name, strings.Join(Entailments(), ", "))
	}
	return Bytes(entailmentPath+name+")", rules, Options{Format: Prolog}), nil
}
