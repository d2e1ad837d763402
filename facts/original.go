package facts

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// The original library keeps [edge,1] in a file edge1 of facts bmlp:edge1(Row, Bits),
// and the constants of type node in node_csmap.pl, as facts bmlp:cton(node, Constant, N).
const constantsSuffix = "_csmap.pl"

// originalPath returns the original library's file for a name and an ID or, if the ID is nil, its latest for the name.
func (f Folder) originalPath(name, id term.Term) (path string, foundID term.Term) {
	if name == nil {
		return "", nil
	}
	// Matching the folder's entries keeps a name from leading out of it.
	prefix := term.Text(name)
	file := f.latest(prefix, func(rest string) bool {
		n, err := strconv.ParseInt(rest, 10, 64)
		return id != nil && rest == term.Text(id) || id == nil && err == nil && n >= 0 && strconv.FormatInt(n, 10) == rest
	})
	if file == "" {
		return "", nil
	}
	if id == nil {
		n, _ := strconv.ParseInt(file[len(prefix):], 10, 64)
		id = term.Int(n)
	}
	return filepath.Join(string(f), file), id
}

// originalRows are the rows of one of the original's matrices.
type originalRows struct {
	bits          map[int]*big.Int
	height, width int // the least that hold them
}

func (f Folder) loadOriginal(ctx context.Context, e engine.Engine, path string, s Saved) (Saved, error) {
	l := Loader{Engine: e}
	rows, err := l.readOriginalRows(ctx, path)
	if err != nil {
		return Saved{}, err
	}
	types, err := l.readOriginalTypes(ctx, f)
	if err != nil {
		return Saved{}, err
	}
	if s.RowType == nil && s.ColType == nil {
		s.ColType = rows.onlyFittingType(types)
	}
	s.RowType, s.ColType = cmp.Or(s.RowType, s.ColType), cmp.Or(s.ColType, s.RowType)
	rowConstants, colConstants := types[spelling(s.RowType)], types[spelling(s.ColType)]
	if colConstants == nil || rows.height > len(rowConstants) || rows.width > len(colConstants) {
		return Saved{}, &InputError{term.Position{File: path},
			"no one type in the folder's *" + constantsSuffix + " files fits this matrix; name its types, as in matrix([Name,Id],[node,node],_,_)"}
	}
	s.Matrix, err = rows.matrix(ctx, e, rowConstants, colConstants)
	return s, err
}

// eachClause visits the name and arguments of every clause of a file, without its module.
func (l Loader) eachClause(ctx context.Context, path string, visit func(term.Atom, []term.Term) (ok bool)) error {
	contents, err := l.Text(ctx, File(path, Options{Format: Prolog}))
	if err != nil {
		return err
	}
	if err := l.Engine.Reserve(int64(len(contents))); err != nil {
		return err
	}
	reader := term.NewReader(path, []byte(contents))
	for reader.Reserve = l.Engine.Reserve; ctx.Err() == nil; {
		clause, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if name, args := partsOf(unqualified(clause.Term)); name != ":-" && !visit(name, args) {
			return &InputError{clause.Pos, fmt.Sprintf("%s is not what the original library writes in this file", brief(clause.Term))}
		}
	}
	return ctx.Err()
}

func (l Loader) readOriginalRows(ctx context.Context, path string) (*originalRows, error) {
	rows := &originalRows{bits: map[int]*big.Int{}}
	return rows, l.eachClause(ctx, path, func(name term.Atom, args []term.Term) bool {
		if string(name) != filepath.Base(path) || len(args) != 2 {
			return false
		}
		row, isInt := args[0].(term.Int)
		bits := big.NewInt(-1)
		switch n := args[1].(type) {
		case term.Int:
			bits.SetInt64(int64(n))
		case term.BigInt:
			bits = n.Value
		}
		if !isInt || row < 0 || row >= 1<<31-1 || bits.Sign() < 0 || rows.bits[int(row)] != nil {
			return false
		}
		rows.bits[int(row)], rows.height, rows.width = bits, max(rows.height, int(row)+1), max(rows.width, bits.BitLen())
		return true
	})
}

// readOriginalTypes returns the constants of each type, by its quoted name, in the original's order.
func (l Loader) readOriginalTypes(ctx context.Context, f Folder) (map[string][]term.Term, error) {
	types := map[string][]term.Term{}
	entries, err := os.ReadDir(filepath.Clean(string(f)))
	for i := 0; i < len(entries) && err == nil; i++ {
		if !strings.HasSuffix(entries[i].Name(), constantsSuffix) {
			continue
		}
		own := map[string][]term.Term{}
		err = l.eachClause(ctx, filepath.Join(string(f), entries[i].Name()), func(name term.Atom, args []term.Term) bool {
			if name != "cton" || len(args) != 3 {
				return name == "ntoc"
			}
			key := spelling(args[0])
			own[key] = append(own[key], args[1])
			return term.IsGround(args[0]) && term.IsGround(args[1]) && args[2] == term.Int(len(own[key])-1)
		})
		maps.Copy(types, own)
	}
	return types, err
}

// onlyFittingType prefers a type with a constant for each row. It returns nil if there is not just one.
func (r *originalRows) onlyFittingType(types map[string][]term.Term) term.Term {
	var fitting, exact []string
	for name, constants := range types {
		if len(constants) >= max(r.height, r.width) {
			fitting = append(fitting, name)
		}
		if len(constants) == r.height && r.height > 1 && r.width <= r.height {
			exact = append(exact, name)
		}
	}
	if len(exact) > 0 {
		fitting = exact
	}
	if len(fitting) != 1 {
		return nil
	}
	name, _ := term.Parse(fitting[0])
	return name
}

// matrix takes a single row over several constants for a vector.
func (r *originalRows) matrix(ctx context.Context, e engine.Engine, rowConstants, colConstants []term.Term) (*engine.Matrix, error) {
	cols, colPlaces, err := e.Number(ctx, colConstants)
	if err != nil {
		return nil, err
	}
	rows, rowPlaces := engine.Unit(), []uint32{0}
	if r.height != 1 || len(rowConstants) == 1 {
		if rows, rowPlaces, err = e.Number(ctx, rowConstants); err != nil {
			return nil, err
		}
	}
	if err := e.Reserve(int64(len(r.bits)) * int64(cols.Len()/8)); err != nil {
		return nil, err
	}
	var distinct []engine.Row
	rowOf := slices.Repeat([]int32{-1}, rows.Len())
	for row, bits := range r.bits {
		words := make([]uint64, (cols.Len()+63)/64)
		for j := range bits.BitLen() {
			words[colPlaces[j]/64] |= uint64(bits.Bit(j)) << (colPlaces[j] % 64)
		}
		rowOf[rowPlaces[row]], distinct = int32(len(distinct)), append(distinct, engine.Row{Bits: words})
	}
	return e.FromRows(ctx, rows, cols, distinct, rowOf)
}
