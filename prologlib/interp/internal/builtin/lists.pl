% Lists, pairs, ordered sets and the apply family. A program may define its own version of any.

:- meta_predicate
    maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?),
    foldl(3, ?, +, -), foldl(4, ?, ?, +, -), include(1, +, -), exclude(1, +, -),
    partition(1, +, -, -), convlist(2, +, -), predsort(3, +, -), map_list_to_pairs(2, +, -).

append([], List, List).
append([X|Xs], List, [X|Rest]) :- append(Xs, List, Rest).

append(Lists, List) :- must_be(list, Lists), '$append_all'(Lists, List).
'$append_all'([], []).
'$append_all'([First|Lists], List) :- append(First, Rest, List), '$append_all'(Lists, Rest).

% Looking one element ahead leaves no choice after the last.
member(X, [First|Rest]) :- '$member'(Rest, First, X).
'$member'(_, X, X).
'$member'([Next|Rest], _, X) :- '$member'(Rest, Next, X).

memberchk(X, List) :- member(X, List), !.

last([First|Rest], Last) :- '$last'(Rest, First, Last).
'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

reverse(List, Reversed) :- '$reverse'(List, [], Reversed).
'$reverse'([], Reversed, Reversed).
'$reverse'([X|Xs], Done, Reversed) :- '$reverse'(Xs, [X|Done], Reversed).

nth0(Index, List, X) :- '$nth'(Index, 0, List, X).
nth1(Index, List, X) :- '$nth'(Index, 1, List, X).
'$nth'(Index, Base, List, X) :- var(Index), !, List = [First|Rest], '$positions'(Rest, First, Base, Index, X).
'$nth'(Index, Base, List, X) :- must_be(nonneg, Index), Skip is Index-Base, Skip >= 0, '$after'(Skip, List, X).
'$after'(Skip, [First|Rest], X) :- ( Skip =:= 0 -> X = First ; Left is Skip-1, '$after'(Left, Rest, X) ).
'$positions'(_, X, Index, Index, X).
'$positions'([Next|Rest], _, Here, Index, X) :- There is Here+1, '$positions'(Rest, Next, There, Index, X).

nextto(X, Y, [X,Y|_]).
nextto(X, Y, [_|Rest]) :- nextto(X, Y, Rest).

select(X, [X|Rest], Rest).
select(X, [Y|Ys], [Y|Rest]) :- select(X, Ys, Rest).

select(X, [X|Rest], Y, [Y|Rest]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

permutation(Xs, Ys) :- ( is_list(Ys) -> same_length(Ys, Xs) ; same_length(Xs, Ys) ), '$permutation'(Xs, Ys).
'$permutation'([], []).
'$permutation'(Xs, [Y|Ys]) :- select(Y, Xs, Rest), '$permutation'(Rest, Ys).

flatten(Tree, List) :- '$flatten'(Tree, Flat, []), List = Flat.
'$flatten'(X, [X|Tail], Tail) :- var(X), !.
'$flatten'([], Tail, Tail) :- !.
'$flatten'([X|Xs], List, Tail) :- !, '$flatten'(X, List, Middle), '$flatten'(Xs, Middle, Tail).
'$flatten'(X, [X|Tail], Tail).

numlist(Low, High, List) :- Low =< High, findall(N, '$between'(Low, High, N), List).
'$between'(Low, High, N) :- between(Low, High, N).

sum_list(Numbers, Sum) :- '$sum'(Numbers, 0, Sum).
sumlist(Numbers, Sum) :- sum_list(Numbers, Sum).
'$sum'([], Sum, Sum).
'$sum'([N|Ns], Sum0, Sum) :- Sum1 is Sum0+N, '$sum'(Ns, Sum1, Sum).

max_list([N|Ns], Max) :- foldl('$larger', Ns, N, Max).
min_list([N|Ns], Min) :- foldl('$smaller', Ns, N, Min).
'$larger'(A, B, Max) :- Max is max(B, A).
'$smaller'(A, B, Min) :- Min is min(B, A).

max_member(Max, List) :- sort(0, @>=, List, [Max|_]).
min_member(Min, List) :- msort(List, [Min|_]).

delete([], _, []).
delete([X|Xs], Unwanted, List) :- ( X \= Unwanted -> List = [X|Rest] ; List = Rest ), delete(Xs, Unwanted, Rest).

'$within'(List, X) :- \+ \+ memberchk(X, List).
subtract(Xs, Ys, Rest) :- exclude('$within'(Ys), Xs, Rest).
intersection(Xs, Ys, Both) :- include('$within'(Ys), Xs, Both).
union(Xs, Ys, Either) :- subtract(Xs, Ys, Only), append(Only, Ys, Either).
subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

list_to_set(List, Set) :-
    must_be(list, List),
    foldl('$numbered', List, Numbered, 0, _),
    sort(1, @<, Numbered, Firsts),
    sort(2, @<, Firsts, InOrder),
    pairs_keys(InOrder, Set).
'$numbered'(X, X-N, N, Next) :- Next is N+1.

is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).

