package engine

import (
	"context"
	"fmt"
	"strings"

	"github.com/bmlp-go/bmlp/term"
)

// FromStrings returns the square matrix of some pairs, over all the constants
// that they hold. Each string is an atom, even one that looks like a number.
func (e Engine) FromStrings(ctx context.Context, pairs [][2]string) (*Matrix, error) {
	const bytesPerPair = 72 // two boxed atoms and a Pair
	if err := e.Reserve(bytesPerPair * int64(len(pairs))); err != nil {
		return nil, err
	}
	constants := make([]term.Term, 0, 2*len(pairs))
	for _, pair := range pairs {
		constants = append(constants, term.Atom(pair[0]), term.Atom(pair[1]))
	}
	domain, positions, err := e.Number(ctx, constants)
	if err != nil {
		return nil, err
	}
	numbered := make([]Pair, len(pairs))
	for i := range numbered {
		numbered[i] = Pair{positions[2*i], positions[2*i+1]}
	}
	return e.FromPairs(ctx, domain, domain, numbered)
}

// factsShown is the most facts that [Matrix.String] lists.
const factsShown = 20

// String lists the facts for people, as {(a,b), (a,c)}, or as {b, c} for a
// vector. After the first twenty it says only how many more there are.
func (m *Matrix) String() string {
	var items []string
	for x, y := range m.All() {
		if len(items) == factsShown {
			items = append(items, fmt.Sprintf("and %d more", m.count-factsShown))
			break
		}
		if m.IsVector() {
			items = append(items, term.Quoted(y))
		} else {
			items = append(items, "("+term.Quoted(x)+","+term.Quoted(y)+")")
		}
	}
	return "{" + strings.Join(items, ", ") + "}"
}
