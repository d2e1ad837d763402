package datalog_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/term"
)

const smallRules = `
	path(X,Y) :- next(X,Y).  path(X,Y) :- next(X,Z), path(Z,Y).
	live(X,V) :- set(X,V).  live(Y,V) :- live(X,V), next(X,Y), \+ set(Y,V).
	hop(X,K,Z) :- labelled(X,K,Y), next(Y,Z).
	two(X,Z) :- next(X,Y), next(Y,Z).
	cousin(X,Y) :- next(P,X), next(P,Y).  cousin(X,Y) :- next(P,X), cousin(P,Q), next(Q,Y).
	trail(X,K,Y) :- labelled(X,K,Y).  trail(X,K,Z) :- trail(X,K,Y), next(Y,Z).
	inner(X) :- next(X,_), next(_,X).
	big(X,Y) :- next(X,_), Y is 1000000 + 3*X. `

// chains has paths of four nodes, so that any call has a few answers.
func chains(t *testing.T, nodes int) *datalog.Program {
	var text strings.Builder
	for i := range nodes {
		if i%4 < 3 {
			fmt.Fprintf(&text, "next(%d,%d). labelled(%[1]d,%[3]d,%[2]d).\n", i, i+1, i%5)
		}
		if i%4 == 0 {
			fmt.Fprintf(&text, "set(%d,%d).\n", i, i%5)
		}
	}
	return compile(t, datalog.Text("rules", smallRules+text.String()))
}

func change(text string) datalog.Change {
	return datalog.Change{Fact: parse(text[1:]), Delete: text[0] == '-'}
}

// A pass over a relation or a domain shows in what a call allocates, which unlike its time is the same on any machine.
func TestASmallCallCostsWhatItTouches(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector changes what is allocated")
	}
	// A is the first node of a path, and B to D the others.
	calls := []struct{ first, change, goal string }{
		{goal: "path(A,_)"}, {goal: "live(C,_)"}, {goal: "labelled(A,_,_)"}, {goal: `next(A,X), next(X,Y), \+ set(Y,_)`},
		{first: "live(_,_)", goal: "live(C,_)"}, {first: "big(_,_)", goal: "big(A,_)"},
		{change: "+next(A,C)", goal: "next(A,_)"}, {change: "+labelled(A,0,C)", goal: "labelled(A,_,_)"},
		{"path(_,_)", "+next(D,A)", "path(A,_)"}, {"path(_,_)", "-next(B,C)", "path(A,_)"}, {"path(_,_)", "+next(D,new(A))", "path(A,_)"},
		{"live(_,_)", "+set(B,9)", "live(C,_)"}, {"live(_,_)", "-next(A,B)", "live(C,_)"}, {"hop(_,_,_)", "+next(B,D)", "hop(A,_,_)"},
		{"inner(_)", "-next(A,B)", "inner(B)"}, {"big(_,_)", "+next(D,new(A))", "big(D,_)"},
		{goal: "two(A,_)"}, {change: "-next(A,B)", goal: "two(_,D)"},
		{"cousin(_,_)", "+next(A,C)", "cousin(C,_)"},
		{"trail(_,_,_)", "-next(B,C)", "trail(A,_,_)"},
	}
	var bytes [2][]uint64
	for size, nodes := range []int{10_000, 100_000} {
		start := chains(t, nodes)
		for _, call := range calls {
			p := update(t, start)
			if call.first != "" {
				must(p.Query(ctx, cpu, parse(call.first)))
			}
			var each []uint64
			for i := range 15 {
				a := 4 * (1 + nodes/4/16*i) // spread out, since an array by constant is as long as the greatest
				fill := strings.NewReplacer("A", fmt.Sprint(a), "B", fmt.Sprint(a+1), "C", fmt.Sprint(a+2), "D", fmt.Sprint(a+3)).Replace
				var before, after runtime.MemStats
				if runtime.ReadMemStats(&before); call.change != "" {
					p = update(t, p, change(fill(call.change)))
				}
				answers(t, p, parse(fill(call.goal)))
				runtime.ReadMemStats(&after)
				each = append(each, after.TotalAlloc-before.TotalAlloc)
			}
			slices.Sort(each)
			bytes[size] = append(bytes[size], each[len(each)/2])
		}
	}
	for i, call := range calls {
		assert.Less(t, bytes[1][i], bytes[0][i]*3/2, "%v", call)
	}
}

func TestASlidingWindowStaysFlat(t *testing.T) {
	const window = 20
	p := compile(t, datalog.Text("rules", ":- dynamic next/2, set/2, labelled/3."+smallRules+"name(X,N) :- next(X,_), succ(X,N)."))
	fact := func(i int) term.Term { return term.New("next", term.Int(10*i), term.Int(10*i+10)) }
	var heap []uint64
	for i := range 6000 {
		p = update(t, p, datalog.Change{Fact: fact(i)}, datalog.Change{Fact: fact(i - window), Delete: true})
		edges := int64(min(i+1, window))
		require.Equal(t, edges*(edges+1)/2, must(p.Count(ctx, cpu, parse("path(X,Y)"))))
		require.Equal(t, edges, must(p.Count(ctx, cpu, parse("name(X,N)"))))
		require.Less(t, p.Domain().Len(), 1200)
		if i%3000 == 2999 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc)
		}
	}
	require.Less(t, heap[1], heap[0]+200_000)
	require.Equal(t, []string{"name(59990,59991)"}, answers(t, p, parse("name(59990,N)")))
}
