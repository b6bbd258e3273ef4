/* The functions of ma97.h. */
#include "../internal/host/fork.h"
#include "bridge.h"
#include <stddef.h>
#include <stdio.h>
#include <string.h>

/* The top quarter of an object's number tells the generation of fork that made it. */
static uintptr_t first_number(void) { return (uintptr_t)host_generation() << 6 * sizeof(uintptr_t); }

static void finish(const call *c, ma97_info *info)
{
    /* Not by assignment: the padding at our end is a field of the caller's. */
    memcpy(info, &c->info, offsetof(ma97_info, stat) + sizeof info->stat);
    /* A caller says no more than that the solver failed. */
    if (*c->message && c->control.print_level >= 0 && c->control.unit_error >= 0)
        fprintf(stderr, "diffchol, as ma97: flag %d: %s\n", info->flag, c->message);
}

/* Is the body of a function that has control and info. */
#define FORWARD(function, ...)                                                    \
    call c = {*control, {.flag = MA97_FAILED}, first_number(), ""};               \
    __typeof__(&function) entry = HOST_ENTRY(function);                           \
    if (entry)                                                                    \
        entry(&c, __VA_ARGS__);                                                   \
    else                                                                          \
        strcpy(c.message, "the library cannot restart in this child of fork");    \
    finish(&c, info)

void ma97_default_control_d(ma97_control *control)
{
    *control = (ma97_control){
        .action = 1, .nemin = 8, .multiplier = 1.1, .ordering = MA97_ORDER_AUTO, .small = 1e-20, .u = 0.01,
        .unit_diagnostics = 6, .unit_error = 6, .unit_warning = 6,
    };
}

void ma97_analyse_d(int check, int n, const int *ptr, const int *row, double *val, void **akeep,
                    const ma97_control *control, ma97_info *info, int *order)
{
    (void)check, (void)val;
    FORWARD(go_analyse, n, (address)ptr, (address)row, (keep *)akeep, (address)order);
}

void ma97_factor_d(int matrix_type, const int *ptr, const int *row, const double *val, void **akeep, void **fkeep,
                   const ma97_control *control, ma97_info *info, double *scale)
{
    (void)ptr, (void)row;
    FORWARD(go_factor, matrix_type, (address)val, (keep *)akeep, (keep *)fkeep, (address)scale);
}

void ma97_solve_d(int job, int nrhs, double *x, int ldx, void **akeep, void **fkeep, const ma97_control *control,
                  ma97_info *info)
{
    (void)akeep;
    FORWARD(go_solve, job, nrhs, (address)x, ldx, (keep *)fkeep);
}

void ma97_factor_solve_d(int matrix_type, const int *ptr, const int *row, const double *val, int nrhs, double *x,
                         int ldx, void **akeep, void **fkeep, const ma97_control *control, ma97_info *info,
                         double *scale)
{
    ma97_factor_d(matrix_type, ptr, row, val, akeep, fkeep, control, info, scale);
    int flag = info->flag;
    if (flag >= 0)
        ma97_solve_d(0, nrhs, x, ldx, akeep, fkeep, control, info);
    if (info->flag == MA97_OK)
        info->flag = flag;
}

/* An object from before a fork has gone with its runtime. */
static void release(void (*go_free)(keep), void **slot)
{
    if (!slot)
        return;
    if ((keep)*slot > first_number() && (go_free = (void (*)(keep))host_entry((host_function)go_free)))
        go_free((keep)*slot);
    *slot = NULL;
}

void ma97_free_akeep_d(void **akeep) { release(go_free_akeep, akeep); }

void ma97_free_fkeep_d(void **fkeep) { release(go_free_fkeep, fkeep); }

void ma97_finalise_d(void **akeep, void **fkeep)
{
    ma97_free_akeep_d(akeep);
    ma97_free_fkeep_d(fkeep);
}
