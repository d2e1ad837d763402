/** <module> Load bmlp from a checkout

With this file beside a program, use_module(bmlp) loads prolog/bmlp.pl.
*/

:- module(bmlp_checkout, []).
:- reexport(prolog/bmlp).
