% The attack rules of MulVAL, from a checkout of risksense/mulval, on a network of subnets that is made here.
:- dynamic hacl/4, attackerLocated/1, vulExists/3, vulProperty/3, networkServiceInfo/5, hasAccount/3.
advances(_, _).

term_expansion(interaction_rule(Clause, _), Clause).
term_expansion(primitive(Head), Declaring) :-
    functor(Head, Name, Arity),
    ( memberchk(Name/Arity, [vulExists/5, canAccessFile/4]) -> Declaring = [] ; Declaring = (:- dynamic(Name/Arity)) ).

% Each host can reach those of its own subnet of 20, and the first of the next.
host(H, Hosts) :-
    Kind is H mod 7,
    assertz(networkServiceInfo(H, service(Kind), tcp, 80, www)),
    assertz(hasAccount(user(H), H, www)),
    ( Kind < 5 -> assertz(vulExists(H, remote, service(Kind))) ; true ),
    ( H mod 3 =:= 0 -> assertz(vulExists(H, local, kernel)) ; true ),
    First is H // 20 * 20,
    Last is min(First + 22, Hosts),
    forall(between(First, Last, Other), assertz(hacl(H, Other, tcp, 80))).

run(Scale, Count) :-
    data_file(Checkout),
    atom_concat(Checkout, '/kb/interaction_rules.P', Rules),
    style_check(-singleton),
    style_check(-discontiguous),
    load_with_directive(Rules),
    Hosts is 4 * Scale,
    forall(between(0, Hosts, H), host(H, Hosts)),
    maplist(assertz, [ attackerLocated(internet), hacl(internet, 0, tcp, 80),
                       vulProperty(remote, remoteExploit, privEscalation), vulProperty(local, localExploit, privEscalation)
                     ]),
    aggregate_all(count, execCode(_, _), Count).
