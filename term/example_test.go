package term_test

import (
	"fmt"

	"github.com/bmlp-go/bmlp/term"
)

func ExampleParse() {
	t, _ := term.Parse("edge('New York', 0x1A)")
	fmt.Println(term.Text(t), term.Quoted(t))
	// Output: edge(New York,26) edge('New York',26)
}

func ExampleReader() {
	r := term.NewReader("graph.pl", []byte("edge(a,b).\nedge(b c).\n"))
	clause, _ := r.Read()
	fmt.Println(clause.Pos, clause.Term)
	_, err := r.Read()
	fmt.Println(err)
	// Output:
	// graph.pl:1:1 edge(a,b)
	// graph.pl:2:7: syntax error: expected `,` or `)` before `c`
}
