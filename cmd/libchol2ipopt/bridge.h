/* Private to the library: the Go functions behind those of ma97.h. */
#pragma once
#include "ma97.h"
#include <stdint.h>

enum { MESSAGE_SIZE = 256 };

/* What every call has. */
typedef struct {
    ma97_control control;
    ma97_info info;
    uintptr_t first_number; /* of this process's objects: see host.Table */
    char message[MESSAGE_SIZE];
} call;

/* A pointer to an array, which Go must not hold as one: see host.Slice. */
typedef uintptr_t address;

/* What akeep and fkeep hold: the number of an object, or 0. */
typedef uintptr_t keep;

#pragma GCC visibility push(hidden)

void go_analyse(call *, int n, address ptr, address row, keep *akeep, address order);
void go_factor(call *, int matrix_type, address val, keep *akeep, keep *fkeep, address scale);
void go_solve(call *, int job, int nrhs, address x, int ldx, keep *fkeep);
void go_free_akeep(keep);
void go_free_fkeep(keep);

#pragma GCC visibility pop
