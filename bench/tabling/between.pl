% As many answers of between/3 as closure.pl has.
run(Scale, Count) :-
    Answers is 100 * Scale * Scale,
    timed(aggregate_all(count, between(1, Answers, _), Count)).
