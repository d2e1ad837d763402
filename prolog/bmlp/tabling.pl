/** <module> Declare the predicates of bmlp_table/1

Each is tabled as by table/1, with the user's own options, and then wrapped once
more. The outer wrapper checks that nothing has changed, answers from a complete
table if there is one, and otherwise takes the predicate's route. The modules in
table/ do all this. They load compiled, and a file that is autoloaded, as this is, does not.

  | declaration | carries out the directive |
  | wrapper     | makes the outer wrapper |
  | store       | keeps what the others know, safe from transactions |
  | changes     | hears of changes, and stamps predicates |
  | hooks       | hears of those that no listener does |
  | calls       | finds what clauses can call |
  | graph       | is the call graph |
  | freshness   | notices a change before a table is used |
  | stale       | drops the tables that a change affects |
  | definitions | describes predicates to the planner, which is in Go |
  | facts       | reads facts, and follows their changes |
  | triples     | takes rdf/3 for a predicate of facts |
  | monotonic   | knows when a monotonic predicate needs tables |
  | groups      | decides when matrices take over |
  | limits      | abandons tabling that costs too much |
  | depth       | keeps the library out of call_with_depth_limit/3 |
  | entries     | keeps each predicate's route, and opens its gate |
  | routes      | decides how to answer a call |
  | small       | is the commonest route, written out |
  | negation    | prepares a table for tnot/1 |
  | report      | warns, and answers bmlp_table_property/2 |
  | inline.inc  | has the goal expansions that most of them include |
*/

:- module(bmlp_tabling,
          [ declare/1,                  % +Module:Predicates
            declaration_clauses/2,      % +Module:Predicates, -Clauses
            wrap_table/1,               % +Module:Name/Arity
            again_after_reload/1        % +Goals
          ]).
:- set_module(base(system)).
:- use_module('table/declaration').
:- use_module('table/wrapper').
