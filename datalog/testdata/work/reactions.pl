% In each trial, a step that is not off fires once all its inputs are there.
%= input 2 900 500 20
%= output 2 1200 500 40
%= given 1 60 300 1
%= off 2 900 300 200

trial(T) :- off(T,_).
present(T,M) :- trial(T), given(M).
present(T,M) :- fires(T,S), output(S,M).
fires(T,S) :- trial(T), output(S,_), \+ off(T,S), forall(input(M,S), present(T,M)).
