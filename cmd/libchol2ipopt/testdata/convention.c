/* Tests the calling convention directly, as callers other than Ipopt use it. */
#include "check.h"
#include "../ma97.h"
#include <stddef.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Where Ipopt's declarations have these fields, on 64-bit Linux. */
_Static_assert(sizeof(long) != 8 || (offsetof(ma97_control, ordering) == 24 && offsetof(ma97_control, u) == 48 &&
                                     offsetof(ma97_control, consist_tol) == 104 && offsetof(ma97_info, matrix_rank) == 16 &&
                                     offsetof(ma97_info, num_neg) == 56 && offsetof(ma97_info, stat) == 72),
               "a struct has changed");

/* The lower triangle of [2 0 1; 0 3 1; 1 1 0], which takes (1, 2, 3) to (5, 9, 3). */
enum { N = 3, NNZ = 4 };
static const int ptr[2][N + 1] = {{0, 2, 4, 4}, {1, 3, 5, 5}}, row[2][NNZ] = {{0, 2, 1, 2}, {1, 3, 2, 3}};
static const double val[NNZ] = {2, 1, 3, 1};

static ma97_control control;
static ma97_info info;
static void *akeep, *fkeep;

static int analyse(int *order)
{
    ma97_analyse_d(0, N, ptr[control.f_arrays], row[control.f_arrays], NULL, &akeep, &control, &info, order);
    return info.flag;
}

static int factor(int type, const double *values)
{
    ma97_factor_d(type, NULL, NULL, values, &akeep, &fkeep, &control, &info, NULL);
    return info.flag;
}

static int solve(int job, int nrhs, double *x, int ldx)
{
    memset(&info, -1, sizeof info);
    ma97_solve_d(job, nrhs, x, ldx, &akeep, &fkeep, &control, &info);
    return info.flag;
}

static int is_solution(const double *x) { return fabs(x[0] - 1) + fabs(x[1] - 2) + fabs(x[2] - 3) <= 1e-12; }

static void check_solves(void)
{
    CHECK(factor(MA97_INDEFINITE, val) == MA97_OK && info.num_neg == 1 && info.matrix_rank == N);
    double x[] = {5, 9, 3, 77, 5, 9, 3};
    CHECK(solve(0, 2, x, N + 1) == MA97_OK && is_solution(x) && x[N] == 77 && is_solution(x + N + 1));
    CHECK(info.num_neg == 1 && info.matrix_rank == N); /* Ipopt reads these after the solve */
}

static void test_solves(int base)
{
    control.f_arrays = base;
    CHECK(analyse(NULL) == MA97_OK && info.num_factor == 5 && info.ordering == MA97_ORDER_AMD);
    check_solves();
    for (double u = 1e-8; u < 1; u *= 10) {
        control.u = u;
        check_solves();
    }
    double x[N] = {5, 9, 3}, y[N] = {5, 9, 3}, z[N] = {5, 9, 3}, scale[N] = {0};
    CHECK(!solve(1, 1, x, N) && !is_solution(x) && !solve(2, 1, x, N) && !solve(3, 1, x, N) && is_solution(x));
    CHECK(!solve(1, 1, y, N) && !solve(4, 1, y, N) && is_solution(y));
    control.scaling = 1;
    ma97_factor_solve_d(MA97_INDEFINITE, NULL, NULL, val, 1, z, N, &akeep, &fkeep, &control, &info, scale);
    CHECK(info.flag == MA97_OK && is_solution(z) && scale[0] == 1 && scale[N - 1] == 1);
    ma97_finalise_d(&akeep, &fkeep);
    CHECK(!akeep && !fkeep);
    ma97_finalise_d(&akeep, &fkeep);
}

static void test_order(void)
{
    int order[N] = {2, 3, 1};
    control.ordering = MA97_ORDER_GIVEN;
    CHECK(analyse(order) == MA97_OK && info.num_factor == 6 && order[0] == 2 && order[1] == 3 && order[2] == 1);
    check_solves();
    CHECK(analyse((int[]){1, 1, 2}) == MA97_BAD_ORDERING && !akeep);
    control.ordering = MA97_ORDER_AUTO;
    CHECK(analyse(order) == MA97_OK && order[2] > 1 && order[0] + order[1] + order[2] == 6);

    /* A stray copy of a live number does not end the analysis that has it. */
    void *stray = akeep;
    ma97_analyse_d(0, N, ptr[1], row[1], NULL, &stray, &control, &info, NULL);
    CHECK(stray != akeep);
    ma97_free_akeep_d(&stray);
    check_solves();
}

static void test_singular(void)
{
    const double singular[NNZ] = {2, 1, -2, 1};
    double x[N] = {5, -1, 3}, none[N] = {1, 1, 1};
    control.action = 0;
    CHECK(factor(MA97_INDEFINITE, singular) == MA97_SINGULAR && info.matrix_rank == 2 && info.num_neg == 1);
    CHECK(solve(0, 1, x, N) == MA97_FAILED);
    CHECK(factor(MA97_INDEFINITE, (double[]){2, 1, INFINITY, 1}) == MA97_SINGULAR);
    control.action = 1;
    CHECK(factor(MA97_INDEFINITE, singular) == MA97_SINGULAR_WARNING);
    CHECK(solve(0, 1, x, N) == MA97_OK && fabs(2 * x[0] + x[2] - 5) + fabs(x[0] + x[1] - 3) <= 1e-12);
    CHECK(solve(0, 1, none, N) == MA97_OK && isfinite(none[0] + none[1] + none[2]));
    CHECK(factor(MA97_DEFINITE, val) == MA97_NOT_DEFINITE);
    check_solves();
}

static void test_refusals(void)
{
    double x[N] = {0};
    CHECK(solve(5, 1, x, N) == MA97_BAD_JOB && solve(0, 1, x, N - 1) == MA97_BAD_VECTORS && solve(0, 0, x, N) == MA97_BAD_VECTORS);
    CHECK(factor(1, val) == MA97_BAD_TYPE && factor(MA97_INDEFINITE, NULL) == MA97_NO_VALUES);
    ma97_analyse_d(1, -1, ptr[1], row[1], NULL, &akeep, &control, &info, NULL);
    CHECK(info.flag == MA97_BAD_ORDER && factor(MA97_INDEFINITE, val) == MA97_FAILED);
    ma97_analyse_d(1, N, ptr[1], row[0], NULL, &akeep, &control, &info, NULL);
    CHECK(info.flag == MA97_BAD_PATTERN);

    void *empty = (void *)8;
    ma97_analyse_d(1, 0, (int[]){1}, empty, empty, &akeep, &control, &info, empty);
    CHECK(info.flag == MA97_OK);
    ma97_factor_solve_d(MA97_INDEFINITE, empty, empty, empty, 1, empty, 0, &akeep, &fkeep, &control, &info, empty);
    CHECK(info.flag == MA97_OK);
}

static void test_fork(void)
{
    int status;
    CHECK(analyse(NULL) == MA97_OK);
    check_solves();
    if (fork() == 0) {
        alarm(60);
        CHECK(factor(MA97_INDEFINITE, val) == MA97_FAILED);
        ma97_finalise_d(&akeep, &fkeep);
        test_solves(1);
        _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
    check_solves();
}

int main(void)
{
    ma97_default_control_d(&control);
    control.print_level = -1;
    test_solves(0);
    test_solves(1);
    test_order();
    test_singular();
    test_refusals();
    test_fork();
    return 0;
}
