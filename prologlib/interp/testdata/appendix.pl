% The program in the appendix of Lun Ai, "Boolean Matrix Logic Programming on the GPU".
:- use_module(bmlp).

bmlp_ex :- init('./temp'),
           compile('bmlp/tests/ex_p0.pl',db(edge,[node,node],_),M1),
           rms(M1,M2,[output_name='path']),
           lm_print(M2).
