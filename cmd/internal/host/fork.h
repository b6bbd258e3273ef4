/* Lets a Go library work in a child of fork. Each public function is written in C,
 * and reaches Go only through HOST_ENTRY. */
#pragma once
#include <stdint.h>

#pragma GCC visibility push(hidden)

typedef void (*host_function)(void);

host_function host_entry(host_function function);

/* Is the Go function to call in this process in place of the one named, or NULL
 * in a child that cannot start a Go runtime. */
#define HOST_ENTRY(function) ((__typeof__(&function))host_entry((host_function)function))

/* Counts the forks between the process that loaded the library and this one. An
 * object made in an earlier generation belongs to a runtime that no longer runs. */
uint64_t host_generation(void);

#pragma GCC visibility pop
