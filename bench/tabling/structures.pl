% Slots that classes inherit, in a structure.
:- dynamic declares/3, extends/2.
:- table has_slot/2.
has_slot(Class, slot(Name, Type)) :- declares(Class, Name, Type).
has_slot(Class, slot(Name, Type)) :- extends(Class, Super), has_slot(Super, slot(Name, Type)).

run(Scale, Count) :-
    Classes is 100 * Scale,
    forall(between(2, Classes, C), ( Super is C * 2 // 3, assertz(extends(C, Super)) )),
    forall(( between(1, Classes, C), member(Type, [int, text]) ), assertz(declares(C, C, Type))),
    aggregate_all(count, has_slot(_, _), Count).
