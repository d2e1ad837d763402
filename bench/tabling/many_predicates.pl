% Ten closures over one store of triples: a small question of each, and then every answer.
:- dynamic triple/3.
:- table a/2, b/2, c/2, d/2, e/2, f/2, g/2, h/2, i/2, j/2.
term_expansion(closure(Name, Label), [(Head :- triple(X, Label, Y)), (Head :- Known, triple(Z, Label, Y))]) :-
    Head =.. [Name, X, Y],
    Known =.. [Name, X, Z].
closure(a, '_hypernym'). closure(b, '_has_part'). closure(c, '_member_meronym'). closure(d, '_also_see').
closure(e, '_instance_hypernym'). closure(f, '_verb_group'). closure(g, '_similar_to').
closure(h, '_synset_domain_topic_of'). closure(i, '_member_of_domain_usage'). closure(j, '_member_of_domain_region').

run(Scale, Count) :-
    forall(row(Scale, [X, Label, Y]), assertz(triple(X, Label, Y))),
    once(triple(Start, '_hypernym', _)),
    aggregate_all(count, ( member(From, [Start, _]), member(Name, [a,b,c,d,e,f,g,h,i,j]), call(Name, From, _) ), Count).
