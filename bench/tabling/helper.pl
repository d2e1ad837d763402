% A helper has millions of answers, and the question needs ten.
step(X, Y) :- between(1, 3000000, X), Y is X // 2.
:- table down/2.
down(X, Y) :- step(X, Y).
down(X, Y) :- down(X, Z), step(Z, Y).

run(_, Count) :- aggregate_all(count, down(1000, _), Count).
