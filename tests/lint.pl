% Loads the library, the examples and the tests, and looks for what is undefined.
% The Makefile runs it with warnings as errors.

:- use_module(library(check)).
:- use_module(support).

lint :-
    project_file('prolog/bmlp.pl', Library),
    load_files(Library, [imports([])]),
    list_undefined,     % As a user's make/0 does, before anything is loaded on demand.
    forall(( member(Pattern, ['prolog/*.pl', 'prolog/bmlp/*.pl', 'prolog/bmlp/table/*.pl',
                              'examples/paper.pl', 'examples/demo.pl', 'tests/scenarios.pl']),
             project_file(Pattern, Path),
             expand_file_name(Path, Files),
             member(File, Files)
           ),
           load_files(File, [if(not_loaded), imports([])])),
    list_undefined,
    list_trivial_fails,
    list_format_errors.
