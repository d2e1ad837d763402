// Package datalog compiles Datalog rules to Boolean matrix algebra, and evaluates them.
//
// [Compile] reads facts and rules into a [Program]. A program computes nothing
// until it is asked, then only what the goal needs, and keeps that. It is
// immutable, and any number of goroutines may use it.
//
// # The language
//
// Rules, in Prolog syntax, define predicates of arity one and two. Stored facts
// have any arity, and any ground term is a constant. A body may have any shape,
// and the order of its literals does not matter. It may hold:
//
//   - calls, with constants and repeated variables, and any kind of recursion;
//   - ',' and ';', true and fail;
//   - stratified negation of any goal, as \+, not or tnot;
//   - =, \=, ==, \==, dif, and @<, @=<, @> and @>= in the standard order of terms;
//   - <, =<, >, >=, =:= and =\= between formulas in + - * / // mod rem abs min max.
//
// A head variable that the body leaves free ranges over all the constants in the
// program's facts and rules. Any other variable that occurs only under negation
// is local to it, so \+ edge(X,_) says that X has no edge. A variable in a fact is an error.
//
// Arithmetic sees only values that satisfy the rest of the body. If such a value
// is not a number, the query fails with an error of kind [NotNumber].
//
// # Evaluation
//
// [Program.Explain] shows the plan. Chains become products, swapped arguments
// transposes, parallel literals intersections, unary literals masks, and negated
// literals differences. What reduces no further is answered by a general join.
// Closures, and recursion of the form P = B + A*P + P*C, become RMS; all other
// recursion runs semi-naively.
//
// A constant in a goal is pushed into the plan, so that path(a,Y) runs as SMP.
// Once such goals have cost about as much as the whole relation would, it is computed.
//
// [Program.Update] changes facts without starting over, and [Program.Cover]
// tests a hypothesis on examples.
package datalog
