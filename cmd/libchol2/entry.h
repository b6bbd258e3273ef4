/* Private to the library: how a function of chol2.h calls its Go half. */
#pragma once
#include "../internal/host/fork.h"
#include "bridge.h"

#pragma GCC visibility push(hidden)

/* Returns the state of this thread, ready for a call, or NULL if memory has run out. */
caller *begin_call(void);

/* Records that this child of fork has no Go runtime, and returns CHOL2_FORKED. */
int no_runtime(caller *);

#pragma GCC visibility pop

/* Is the body of a function of chol2.h. */
#define FORWARD(function, ...)                         \
    caller *c = begin_call();                          \
    if (!c)                                            \
        return CHOL2_MEMORY;                           \
    __typeof__(&function) entry = HOST_ENTRY(function); \
    return entry ? entry(c, __VA_ARGS__) : no_runtime(c)
