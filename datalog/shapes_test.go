package datalog_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
)

// A shape is an everyday kind of rule whose cost should follow its input and its output.
type shape struct {
	name string
	// size is that of the smaller instance.
	size int
	// rules has one clause on each line.
	rules, goal string
	// generate adds the facts of an instance, and returns its number of answers, which it finds without Datalog.
	generate func(n int, random *rand.Rand, facts tables) int
	// followsOutput allows the work to grow as the answers do.
	followsOutput bool
}

const (
	leastDistance = ":- table d(_,_,min).\nd(X,Y,W) :- e(X,Y,W).\n"
	mostDistance  = ":- table d(_,_,max).\nd(X,Y,W) :- e(X,Y,W).\n"
	labelRules    = "c(X,X) :- e(X,_).\nc(Y,L) :- c(X,L), e(X,Y).\nc(X,L) :- c(Y,L), e(X,Y)."
)

var costShapes = []shape{
	{name: "dispatch", size: 30, goal: "holds(O,V)", generate: dispatch, rules: `live(f0).
		holds(O,V) :- live(F), born(O,V,F).
		holds(O,To) :- holds(O,From), copy(From,To).
		live(G) :- live(F), owner(S,F), receiver(S,V), holds(O,V), kind(O,K), word(S,W), shape(S,H), method(W,H,K,G).
		holds(O,Me) :- live(F), owner(S,F), receiver(S,V), holds(O,V), kind(O,K), word(S,W), shape(S,H), method(W,H,K,G), self(G,Me).`},
	{name: "compared ends", size: 500, goal: "g(Y)", generate: comparedEnds, rules: "g(Y) :- e(X,Z), e(Z,Y), X @< Y."},
	{name: "intervals", size: 500, goal: "in(B,X)", generate: intervals, rules: "in(B,X) :- block(B,E), ref(X), B =< X, X < E."},
	{name: "successor", size: 500, goal: "next(X,Y)", rules: "next(X,Y) :- n(X), aggregate_all(min(Z), (n(Z), Z > X), Y).",
		generate: func(n int, random *rand.Rand, facts tables) int { return scatter(n, random, facts) - 1 }},
	{name: "rank", size: 500, goal: "low(X)", rules: "low(X) :- n(X), aggregate_all(count, (n(Z), Z < X), K), K mod 10 =:= 0.",
		generate: func(n int, random *rand.Rand, facts tables) int { return (scatter(n, random, facts) + 9) / 10 }},
	{name: "best by negation", size: 500, goal: "best(G,I)", generate: tenGroups, rules: `best(G,I) :- t(G,I,V), \+ (t(G,_,W), W > V).`},
	{name: "computed key", size: 500, goal: "g(A,B)", generate: computedKey, rules: "g(A,B) :- a(A), b(B), A // 4 =:= B // 4."},
	{name: "key of a function", size: 500, goal: "g(A,B)", rules: "g(A,B) :- n(A), n(B), atom_concat(a,A,C), atom_concat(b,C,U), atom_concat(ba,B,U).", generate: scatter},
	{name: "key in a structure", size: 500, goal: "g(A,B)", generate: scatter,
		rules: "l(f(X,a)) :- n(X).\nl(g(X)) :- n(X).\nr(h(k(X))) :- n(X).\nr(X) :- n(X).\ng(A,B) :- l(A), r(B), A = f(K,_), B = h(k(K))."},
	{name: "overlaps", size: 500, goal: "g(A,B)", generate: overlaps, rules: "g(A,B) :- iv(A,S,E), iv(B,T,F), A < B, S < F, T < E."},
	{name: "common parts", size: 500, goal: "g(A,B)", generate: overlaps, rules: "g(A,B) :- iv(A,S,E), iv(B,T,F), A < B, max(S,T) < min(E,F)."},
	{name: "wrapped difference", size: 500, goal: "g(A,B)", generate: overlaps,
		rules: `g(A,B) :- iv(A,S,_), iv(B,T,_), D is '$signed'(T-S, 32), D > 0, D < 15.`},
	{name: "filtered running sum", size: 500, goal: "g(A,N)",
		rules:    "g(A,N) :- iv(A,S,_), aggregate_all(sum(V), (iv(B,T,F), iv(B,_,G), T =< S, F > 50, V is 2*G), N).",
		generate: func(n int, random *rand.Rand, facts tables) int { return overlaps(n, random, facts) + 1 }},
	{name: "counter", size: 1000, goal: "n(X)", rules: "n(0).\nn(Y) :- n(X), top(T), X < T, Y is X+1.",
		generate: func(n int, _ *rand.Rand, facts tables) int { facts.add("top", n); return n + 1 }},

	{name: "transitive triples", size: 100, goal: "t(S,P,O)", generate: transitiveTriples, rules: `t(S,P,O) :- f(S,P,O).
		t(X,P,Z) :- t(P,type,transitive), t(X,P,Y), t(Y,P,Z).`},
	{name: "linear triples", size: 100, goal: "t(S,P,O)", generate: transitiveTriples, rules: `t(S,P,O) :- f(S,P,O).
		t(X,P,Z) :- t(P,type,transitive), t(X,P,Y), f(Y,P,Z).`},
	{name: "labelled closure from one end", size: 500, goal: "t(0,P,O)", rules: "t(S,P,O) :- f(S,P,O).\nt(X,P,Z) :- t(X,P,Y), t(Y,P,Z).",
		generate: func(n int, random *rand.Rand, facts tables) int { transitiveTriples(n, random, facts); return n }},
	{name: "step with unrelated parts", size: 500, goal: "p(A,B,C)", rules: "p(0,0,0).\np(A,E,C) :- p(A,B,C), e(A,E), e(B,_D).",
		generate: func(n int, random *rand.Rand, facts tables) int { path(n, random, facts); return 2 }},
	{name: "irreflexive closure", size: 100, goal: "p(X,Y)", rules: "p(X,Y) :- e(X,Y).\np(X,Z) :- p(X,Y), p(Y,Z), X \\= Z.",
		generate: func(n int, random *rand.Rand, facts tables) int { return path(n, random, facts) * n / 2 }},
	{name: "same as", size: 50, goal: "t(S,P,O)", generate: sameAs, followsOutput: true, rules: `t(S,P,O) :- f(S,P,O).
		t(Y,same,X) :- t(X,same,Y).
		t(X,same,Z) :- t(X,same,Y), t(Y,same,Z).
		t(T,P,O) :- t(S,same,T), t(S,P,O).
		t(S,P,T) :- t(O,same,T), t(S,P,O).`},
	{name: "equivalence", size: 500, goal: "eq(X,Y)", rules: `eq(0,0).
		eq(X,Y) :- eq(0,X), e(X,Y).
		eq(X,Y) :- eq(Y,X).
		eq(X,Z) :- eq(X,Y), eq(Y,Z).`,
		generate: func(n int, random *rand.Rand, facts tables) int { return path(n, random, facts) * (n + 1) }},
	{name: "helper on pairs", size: 500, goal: "pair(A,B), lowest(A,B,C)", generate: pairsInTree, rules: `above(T,T) :- isa(T,_) ; isa(_,T).
		above(T,A) :- isa(T,P), above(P,A).
		common(A,B,C) :- above(A,C), above(B,C).
		lowest(A,B,C) :- common(A,B,C), \+ (isa(K,C), common(A,B,K)).`},
	{name: "right distances", size: 200, goal: "d(0,Y,W)", generate: roads, rules: leastDistance + "d(X,Z,W) :- e(X,Y,U), d(Y,Z,V), W is U+V."},
	{name: "left distances", size: 200, goal: "d(X,0,W)", generate: roads, rules: leastDistance + "d(X,Z,W) :- d(X,Y,U), e(Y,Z,V), W is U+V."},
	{name: "double distances", size: 200, goal: "d(X,0,W)", generate: roads, rules: leastDistance + "d(X,Z,W) :- d(X,Y,U), d(Y,Z,V), W is U+V."},
	{name: "limited distances", size: 200, goal: "d(0,Y,W)", generate: roads, rules: leastDistance + "d(X,Z,W) :- e(X,Y,U), d(Y,Z,V), W is U+V, W < 99000."},
	{name: "widest paths", size: 200, goal: "d(0,Y,W)", generate: roads, rules: mostDistance + "d(X,Z,W) :- e(X,Y,U), d(Y,Z,V), W is min(U,V)."},
	{name: "longest paths", size: 200, goal: "d(0,Y,W)", generate: tasks, rules: mostDistance + "d(X,Z,W) :- e(X,Y,U), d(Y,Z,V), W is U+V."},
	{name: "ascending labels", size: 500, goal: "c(X,L)", generate: path, rules: ":- table c(_,min).\n" + labelRules},
	{name: "greatest labels", size: 500, goal: "c(X,L)", generate: path, rules: ":- table c(_,max).\n" + labelRules},
	{name: "compared labels", size: 500, goal: "c(X,L)", generate: path, rules: `:- table c(_,min).
		c(X,X) :- e(X,_).
		c(Y,M) :- c(X,L), (e(X,Y) ; e(Y,X)), M is min(L,Y).`},
}

