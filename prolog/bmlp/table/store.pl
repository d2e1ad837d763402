/** <module> Where bmlp_table/1 keeps what it knows

Tries and global variables hold it, because a transaction would roll back a
dynamic predicate, while the tables that it describes stay. Each thread has a
trie of its own, as it has its own tables, and all threads share another.
*/

:- module(bmlp_store,
          [ own/2,                      % +Key, ?Value
            set_own/2,                  % +Key, +Value
            own_fact/1,                 % ?Fact
            own_facts/3,                % ?Template, +Fact, -List
            add_own/1,                  % +Fact
            forget_own/1,               % +Pattern
            own_contents/1,             % -Pairs
            set_own_contents/1,         % +Pairs
            common/2,                   % +Key, ?Value
            set_common/2,               % +Key, +Value
            forget_common/1,            % +Key
            forget_each_common/1,       % +Keys
            next_number/2,              % +Counter, -Number
            has_inference_limit/0,
            uncounted/1                 % :Goal
          ]).
:- set_module(base(system)).
:- include('inline.inc').

:- meta_predicate uncounted(0).

:- dynamic common_trie/1.
:- volatile common_trie/1.

make_common_trie :-
    (   common_trie(_)
    ->  true
    ;   trie_new(Trie),
        assertz(common_trie(Trie))
    ).

:- initialization(make_common_trie, now).

own_trie(Trie) :-
    (   nb_current('$bmlp_store', Found)
    ->  Trie = Found
    ;   trie_new(Trie),
        nb_setval('$bmlp_store', Trie)
    ).

own(Key, Value) :-
    own_trie(Trie),
    trie_lookup(Trie, Key, Value).

set_own(Key, Value) :-
    own_trie(Trie),
    replace(Trie, Key, Value).

% In SWI-Prolog 9.0, trie_update/3 corrupts a value that is a compound term.
replace(Trie, Key, Value) :-
    ( trie_delete(Trie, Key, _) -> true ; true ),
    trie_insert(Trie, Key, Value).

%!  own_fact(?Fact) is nondet.
%
%   Nothing may be added or forgotten while this has answers left.

own_fact(Fact) :-
    own_trie(Trie),
    (   ground(Fact)
    ->  trie_lookup(Trie, Fact, _)
    ;   trie_gen(Trie, Fact, _)
    ).

own_facts(Template, Fact, List) :-
    own_trie(Trie),
    (   \+ trie_gen(Trie, Fact, _)      % Most lists are empty, and findall/3 is slow to start.
    ->  List = []
    ;   findall(Template, trie_gen(Trie, Fact, _), List)
    ).

%!  add_own(+Fact) is semidet.
%
%   Fails if the fact is known already.

add_own(Fact) :-
    own_trie(Trie),
    trie_insert(Trie, Fact, true).

forget_own(Pattern) :-
    own_trie(Trie),
    (   ground(Pattern)
    ->  ignore(trie_delete(Trie, Pattern, _))
    ;   \+ trie_gen(Trie, Pattern, _)
    ->  true
    ;   findall(Pattern, trie_gen(Trie, Pattern, _), Keys),
        delete_keys(Keys, Trie)
    ).

own_contents(Pairs) :-
    own_trie(Trie),
    findall(Key-Value, trie_gen(Trie, Key, Value), Pairs).

% The store must be empty.
set_own_contents(Pairs) :-
    own_trie(Trie),
    forall('$member'(Key-Value, Pairs), trie_insert(Trie, Key, Value)).

common(Key, Value) :-
    common_trie(Trie),
    with_mutex(bmlp_store, trie_lookup(Trie, Key, Value)).

set_common(Key, Value) :-
    common_trie(Trie),
    with_mutex(bmlp_store, sig_atomic(replace(Trie, Key, Value))).

forget_common(Key) :-
    forget_each_common([Key]).

forget_each_common(Keys) :-
    common_trie(Trie),
    with_mutex(bmlp_store, delete_keys(Keys, Trie)).

delete_keys([], _).
delete_keys([Key|Keys], Trie) :-
    ignore(trie_delete(Trie, Key, _)),
    delete_keys(Keys, Trie).

%!  next_number(+Counter, -Number) is det.
%
%   No two calls give the same number, which is at least 1.

next_number(Counter, Number) :-
    flag(Counter, Last, Last + 1),
    Number is Last + 1.

%!  has_inference_limit is semidet.
%
%   The caller is within call_with_inference_limit/3.

has_inference_limit :-
    None = 0x3fffffffffffffff,
    '$inference_limit'(None, Limit),
    set_limit(Limit),
    integer(Limit),
    Limit < None.

%!  uncounted(:Goal) is semidet.
%
%   Call Goal once, outside any call_with_inference_limit/3 of the caller's.
%   Bookkeeping is then never cut short, and uses up none of the program's limit.

uncounted(Goal) :-
    None = 0x3fffffffffffffff,
    '$inference_limit'(None, Limit),
    statistics(inferences, Start),
    setup_call_cleanup(set_limit(None), once(Goal), restore_limit(Limit, Start, None)).

restore_limit(Limit, Start, None) :-
    (   integer(Limit),
        Limit < None
    ->  statistics(inferences, End),
        Later is Limit + End - Start,
        set_limit(Later)
    ;   set_limit(Limit)
    ).

set_limit(Inferences) :-
    \+ '$inference_limit_false'(Inferences).
