/** <module> Datalog programs, answered with Boolean matrices

This module exports only names that begin with `bmlp_`, for programs in which
those of library(bmlp), such as transpose/2, would clash. That library
re-exports all of this one.
*/

:- module(bmlp_datalog,
          [ bmlp_set/1,                 % +Setting
            bmlp_property/1             % ?Property
          ]).
:- set_module(base(system)).
:- use_module(bmlp/native).
:- define_predicates(bmlp_datalog).

%!  bmlp_set(+Setting) is det.
%
%   Change a setting for all threads. As an option, a setting holds for one call.
%
%     - backend(+Backend)
%       `auto` (the default), `cpu`, `cuda` or `opencl`. Under `auto`, a GPU
%       takes only dense work that is large enough to repay the transfer.
%     - threads(+Count)
%       The most threads that one call uses. The default, `auto`, is one for each core.
%     - memory_limit(+Bytes)
%       A call that would pass this raises resource_error(memory). The default,
%       `auto`, is three quarters of what the machine or its cgroup allows.

%!  bmlp_property(?Property) is nondet.
%
%   Property is a setting of bmlp_set/1, or one of:
%
%     - version(-Version)
%       The library's version, as an atom.
%     - simd(-Name)
%       The vector instructions in use.
%     - memory_used(-Bytes)
%       What counts against the memory limit, garbage not yet collected included.
%     - device(-Backend, -Name)
%       A device that `cuda` or `opencl` can use. Asking starts the GPU workers.