// distinct returns n different numbers below a bound, in any order.
func distinct(n, bound int, random *rand.Rand) (numbers []int) {
	for seen := map[int]bool{}; len(numbers) < n; {
		if x := random.IntN(bound); !seen[x] {
			numbers, seen[x] = append(numbers, x), true
		}
	}
	return numbers
}

// dispatch is a call graph that is found on the fly, with skewed and correlated columns.
func dispatch(n int, random *rand.Rand, facts tables) int {
	type call struct{ class, word int }
	skewed := func(top int) int { return int(math.Pow(float64(top), random.Float64())) - 1 }
	name := func(kind string, numbers ...int) string { return fmt.Sprint(kind, numbers) }
	function := func(f int) string { return fmt.Sprint("f", f) }
	signatures, methods := make([]int, 3*n), make([]map[int]int, n)
	for w := range signatures {
		signatures[w] = skewed(2 * n)
	}
	var owners []int
	for k := range methods {
		methods[k] = map[int]int{}
		words := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10}
		if k > 0 {
			methods[k], words = maps.Clone(methods[skewed(k+1)]), words[:8]
			for i := range words {
				words[i] = skewed(3 * n)
			}
		}
		for _, w := range slices.Compact(slices.Sorted(slices.Values(words))) {
			methods[k][w], owners = len(owners), append(owners, k)
		}
		for w, f := range methods[k] {
			facts.add("method", name("w", w), name("h", signatures[w]), name("k", k), function(f))
		}
	}
	calls := make([][3]call, len(owners))
	for f, k := range owners {
		facts.add("self", function(f), name("me", f))
		facts.add("copy", name("me", f), name("v", f, 2))
		for j := range 12 {
			facts.add("owner", name("x", f, j), function(f))
		}
		for j, class := range []int{random.IntN(n), random.IntN(n), k} {
			words, site := slices.Sorted(maps.Keys(methods[class])), name("s", f, j)
			w := words[random.IntN(len(words))]
			if calls[f][j] = (call{class, w}); j < 2 {
				facts.add("born", name("o", f, j), name("v", f, j), function(f))
				facts.add("kind", name("o", f, j), name("k", class))
			}
			facts.add("owner", site, function(f))
			facts.add("receiver", site, name("v", f, j))
			facts.add("word", site, name("w", w))
			facts.add("shape", site, name("h", signatures[w]))
		}
	}
	// An object is the function and the place at which it is born. Each is held by its variable, and by two of each method that it is passed to.
	live, passed := map[int]bool{}, map[[3]int]bool{}
	var enter func(f int)
	var send func(birth, place, word int)
	send = func(birth, place, word int) {
		if f, has := methods[calls[birth][place].class][word]; has && !passed[[3]int{birth, place, f}] {
			passed[[3]int{birth, place, f}] = true
			enter(f)
			send(birth, place, calls[f][2].word)
		}
	}
	enter = func(f int) {
		if !live[f] {
			live[f] = true
			send(f, 0, calls[f][0].word)
			send(f, 1, calls[f][1].word)
		}
	}
	enter(0)
	return 2*len(live) + 2*len(passed)
}

