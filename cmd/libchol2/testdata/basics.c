/* Tests solving, splitting and bad arguments. */
#include "check.h"
#include <pthread.h>

/* The layout of version 1, which no later version may move. */
_Static_assert(sizeof(void *) != 8 || (offsetof(chol2_pattern, triangle) == 64 &&
                                       offsetof(chol2_options, tolerance) == 56 &&
                                       offsetof(chol2_options, permutation) == 112 &&
                                       offsetof(chol2_options, consistent) == 120 &&
                                       offsetof(chol2_split_options, max_fill) == 64),
               "a struct has changed");

static void test_solver(void)
{
    chol2_handle solver = factorized(NULL);
    check_solves(solver);
    int64_t positive, negative, zero;
    int exact, changed;
    OK(chol2_inertia(solver, &positive, &negative, &zero, &exact));
    CHECK(positive == 2 && negative == 1 && zero == 0 && exact == 1);
    FAILS(chol2_check_inertia(solver, 3, 0), CHOL2_WRONG_INERTIA, "inertia");

    FAILS(chol2_factorize(solver, (double[]){1, 1, NAN, 1, 1}, NNZ), CHOL2_BAD_ENTRY, "(2, 2)");
    FAILS(chol2_factorize(solver, values, NNZ - 1), CHOL2_INVALID, "4 values");
    FAILS(chol2_factorize(solver, values, -1), CHOL2_INVALID, "length");
    FAILS(chol2_factorize(solver, NULL, NNZ), CHOL2_INVALID, "NULL");
    FAILS(chol2_update(solver, (int64_t[]){NNZ}, values, 1), CHOL2_INVALID, "5");
    check_solves(solver);

    OK(chol2_shift(solver, (double[]){0, 0, 5}, N));
    OK(chol2_check_inertia(solver, 3, 0));
    OK(chol2_shift(solver, NULL, 0));
    OK(chol2_tighten(solver, &changed));
    CHECK(changed);
    check_solves(solver);

    OK(chol2_update(solver, (int64_t[]){1, 3}, (double[]){0, 0}, 2));
    FAILS(chol2_check_inertia(solver, 2, 1), CHOL2_SINGULAR, "singular");
    double x[N] = {7, 7, 7}, error = 0;
    FAILS(chol2_solve(solver, x, (double[]){1, 1, 1}, N, &error), CHOL2_INCONSISTENT, "singular");
    CHECK(x[0] == 7 && error > 1e-14);

    OK(chol2_free(solver));
    FAILS(chol2_free(solver), CHOL2_INVALID, "freed");
    FAILS(chol2_tighten(solver, NULL), CHOL2_INVALID, "freed");
    OK(chol2_free(0));
}

static void test_csc(void)
{
    int64_t col_ptr[] = {0, 1, 2, 4}, row_idx[] = {0, 1, 1, 0};
    chol2_pattern upper = {.size = sizeof upper, N, 4, row_idx, col_ptr, 8, .format = CHOL2_CSC};
    chol2_handle solver;
    OK(chol2_analyze(&upper, NULL, &solver));
    FAILS(chol2_inertia(solver, NULL, NULL, NULL, NULL), CHOL2_NOT_FACTORIZED, "not factorized");
    memset(row_idx, -1, sizeof row_idx); /* the library has its own copy */
    OK(chol2_factorize(solver, (double[]){2, 3, 1, 1}, 4));
    check_solves(solver);
    OK(chol2_free(solver));
    col_ptr[3] = 99;
    FAILS(chol2_analyze(&upper, NULL, &solver), CHOL2_INVALID, "99");

    chol2_pattern empty = {.size = sizeof empty, .index_bytes = 4};
    OK(chol2_analyze(&empty, NULL, &solver));
    OK(chol2_factorize(solver, NULL, 0));
    OK(chol2_solve(solver, NULL, NULL, 0, NULL));
    OK(chol2_free(solver));
}

static void test_bad_patterns(void)
{
    chol2_handle solver = 77;
    chol2_pattern p;
    FAILS(chol2_analyze(NULL, NULL, &solver), CHOL2_INVALID, "pattern is NULL");
    FAILS(chol2_analyze(&mixed, NULL, NULL), CHOL2_INVALID, "solver is NULL");
#define REFUSES(change, code, text) p = mixed, p.change; FAILS(chol2_analyze(&p, NULL, &solver), code, text)
    REFUSES(size = 0, CHOL2_INVALID, "sizeof");
    REFUSES(n = -1, CHOL2_INVALID, "pattern.n");
    REFUSES(n = 2, CHOL2_BAD_ENTRY, "(1, 3)");
    REFUSES(nnz = -1, CHOL2_INVALID, "length");
    REFUSES(nnz = INT64_MAX, CHOL2_MEMORY, "");
    REFUSES(cols = NULL, CHOL2_INVALID, "cols is NULL");
    REFUSES(index_bytes = 0, CHOL2_INVALID, "index_bytes");
    REFUSES(index_base = 2, CHOL2_INVALID, "index_base");
    REFUSES(format = 2, CHOL2_INVALID, "format");
    REFUSES(triangle = -1, CHOL2_INVALID, "triangle");
    p = mixed, p.n = 2000000000;
    FAILS(chol2_analyze(&p, &(chol2_options){sizeof(chol2_options), .memory_limit = 1 << 30}, &solver), CHOL2_MEMORY, "");
    CHECK(solver == 77);
}

