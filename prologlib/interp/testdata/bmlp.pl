% Lets SWI-Prolog find use_module(bmlp) in this folder, as it does in a checkout.
:- module(bmlp_in_testdata, []).
:- reexport(library(bmlp)).
