% Plain Prolog, run unchanged by SWI-Prolog and by `bmlp run`.

:- include(protocol).
:- dynamic(entry/2).

app([], List, List).
app([X|Xs], List, [X|Rest]) :- app(Xs, List, Rest).

nrev([], []).
nrev([X|Xs], Reversed) :- nrev(Xs, Rest), app(Rest, [X], Reversed).

reversals(Calls, List, Count) :-
    (   between(2, Calls, _), nrev(List, _), fail
    ;   nrev(List, [Count|_])
    ).

naive_reverse(Calls) :-
    numlist(1, 30, List),
    measure(reversals(Calls, List, Count), Count).

% Reversing 30 elements takes 496 inferences.
one_inference(Calls) :-
    numlist(1, 30, List),
    ready,
    seconds(reversals(Calls, List, Count), Seconds),
    Each is Seconds / (Calls * 496),
    report(Each, Count).

% Looks up by first argument; every other key is there.
look_up(Facts, Passes) :-
    forall(between(1, Facts, I), ( Key is 2 * I, assertz(entry(Key, I)) )),
    entry(2, _),                        % builds the index
    Keys is 2 * Facts,
    measure(aggregate_all(count, hit(Passes, Keys), Count), Count).

hit(Passes, Keys) :-
    between(1, Passes, _),
    between(1, Keys, Key),
    entry(Key, _).
