// Package datalog evaluates Datalog programs with Boolean matrices.
//
// [Compile] reads facts and rules into a [Program]. A program computes nothing
// until it is asked, then only what the goal needs, and keeps that. It is
// immutable, and any number of goroutines may use it.
//
// # The language
//
// Rules are in Prolog syntax, and define predicates of any arity. Any ground
// term is a constant. A body may have any shape, and the order of its literals
// does not matter. It may hold:
//
//   - calls, with constants and repeated variables, and any kind of recursion;
//   - ',' and ';', true and fail, and if-then-else on a condition that binds nothing;
//   - stratified negation of any goal, as \+, not or tnot, and forall/2;
//   - =, \=, ==, \==, dif, and @<, @=<, @> and @>= in the standard order of terms;
//   - is/2 and the arithmetic comparisons;
//   - stratified aggregate_all/3, with count, sum, min or max;
//   - type tests, between/3, succ/2, member/2 and memberchk/2.
//
// A table directive may give a predicate the answer mode min or max. The manual's
// page on the language has the details.
//
// # Evaluation
//
// A relation is a matrix: one argument is the column, and the others name a row.
// The planner chooses the columns, the order of each join and the strategy of each
// recursion, and joins work on whole rows. [Program.Explain] shows the plan, and
// [Program.Analyze] what really ran.
//
// A constant in a goal is passed down by magic sets. Once such goals have cost
// about as much as the whole relation would, it is computed.
// [Program.Update] changes facts without starting over, [Program.Cover] tests
// a hypothesis on examples, and [Program.Score] scores mined rules.
package datalog
