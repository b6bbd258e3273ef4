/* Sequential MUMPS with SYM=1 on a definite matrix, and else SYM=2. Methods:
 * "auto", its own choice of ordering; "qamd"; and "metis", a permutation from
 * METIS_NodeND, which counts as part of the analysis. */
#include "driver.h"
#include <dmumps_c.h>
#include <metis.h>

/* The manual counts from 1. */
#define ICNTL(i) id.icntl[(i) - 1]
#define INFOG(i) id.infog[(i) - 1]
#define RINFOG(i) id.rinfog[(i) - 1]

enum { JOB_INIT = -1, JOB_END = -2, JOB_ANALYZE = 1, JOB_FACTOR = 2, JOB_SOLVE = 3 };
enum { ORDER_GIVEN = 1, ORDER_QAMD = 6, ORDER_AUTO = 7 };
enum { SHORT_OF_INTEGERS = -8, SHORT_OF_REALS = -9, SINGULAR = -10, NO_MEMORY = -13 };
enum { COMM_WORLD = -987654, MAX_SLACK = 20000 };

static DMUMPS_STRUC_C id;
static int live; /* whether id needs JOB_END */
static int ordering;
static int slack = 20;  /* ICNTL(14), per cent of extra workspace */
static int null_pivots; /* ICNTL(24) */
static problem in;
static MUMPS_INT *rows, *cols, *position; /* all counted from 1 */
static double *x;

static int call(int job)
{
    id.job = job;
    dmumps_c(&id);
    return INFOG(1);
}

static void check(int status)
{
    if (status == NO_MEMORY)
        fail("out of memory");
    if (status < 0)
        fail("MUMPS error %d (%d)", status, (int)INFOG(2));
}

static void load(const char *method, problem *p)
{
    snprintf(facts.version, sizeof facts.version, "MUMPS %s", MUMPS_VERSION);
    ordering = !strcmp(method, "metis") ? ORDER_GIVEN : !strcmp(method, "qamd") ? ORDER_QAMD : ORDER_AUTO;
    if (ordering == ORDER_GIVEN)
        snprintf(facts.version, sizeof facts.version, "MUMPS %s; METIS %d.%d.%d", MUMPS_VERSION,
                 METIS_VER_MAJOR, METIS_VER_MINOR, METIS_VER_SUBMINOR);
    in = *p;
    rows = in.row_idx;
    cols = allocate(in.nnz, sizeof *cols);
    for (int64_t j = 0; j < in.n; j++)
        for (int64_t k = in.col_ptr[j]; k < in.col_ptr[j + 1]; k++) {
            rows[k]++;
            cols[k] = j + 1;
        }
    free(in.col_ptr);
    x = allocate(in.n, sizeof *x);
    position = allocate(in.n, sizeof *position);
}

static void reload(const problem *p)
{
    memcpy(in.values, p->values, p->nnz * sizeof *p->values);
    memcpy(in.b, p->b, p->n * sizeof *p->b);
}

static void release(void)
{
    if (live)
        call(JOB_END);
    live = 0;
}

/* Sets position[v] to the step at which METIS eliminates variable v. */
static void order_with_metis(void)
{
    idx_t n = in.n;
    idx_t *start = allocate(n + 2, sizeof *start);
    idx_t *adjacent = allocate(2 * in.nnz, sizeof *adjacent);
    for (int64_t k = 0; k < in.nnz; k++)
        if (rows[k] != cols[k]) {
            start[rows[k] + 1]++;
            start[cols[k] + 1]++;
        }
    for (idx_t v = 1; v <= n; v++)
        start[v + 1] += start[v];
    for (int64_t k = 0; k < in.nnz; k++)
        if (rows[k] != cols[k]) {
            adjacent[start[rows[k]]++] = cols[k] - 1;
            adjacent[start[cols[k]]++] = rows[k] - 1;
        }
    idx_t *perm = allocate(n, sizeof *perm), *inverse = allocate(n, sizeof *inverse);
    if (METIS_NodeND(&n, start, adjacent, NULL, NULL, perm, inverse) != METIS_OK)
        fail("METIS failed");
    for (idx_t v = 0; v < n; v++)
        position[v] = inverse[v] + 1;
    free(start);
    free(adjacent);
    free(perm);
    free(inverse);
}

static void analyze(void)
{
    id.sym = in.definite ? 1 : 2;
    id.par = 1;
    id.comm_fortran = COMM_WORLD;
    check(call(JOB_INIT));
    live = 1;
    ICNTL(1) = ICNTL(2) = ICNTL(3) = -1; /* no printing */
    ICNTL(4) = 0;
    ICNTL(7) = ordering;
    id.n = in.n;
    id.nnz = in.nnz;
    id.irn = rows;
    id.jcn = cols;
    id.a = in.values;
    if (ordering == ORDER_GIVEN) {
        order_with_metis();
        id.perm_in = position;
    }
    check(call(JOB_ANALYZE));
}

/* Delayed pivots can outgrow the workspace, and a singular matrix needs null
 * pivot detection. Only the attempt with the settings that work is timed. */
static void factor(void)
{
    for (;; start_again()) {
        ICNTL(14) = slack;
        ICNTL(24) = null_pivots;
        int status = call(JOB_FACTOR);
        if ((status == SHORT_OF_INTEGERS || status == SHORT_OF_REALS) && slack < MAX_SLACK) {
            slack *= 4;
        } else if (status == SINGULAR && !null_pivots) {
            null_pivots = 1;
        } else {
            check(status);
            break;
        }
    }
}

static void describe(void)
{
    facts.nnz_l = INFOG(29) < 0 ? -1e6 * INFOG(29) : INFOG(29);
    facts.flops = RINFOG(3);
}

static void count_negative(void) { facts.negative = INFOG(12); }

static const double *solve(void)
{
    memcpy(x, in.b, in.n * sizeof *x);
    id.rhs = x;
    check(call(JOB_SOLVE));
    return x;
}
