package interp_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/bmlp-go/bmlp/prologlib/interp"
	"github.com/bmlp-go/bmlp/term"
)

func Example() {
	ctx, prolog := context.Background(), interp.New(interp.Options{})
	defer prolog.Close()

	err := prolog.Exec(ctx, `
		:- use_module(library(bmlp)).
		flight(london, paris). flight(paris, 'New York').
		reaches(From, To) :-
			compile(module(user), db(flight,[city,city],_), Flights),
			rms(Flights, Routes),
			lm_member(Routes, From, To).`)
	if err != nil {
		log.Fatal(err)
	}

	rows, err := prolog.Query(ctx, "reaches(?, City)", "london")
	if err != nil {
		log.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var city string
		if err := rows.Scan(&city); err != nil {
			log.Fatal(err)
		}
		fmt.Println(city)
	}
	if err := rows.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// paris
	// New York
}

func ExampleInterpreter_Register() {
	prolog := interp.New(interp.Options{Stdout: os.Stdout})
	defer prolog.Close()

	// word(+Text, -Word) is nondet.
	err := prolog.Register("word", 2, func(_ context.Context, args []term.Term, yield func(...term.Term) bool) error {
		for word := range strings.FieldsSeq(term.Text(args[0])) {
			if !yield(nil, term.Atom(word)) {
				break
			}
		}
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(prolog.Once(context.Background(), "setof(W, word(?, W), Ws), print(Ws), nl", "to be or not to be"))
	// Output:
	// [be,not,or,to]
	// true <nil>
}

func ExampleError() {
	prolog := interp.New(interp.Options{})
	defer prolog.Close()

	_, err := prolog.Once(context.Background(), "atom_length(abc, three)")
	fmt.Println(err)
	// Output: atom_length/2: type error: expected integer, found three
}
