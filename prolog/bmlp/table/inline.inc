% The modules of this folder include this. Their bookkeeping is mostly calls of one-line
% predicates, and SWI-Prolog compiles the goals of forall/2 anew at each call.

:- set_prolog_flag(optimise, true).

goal_expansion(forall(Condition, Action), \+ ( Condition, \+ Action )).
goal_expansion(once(Goal), ( Goal -> true )).
goal_expansion(ignore(Goal), ( Goal -> true ; true )).
goal_expansion(own(Key, Value), ( nb_current('$bmlp_store', Trie), trie_lookup(Trie, Key, Value) )).
goal_expansion(has_trait(Trait, Node), own(is(Trait, Node), _)).
goal_expansion(attribute(Goal, Key), '$get_predicate_attribute'(Goal, Key, 1)).