func comparedEnds(n int, random *rand.Rand, facts tables) int {
	least, ends := slices.Repeat([]int{n}, n), map[int]bool{}
	for range 5 * n {
		x, z := random.IntN(n), random.IntN(n)
		facts.add("e", x, z)
		least[z] = min(least[z], x)
	}
	for _, edge := range facts["e"] {
		if y := edge[1].(int); least[edge[0].(int)] < y {
			ends[y] = true
		}
	}
	return len(ends)
}

func intervals(n int, random *rand.Rand, facts tables) (count int) {
	refs := slices.Sorted(slices.Values(distinct(n, 500*n, random)))
	for i, begin := range distinct(n, 500*n, random) {
		end := begin + 1 + random.IntN(400)
		facts.add("block", begin, end)
		facts.add("ref", refs[i])
		from, _ := slices.BinarySearch(refs, begin)
		to, _ := slices.BinarySearch(refs, end)
		count += to - from
	}
	return count
}

// overlaps makes intervals each of which overlaps the next, and returns the number of such pairs.
func overlaps(n int, random *rand.Rand, facts tables) int {
	for i, name := range random.Perm(n) {
		facts.add("iv", name, 10*i, 10*i+15)
	}
	return n - 1
}

func scatter(n int, random *rand.Rand, facts tables) int {
	for _, x := range distinct(n, 1e9, random) {
		facts.add("n", x)
	}
	return n
}

