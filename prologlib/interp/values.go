package interp

import (
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"strconv"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// placeholders hands out a call's arguments, one for each ? in its text.
type placeholders struct {
	values []term.Term
	used   int
}

func newPlaceholders(args []any) (*placeholders, error) {
	p := &placeholders{values: make([]term.Term, len(args))}
	for i, arg := range args {
		var err error
		if p.values[i], err = termOf(arg, 0); err != nil {
			return nil, fmt.Errorf("argument %d: %w", i+1, err)
		}
	}
	return p, nil
}

// fill changes a term that was just read. It does not look inside the values that it puts in.
func (p *placeholders) fill(t term.Term) term.Term {
	for at := &t; len(p.values) > 0; {
		c, ok := (*at).(*term.Compound)
		if !ok || len(c.Args) == 0 {
			if *at == term.Atom("?") {
				*at = p.next()
			}
			break
		}
		last := len(c.Args) - 1
		for i := range last {
			c.Args[i] = p.fill(c.Args[i])
		}
		at = &c.Args[last]
	}
	return t
}

func (p *placeholders) next() term.Term {
	if p.used++; p.used > len(p.values) {
		machine.Raise(fmt.Errorf("the text has more placeholders than the %d arguments", len(p.values)))
	}
	return p.values[p.used-1]
}

func (p *placeholders) check() error {
	if p.used < len(p.values) {
		return fmt.Errorf("the text has %d placeholders for %d arguments", p.used, len(p.values))
	}
	return nil
}

func termOf(value any, depth int) (term.Term, error) {
	v := reflect.ValueOf(value)
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("nil has no Prolog form")
	}
	switch value := value.(type) {
	case term.Term:
		return value, nil
	case *big.Int:
		return term.NewInteger(new(big.Int).Set(value)), nil
	}
	switch {
	case v.Kind() == reflect.String:
		return term.Atom(v.String()), nil
	case v.Kind() == reflect.Bool:
		return term.Atom(strconv.FormatBool(v.Bool())), nil
	case v.CanInt():
		return term.Int(v.Int()), nil
	case v.CanUint():
		return term.NewInteger(new(big.Int).SetUint64(v.Uint())), nil
	case v.CanFloat():
		return term.Float(v.Float()), nil
	case (v.Kind() == reflect.Slice || v.Kind() == reflect.Array) && depth < term.MaxDepth:
		return listOf(v, depth)
	}
	return nil, fmt.Errorf("a %T has no Prolog form", value)
}

func listOf(v reflect.Value, depth int) (_ term.Term, err error) {
	items := make([]term.Term, v.Len())
	for i := range items {
		if items[i], err = termOf(v.Index(i).Interface(), depth+1); err != nil {
			return nil, err
		}
	}
	return term.List(items...), nil
}

func scan(t term.Term, dest any) error {
	pointer := reflect.ValueOf(dest)
	if pointer.Kind() != reflect.Pointer || pointer.IsNil() {
		return fmt.Errorf("the destination is a %T, and must be a pointer", dest)
	} else if !store(t, pointer.Elem()) {
		return fmt.Errorf("%.60s does not fit a %s", term.Quoted(t), pointer.Elem().Type())
	}
	return nil
}

var (
	termType   = reflect.TypeFor[term.Term]()
	bigIntType = reflect.TypeFor[big.Int]()
)

func store(t term.Term, v reflect.Value) bool {
	switch {
	case reflect.TypeOf(t).AssignableTo(v.Type()):
		v.Set(reflect.ValueOf(t))
	case v.Type().Implements(termType):
		return false
	case v.Kind() == reflect.String && term.IsGround(t):
		v.SetString(textOf(t))
	case v.Kind() == reflect.Bool && (t == term.Atom("true") || t == term.Atom("false")):
		v.SetBool(t == term.Atom("true"))
	case v.Kind() == reflect.Slice:
		return storeList(t, v)
	default:
		return storeNumber(t, v)
	}
	return true
}

func textOf(t term.Term) string {
	if _, ok := t.(*term.Compound); ok {
		return term.Quoted(t)
	}
	return term.Text(t)
}

func storeList(t term.Term, v reflect.Value) bool {
	items, tail := term.Items(t)
	slice, ok := reflect.MakeSlice(v.Type(), len(items), len(items)), tail == term.Nil{}
	for i := 0; ok && i < len(items); i++ {
		ok = store(items[i], slice.Index(i))
	}
	if ok {
		v.Set(slice)
	}
	return ok
}

func storeNumber(t term.Term, v reflect.Value) bool {
	switch t := t.(type) {
	case term.Int:
		return storeInteger(big.NewInt(int64(t)), v)
	case term.BigInt:
		return storeInteger(t.Value, v)
	case term.Float:
		if v.CanFloat() && !v.OverflowFloat(float64(t)) {
			v.SetFloat(float64(t))
			return true
		}
	}
	return false
}

func storeInteger(n *big.Int, v reflect.Value) bool {
	switch {
	case v.Type() == bigIntType:
		v.Addr().Interface().(*big.Int).Set(n)
	case v.CanInt() && n.IsInt64() && !v.OverflowInt(n.Int64()):
		v.SetInt(n.Int64())
	case v.CanUint() && n.IsUint64() && !v.OverflowUint(n.Uint64()):
		v.SetUint(n.Uint64())
	case v.CanFloat() && n.IsInt64():
		v.SetFloat(float64(n.Int64()))
	default:
		return false
	}
	return true
}
