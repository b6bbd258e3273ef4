/* CHOLMOD. Methods: "supernodal", LL' under CHOLMOD's own choice of ordering,
 * and "simplicial", LDL' under AMD. */
#include "driver.h"
#include <cholmod.h>

static cholmod_common common;
static cholmod_sparse *a;
static cholmod_factor *l;
static cholmod_dense *b, *x, *work_y, *work_e;

static void check(void)
{
    if (common.status == CHOLMOD_NOT_POSDEF)
        fail(l->is_ll ? "not positive definite" : "zero pivot");
    if (common.status == CHOLMOD_OUT_OF_MEMORY)
        fail("out of memory");
    if (common.status < CHOLMOD_OK)
        fail("CHOLMOD status %d", common.status);
}

/* Each method gets the triangle that it permutes in one pass, not two. */
static void reload(const problem *p)
{
    cholmod_sparse *lower = cholmod_allocate_sparse(p->n, p->n, p->nnz, 1, 1, -1, CHOLMOD_REAL, &common);
    check();
    for (int64_t j = 0; j <= p->n; j++)
        ((int *)lower->p)[j] = p->col_ptr[j];
    memcpy(lower->i, p->row_idx, p->nnz * sizeof *p->row_idx);
    memcpy(lower->x, p->values, p->nnz * sizeof *p->values);
    memcpy(b->x, p->b, p->n * sizeof *p->b);
    cholmod_free_sparse(&a, &common);
    a = lower;
    if (common.supernodal == CHOLMOD_SUPERNODAL) {
        a = cholmod_transpose(lower, 1, &common);
        check();
        cholmod_free_sparse(&lower, &common);
    }
}

static void load(const char *method, problem *p)
{
    int version[3];
    cholmod_version(version);
    snprintf(facts.version, sizeof facts.version, "CHOLMOD %d.%d.%d", version[0], version[1], version[2]);

    cholmod_start(&common);
    common.print = 0;
    common.quick_return_if_not_posdef = 1;
    common.supernodal = CHOLMOD_SUPERNODAL;
    if (!strcmp(method, "simplicial")) {
        common.supernodal = CHOLMOD_SIMPLICIAL;
        common.nmethods = 1;
        common.method[0].ordering = CHOLMOD_AMD;
    }
    b = cholmod_allocate_dense(p->n, 1, p->n, CHOLMOD_REAL, &common);
    check();
    reload(p);
    free_problem(p);
}

static void release(void) { cholmod_free_factor(&l, &common); }

static void analyze(void)
{
    l = cholmod_analyze(a, &common);
    check();
}

static void factor(void)
{
    cholmod_factorize(a, l, &common);
    check();
}

static void describe(void)
{
    facts.nnz_l = common.lnz;
    facts.flops = common.fl;
}

static void count_negative(void)
{
    facts.negative = 0;
    for (size_t j = 0; !l->is_ll && j < l->n; j++)
        facts.negative += ((double *)l->x)[((int *)l->p)[j]] < 0;
}

static const double *solve(void)
{
    cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &work_y, &work_e, &common);
    check();
    return x->x;
}