static void test_options(void)
{
    /* The first pivot is zero, and without refinement its replacement shows. */
    chol2_options o = {.size = sizeof o, .pivoting = CHOL2_PIVOT_STATIC, .max_refinement = -1, .delta = 1e-3,
                       .permutation = (int64_t[]){2, 1, 0}, .signs = (int8_t[]){1, 1, -1}};
    chol2_handle solver = factorized(&o);
    double x[N] = {5, 9, 3};
    FAILS(chol2_solve(solver, x, x, N, NULL), CHOL2_INACCURATE, "backward error");
    OK(chol2_free(solver));
    o.threshold = 2;
    FAILS(chol2_analyze(&mixed, &o, &solver), CHOL2_INVALID, "hreshold");

    /* A caller built with a shorter struct, and one built with a longer. */
    o.size = offsetof(chol2_options, max_refinement);
    check_solves(solver = factorized(&o));
    OK(chol2_free(solver));
    struct { chol2_options known; int64_t added; } later = {{.size = sizeof later}, 0};
    OK(chol2_free(factorized(&later.known)));
    later.added = 1;
    FAILS(chol2_analyze(&mixed, &later.known, &solver), CHOL2_INVALID, "does not have");
}

static void copy_part(chol2_handle split, int part, double m[N][N])
{
    int64_t nnz, col_ptr[N + 1], row_idx[N * N];
    double entries[N * N];
    OK(chol2_split_nnz(split, part, &nnz));
    FAILS(chol2_split_matrix(split, part, col_ptr, N, row_idx, entries, nnz - 1), CHOL2_INVALID, "entries");
    OK(chol2_split_matrix(split, part, col_ptr, N, row_idx, entries, nnz));
    memset(m, 0, N * sizeof *m);
    for (int j = 0; j < N; j++)
        for (int64_t k = col_ptr[j]; k < col_ptr[j + 1]; k++)
            m[row_idx[k]][j] = entries[k];
}

static void test_split(int method)
{
    chol2_handle split;
    OK(chol2_split(&mixed, values, &(chol2_split_options){sizeof(chol2_split_options), .method = method}, &split));
    FAILS(chol2_factorize(split, values, NNZ), CHOL2_INVALID, "not a solver");
    double a[N][N], b[N][N];
    copy_part(split, CHOL2_PLUS, a);
    copy_part(split, CHOL2_MINUS, b);
    for (int j = 0; j < N; j++) {
        double unit[N] = {0}, plus[N], minus[N];
        unit[j] = 1;
        OK(chol2_split_multiply(split, CHOL2_PLUS, plus, unit, N));
        OK(chol2_split_multiply(split, CHOL2_MINUS, minus, unit, N));
        FAILS(chol2_split_multiply(split, CHOL2_L1, plus, unit, N), CHOL2_INVALID, "part");
        for (int i = j; i < N; i++)
            CHECK(near(a[i][j] - b[i][j], dense[i][j]) && near(plus[i], a[i][j]) && near(minus[i], b[i][j]));
    }
    chol2_split_stats stats = {sizeof stats};
    OK(chol2_get_split_stats(split, &stats));
    CHECK(stats.n == N && stats.method == method && stats.nnz1 > 0 && stats.nnz2 > 0);
    CHECK(near(stats.trace_plus, a[0][0] + a[1][1] + a[2][2]) && near(stats.trace_minus, b[0][0] + b[1][1] + b[2][2]));
    int64_t p[N];
    if (method == CHOL2_SPLIT_SHIFT || method == CHOL2_SPLIT_EIGEN) {
        FAILS(chol2_split_permutation(split, p, N), CHOL2_INVALID, "no factors");
    } else {
        OK(chol2_split_permutation(split, p, N));
        copy_part(split, CHOL2_L1, a);
        copy_part(split, CHOL2_L2, b);
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                double sum = 0;
                for (int k = 0; k < N; k++)
                    sum += a[i][k] * a[j][k] - b[i][k] * b[j][k];
                CHECK(near(sum, dense[p[i]][p[j]]));
            }
    }
    OK(chol2_free(split));
}

static chol2_handle shared;

/* Each thread must see its own message, however they interleave. */
static void *worker(void *number)
{
    char text[32];
    snprintf(text, sizeof text, "handle %d ", *(int *)number);
    CHECK(*chol2_last_error() == 0);
    for (int i = 0; i < 200; i++) {
        CHECK(chol2_free(*(int *)number) == CHOL2_INVALID);
        OK(chol2_factorize(shared, values, NNZ));
        check_solves(shared);
        CHECK(strstr(chol2_last_error(), text));
    }
    return NULL;
}

static void test_threads(void)
{
    pthread_t threads[4];
    int numbers[4] = {1000, 1001, 1002, 1003};
    shared = factorized(NULL);
    for (int i = 0; i < 4; i++)
        CHECK(pthread_create(&threads[i], NULL, worker, &numbers[i]) == 0);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    OK(chol2_free(shared));
}

int main(void)
{
    CHECK(chol2_api_version() == CHOL2_API_VERSION);
    test_solver();
    test_csc();
    test_bad_patterns();
    test_options();
    for (int method = CHOL2_SPLIT_AUTO; method <= CHOL2_SPLIT_EIGEN; method++)
        test_split(method);
    test_threads();
    return 0;
}
