#pragma once
#define LINK(a, b) link(#a, #b).
#define DECLARE(name) \
    .decl is_##name() \
    .output is_##name