clumped(Items, Counts) :- pairs_keys(Pairs, Items), !, group_pairs_by_key(Pairs, Groups), maplist('$counted', Groups, Counts).
'$counted'(Key-Values, Key-Count) :- length(Values, Count).

pairs_keys_values([], [], []).
pairs_keys_values([K-V|Pairs], [K|Ks], [V|Vs]) :- pairs_keys_values(Pairs, Ks, Vs).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

transpose_pairs(Pairs, Sorted) :- pairs_keys_values(Pairs, Ks, Vs), pairs_keys_values(Flipped, Vs, Ks), !, keysort(Flipped, Sorted).
map_list_to_pairs(KeyOf, List, Pairs) :- maplist(KeyOf, List, Keys), pairs_keys_values(Pairs, Keys, List).

group_pairs_by_key([], []).
group_pairs_by_key([K-V|Pairs], [K-[V|Vs]|Groups]) :- '$same_key'(Pairs, K, Vs, Rest), group_pairs_by_key(Rest, Groups).
'$same_key'([Key-V|Pairs], K, [V|Vs], Rest) :- Key == K, !, '$same_key'(Pairs, K, Vs, Rest).
'$same_key'(Rest, _, [], Rest).

list_to_ord_set(List, Set) :- sort(List, Set).
ord_union(Xs, Ys, Set) :- append(Xs, Ys, Both), sort(Both, Set).
ord_add_element(Xs, X, Set) :- sort([X|Xs], Set).
ord_memberchk(X, Set) :- member(Y, Set), X == Y, !.
ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_intersection(Xs, Ys, Both) :- ord_subtract(Xs, Ys, Only), ord_subtract(Xs, Only, Both).
ord_subtract([], _, []) :- !.
ord_subtract(Xs, [], Rest) :- !, Rest = Xs.
ord_subtract([X|Xs], [Y|Ys], Rest) :-
    (   X @< Y -> Rest = [X|More], ord_subtract(Xs, [Y|Ys], More)
    ;   X == Y -> ord_subtract(Xs, Ys, Rest)
    ;   ord_subtract([X|Xs], Ys, Rest)
    ).

% Each of these puts a list first, where indexing sees it.
maplist(G, As) :- '$map'(As, G).
maplist(G, As, Bs) :- '$map'(As, Bs, G).
maplist(G, As, Bs, Cs) :- '$map'(As, Bs, Cs, G).
maplist(G, As, Bs, Cs, Ds) :- '$map'(As, Bs, Cs, Ds, G).
'$map'([], _).
'$map'([A|As], G) :- call(G, A), '$map'(As, G).
'$map'([], [], _).
'$map'([A|As], [B|Bs], G) :- call(G, A, B), '$map'(As, Bs, G).
'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], G) :- call(G, A, B, C), '$map'(As, Bs, Cs, G).
'$map'([], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], G) :- call(G, A, B, C, D), '$map'(As, Bs, Cs, Ds, G).

foldl(G, As, V0, V) :- '$fold'(As, G, V0, V).
foldl(G, As, Bs, V0, V) :- '$fold'(As, Bs, G, V0, V).
'$fold'([], _, V, V).
'$fold'([A|As], G, V0, V) :- call(G, A, V0, V1), '$fold'(As, G, V1, V).
'$fold'([], [], _, V, V).
'$fold'([A|As], [B|Bs], G, V0, V) :- call(G, A, B, V0, V1), '$fold'(As, Bs, G, V1, V).

include(G, List, In) :- '$partition'(List, G, In, _).
exclude(G, List, Out) :- '$partition'(List, G, _, Out).
partition(G, List, In, Out) :- '$partition'(List, G, In, Out).
'$partition'([], _, [], []).
'$partition'([X|Xs], G, In, Out) :-
    ( call(G, X) -> In = [X|Ins], Out = Outs ; In = Ins, Out = [X|Outs] ),
    '$partition'(Xs, G, Ins, Outs).

convlist(G, List, Results) :- foldl('$converted'(G), List, Results, []).
'$converted'(G, X, List, Tail) :- ( call(G, X, Y) -> List = [Y|Tail] ; List = Tail ).

predsort(Order, List, Sorted) :-
    length(List, Length),
    (   Length < 2
    ->  Sorted = List
    ;   Half is Length // 2, length(Front, Half), append(Front, Back, List),
        predsort(Order, Front, Xs), predsort(Order, Back, Ys), '$merge'(Xs, Ys, Order, Sorted)
    ).
'$merge'([], Ys, _, Ys) :- !.
'$merge'(Xs, [], _, Xs) :- !.
'$merge'([X|Xs], [Y|Ys], Order, List) :-
    call(Order, Outcome, X, Y), !,
    (   Outcome == (<) -> List = [X|Rest], '$merge'(Xs, [Y|Ys], Order, Rest)
    ;   Outcome == (>) -> List = [Y|Rest], '$merge'([X|Xs], Ys, Order, Rest)
    ;   Outcome == (=), '$merge'([X|Xs], Ys, Order, List)
    ).
