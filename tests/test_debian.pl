% examples/debian.pl, run as a program. The answers were worked out from the file.

:- use_module(library(plunit)).
:- use_module(support).

debian(StatusFile, Packages, Status, Output) :-
    project_file('examples/debian.pl', Program),
    atom_concat('--status=', StatusFile, Option),
    run_prolog([Program, Option|Packages], [], Status, Output).

report(Packages, Lines) :-
    project_file('tests/testdata/dpkg-status', File),
    debian(File, Packages, Status, Output),
    assertion(Status == exit(0)),
    split_string(Output, "\n", " ", Padded),
    once(append(Lines, [""], Padded)).

:- begin_tests(debian).

test(summary, Lines == [ "Packages: 7", "Direct dependencies: 7", "With indirect ones: 13", "Needed by no other: 2",
                         "In a cycle (2): libbase libstdc++6", "Most needed:",
                         "5  libbase", "5  libstdc++6", "1  libtext", "1  post", "1  script"
                       ]) :-
    report([], Lines).

test(one_package, Lines == ["Needs (2): libbase libstdc++6", "Needed by (1): editor"]) :-
    report([post], Lines).

test(why, Lines == ["libtext -> libbase -> libstdc++6"]) :-
    report([libtext, 'libstdc++6'], Lines).

test(why_not, Lines == ["editor does not need game."]) :-
    report([editor, game], Lines).

test(removed_package) :-
    project_file('tests/testdata/dpkg-status', File),
    debian(File, [absent], Status, Output),
    assertion(Status \== exit(0)),
    assertion(mentions(Output, ["absent", "does not exist"])).

test(no_packages, Status == exit(0)) :-
    scratch_file(status, "", File),
    debian(File, [], Status, Output),
    assertion(mentions(Output, ["Packages: 0"])).

:- end_tests(debian).