func tenGroups(n int, random *rand.Rand, facts tables) int {
	for i, value := range distinct(n, 1e9, random) {
		facts.add("t", i%10, i, value)
	}
	return 10
}

func computedKey(n int, random *rand.Rand, facts tables) (count int) {
	buckets := map[int]int{}
	for _, a := range distinct(n, 8*n, random) {
		facts.add("a", a)
		buckets[a/4]++
	}
	for _, b := range distinct(n, 8*n, random) {
		facts.add("b", b)
		count += buckets[b/4]
	}
	return count
}

func transitiveTriples(n int, _ *rand.Rand, facts tables) int {
	facts.add("f", "next", "type", "transitive")
	for i := range n {
		facts.add("f", i, "next", i+1)
	}
	return n*(n+1)/2 + 1
}

func sameAs(n int, _ *rand.Rand, facts tables) int {
	for i := range n {
		facts.add("f", i, "same", i+1)
		facts.add("f", i, "name", fmt.Sprint("n", i))
	}
	return (n + 1) * (2*n + 1)
}

// path returns its number of nodes.
func path(n int, _ *rand.Rand, facts tables) int {
	for i := range n {
		facts.add("e", i, i+1)
	}
	return n + 1
}

// pairsInTree returns its number of pairs, each of which has one lowest common ancestor.
func pairsInTree(n int, random *rand.Rand, facts tables) int {
	for child := 2; child <= n; child++ {
		facts.add("isa", child, (child+1)/3)
	}
	for _, pair := range distinct(n/4, n*n, random) {
		facts.add("pair", 1+pair/n, 1+pair%n)
	}
	return n / 4
}

// roads lead from each node to every other.
func roads(n int, random *rand.Rand, facts tables) int {
	for x := range n {
		for _, y := range append(distinct(4, n, random), (x+1)%n) {
			facts.add("e", x, y, 1+random.IntN(5000))
		}
	}
	return n
}

// tasks have no cycle, and all follow the first.
func tasks(n int, random *rand.Rand, facts tables) int {
	for x := range n {
		for _, y := range []int{x + 1, x + 1 + random.IntN(20), x + 1 + random.IntN(20)} {
			facts.add("e", x, min(y, n), 1+random.IntN(5000))
		}
	}
	return n
}
