% How a Prolog side reports to the harness. It runs on both hosts.

%!  measure(:Goal, -Count) is det.
%!  measure(+Rounds, :Goal, -Count) is det.
%
%   Reports the time that Goal takes and the Count that it binds. Over
%   several rounds the time is the median.

measure(Goal, Count) :-
    measure(1, Goal, Count).

measure(Rounds, Goal, Count) :-
    ready,
    findall(Seconds-Count, ( between(1, Rounds, _), seconds(Goal, Seconds) ), Results),
    report_median(Results).

ready :-
    write(ready), nl, flush_output.

seconds(Goal, Seconds) :-
    get_time(Start),
    once(Goal),
    get_time(End),
    Seconds is End - Start.

% Results are Seconds-Count; the last count is the one reported.
report_median(Results) :-
    last(Results, _-Count),
    msort(Results, Sorted),
    length(Sorted, Length),
    Middle is Length // 2,
    nth0(Middle, Sorted, Seconds-_),
    report(Seconds, Count).

report(Seconds, Count) :-
    format("seconds ~12f~n~d~n", [Seconds, Count]),
    flush_output.
