/* Shared by the tests of the C interface, which scripts/check-c builds and runs. */
#pragma once
#define _GNU_SOURCE
#include "chol2.h"
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
    do { \
        if (!(condition)) { \
            printf("%s:%d: %s (last error: %s)\n", __FILE__, __LINE__, #condition, chol2_last_error()); \
            exit(1); \
        } \
    } while (0)
#define OK(call) CHECK((call) == CHOL2_OK)
#define FAILS(call, code, text) CHECK((call) == (code) && strstr(chol2_last_error(), text))

enum { N = 3, NNZ = 5 };
static const double dense[N][N] = {{2, 0, 1}, {0, 3, 1}, {1, 1, 0}};
/* Counted from 1, in both triangles, with entry (1,1) given twice. */
static const int32_t rows[NNZ] = {1, 1, 2, 3, 1}, cols[NNZ] = {1, 3, 2, 2, 1};
static const double values[NNZ] = {1.5, 1, 3, 1, 0.5};
static const chol2_pattern mixed = {sizeof mixed, N, NNZ, rows, cols, 4, 1, CHOL2_TRIPLETS, CHOL2_MIXED};

static inline int near(double x, double y) { return fabs(x - y) <= 1e-12; }

static inline chol2_handle factorized(const chol2_options *options)
{
    chol2_handle solver;
    OK(chol2_analyze(&mixed, options, &solver));
    OK(chol2_factorize(solver, values, NNZ));
    return solver;
}

/* Solves for (1,2,3) and (0,0,1), in place. */
static inline void check_solves(chol2_handle solver)
{
    double x[2 * N] = {5, 9, 3, 1, 1, 0}, error = 1;
    OK(chol2_solve(solver, x, x, 2 * N, &error));
    CHECK(error <= 1e-14 && near(x[0], 1) && near(x[1], 2) && near(x[2], 3) && near(x[3], 0) && near(x[5], 1));
}

/* The 7-point Laplacian of a cube. Its arrays are never freed. */
typedef struct {
    chol2_pattern pattern;
    double *values;
} problem;

static inline problem cube(int side)
{
    int n = side * side * side, nnz = 0;
    int32_t *i = calloc(4 * n, sizeof *i), *j = calloc(4 * n, sizeof *j);
    double *v = calloc(4 * n, sizeof *v);
    for (int k = 0; k < n; k++) {
        i[nnz] = j[nnz] = k, v[nnz++] = 6;
        for (int stride = 1; stride < n; stride *= side)
            if (k / stride % side > 0)
                i[nnz] = k, j[nnz] = k - stride, v[nnz++] = -1;
    }
    return (problem){{sizeof(chol2_pattern), n, nnz, i, j, sizeof *i}, v};
}
