/** <module> What the installed Debian packages need of each other

    swipl examples/debian.pl                the most needed packages, and the cycles
    swipl examples/debian.pl git            all that git needs, and all that needs it
    swipl examples/debian.pl git zlib1g     why git needs zlib1g

It reads /var/lib/dpkg/status, or the file given as --status=FILE. Only Depends
and Pre-Depends count. A package needs each installed package that could satisfy
one of them, whatever its version or architecture.
*/

:- module(debian, []).
:- use_module('../bmlp').
:- use_module(library(main)).

:- initialization(main, main).

main(Arguments) :-
    argv_options(Arguments, Packages, Options),
    option(status(File), Options, '/var/lib/dpkg/status'),
    installed_facts(File, Facts),
    (   member(Package, Packages),
        \+ memberchk(package(Package), Facts)
    ->  existence_error(installed_package, Package)
    ;   findall(Rule, rule(Rule), Rules),
        bmlp_program([facts(Facts), clauses(Rules)], Program),
        report(Packages, Program)
    ).

opt_type(status, status, file).

opt_help(status, "dpkg's list of packages").
opt_help(help(usage), " [--status=FILE] [PACKAGE [DEPENDENCY]]").

rule((:- dynamic((package/1, asks_for/2, provides/2)))).
rule((depends(X, Y) :- asks_for(X, Y), package(Y))).
rule((depends(X, Y) :- asks_for(X, Virtual), provides(Y, Virtual))).
rule((needs(X, Y) :- depends(X, Y))).
rule((needs(X, Y) :- depends(X, Z), needs(Z, Y))).
rule((needed(Y) :- depends(X, Y), X \== Y)).
rule((unneeded(X) :- package(X), \+ needed(X))).
rule((in_cycle(X) :- needs(X, X))).


                /*******************************
                *           REPORTS            *
                *******************************/

report([], Program) :-
    !,
    maplist(bmlp_count(Program), [package(_), depends(_, _), needs(_, _), unneeded(_)], Counts),
    format('Packages: ~D~nDirect dependencies: ~D~nWith indirect ones: ~D~nNeeded by no other: ~D~n', Counts),
    list(Program, 'In a cycle', X, in_cycle(X)),
    writeln('Most needed:'),
    forall(limit(5, order_by([desc(Count), asc(Package)], users(Program, Package, Count))),
           format('~t~D~8|  ~w~n', [Count, Package])).
report([Package], Program) :-
    !,
    list(Program, 'Needs', Y, needs(Package, Y)),
    list(Program, 'Needed by', X, needs(X, Package)).
report([Package, Dependency], Program) :-
    !,
    bmlp_matrix(Program, depends(_, _), Depends),
    (   lm_path(Depends, Package, Dependency, Path)
    ->  atomic_list_concat(Path, ' -> ', Line),
        writeln(Line)
    ;   format('~w does not need ~w.~n', [Package, Dependency])
    ).
report(Packages, _) :-
    domain_error(at_most_two_packages, Packages).

users(Program, Package, Count) :-
    bmlp_query(Program, needed(Package)),
    bmlp_count(Program, needs(_, Package), Count).

list(Program, Title, Package, Goal) :-
    findall(Package, bmlp_query(Program, Goal), Found),
    sort(Found, Sorted),
    length(Sorted, Count),
    atomic_list_concat([''|Sorted], ' ', Names),
    format('~w (~D):~w~n', [Title, Count, Names]).


                /*******************************
                *      DPKG'S STATUS FILE      *
                *******************************/

installed_facts(File, Facts) :-
    read_file_to_string(File, Text, [encoding(octet)]),
    atomic_list_concat(Stanzas, '\n\n', Text),
    findall(Fact, ( member(Stanza, Stanzas), stanza_fact(Stanza, Fact) ), Facts).

stanza_fact(Stanza, Fact) :-
    split_string(Stanza, "\n", "", Lines),
    field(Lines, "Status: ", Status),
    string_concat(_, " installed", Status),
    named(Lines, "Package: ", Package),
    (   Fact = package(Package)
    ;   member(Field, ["Depends: ", "Pre-Depends: "]),
        named(Lines, Field, Name),
        Fact = asks_for(Package, Name)
    ;   named(Lines, "Provides: ", Name),
        Fact = provides(Package, Name)
    ).

field(Lines, Field, Value) :-
    member(Line, Lines),
    string_concat(Field, Value, Line).

% Each name in a field such as "libc6 (>= 2.34), python3:any | python3-minimal".
named(Lines, Field, Name) :-
    field(Lines, Field, Value),
    split_string(Value, ",|", " ", Items),
    member(Item, Items),
    split_string(Item, " :(", "", [First|_]),
    atom_string(Name, First).
