package datalog_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// family returns the program that the other examples use.
func family() *datalog.Program {
	p, err := datalog.Compile(context.Background(), engine.Engine{}, datalog.Text("family.pl", `
		parent(ann,bob). parent(bob,cal). parent(cal,dot).
		ancestor(X,Y) :- parent(X,Y).
		ancestor(X,Y) :- parent(X,Z), ancestor(Z,Y).`))
	if err != nil {
		log.Fatal(err)
	}
	return p
}

func Example() {
	ctx, e := context.Background(), engine.Engine{}
	p, err := datalog.Compile(ctx, e, datalog.Text("graph.pl", `
		edge(a,b). edge(b,c).
		path(X,Y) :- edge(X,Y) ; edge(X,Z), path(Z,Y).`))
	if err != nil {
		log.Fatal(err)
	}
	answers, err := p.Query(ctx, e, term.New("path", term.Atom("a"), &term.Var{}))
	if err != nil {
		log.Fatal(err)
	}
	for fact := range answers.All() {
		fmt.Println(term.Quoted(fact))
	}
	// Output:
	// path(a,b)
	// path(a,c)
}

func ExampleProgram_Explain() {
	goal, _ := term.Parse(`ancestor(X,Y), \+ parent(X,Y)`)
	plan, _ := family().Explain(goal)
	fmt.Print(plan)
	// Output:
	// ancestor = rms(parent)
	// answer = ancestor - parent
}

func ExampleProgram_Why() {
	fact, _ := term.Parse("ancestor(ann,cal)")
	proof, _ := family().Why(context.Background(), engine.Engine{}, fact)
	fmt.Println(term.Quoted(proof.Term()))
	// Output: ancestor(ann,cal)-[parent(ann,bob)-[],ancestor(bob,cal)-[parent(bob,cal)-[]]]
}

func ExampleProof_String() {
	fact, _ := term.Parse("ancestor(ann,cal)")
	proof, _ := family().Why(context.Background(), engine.Engine{}, fact)
	fmt.Println(proof)
	// Output:
	// ancestor(ann,cal)
	//   parent(ann,bob)
	//   ancestor(bob,cal)
	//     parent(bob,cal)
}

func ExampleProgram_Update() {
	ctx, e, before := context.Background(), engine.Engine{}, family()
	fact, _ := term.Parse("parent(dot,eve)")
	after, _ := before.Update(ctx, e, datalog.Change{Fact: fact})

	goal, _ := term.Parse("ancestor(X,Y)")
	was, _ := before.Count(ctx, e, goal)
	now, _ := after.Count(ctx, e, goal)
	fmt.Println(was, now)
	// Output: 6 10
}

func ExampleProgram_CoverFacts() {
	clause, _ := term.Parse("grandparent(X,Y) :- parent(X,Z), parent(Z,Y)")
	list, _ := term.Parse("[grandparent(ann,cal), grandparent(ann,dot)]")
	examples, _ := term.Items(list)
	covered, _ := family().CoverFacts(context.Background(), engine.Engine{}, []term.Term{clause}, examples)
	fmt.Println(covered)
	// Output: [true false]
}

func ExampleError() {
	_, err := datalog.Compile(context.Background(), engine.Engine{}, datalog.Text("game.pl", `move(a,b).
wins(X) :- move(X,Y), \+ wins(Y).`))
	fmt.Println(err)
	// Output: game.pl:2:1: negation through recursion: wins/1 -> \+ wins/1
}
