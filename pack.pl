name(bmlp).
version('0.3.0').
title('Datalog queries answered with Boolean matrices').
keywords([datalog, matrix, closure, tabling, ilp]).
pack_version(2).
requires(prolog >= '9.0.4').
