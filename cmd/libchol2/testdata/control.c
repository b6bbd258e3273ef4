/* Tests what an optimizer's adapter needs: settings, reports and the causes of errors. */
#include "check.h"

/* The layout of version 2, which no later version may move. */
_Static_assert(offsetof(chol2_error, memory_limit) == 48 && offsetof(chol2_solve_info, steps) == 32 &&
                   offsetof(chol2_stats, two_by_two) == 96 && offsetof(chol2_split_stats, memory) == 64,
               "a struct has changed");

static const double b[N] = {5, 9, 3}; /* for x = (1, 2, 3) */

/* The first pivot is zero, and becomes -1e-3. */
static chol2_handle perturbed(int64_t max_refinement)
{
    return factorized(&(chol2_options){.size = sizeof(chol2_options), .pivoting = CHOL2_PIVOT_STATIC,
                                       .max_refinement = max_refinement, .delta = 1e-3,
                                       .permutation = (int64_t[]){2, 1, 0}, .signs = (int8_t[]){1, 1, -1}});
}

static double residual(const double *x)
{
    double worst = 0;
    for (int i = 0; i < N; i++)
        worst = fmax(worst, fabs(b[i] - dense[i][0] * x[0] - dense[i][1] * x[1] - dense[i][2] * x[2]));
    return worst / 9;
}

static void test_best_solution(void)
{
    chol2_handle solver = perturbed(-1);
    double x[N] = {0}, unrefined[N];
    chol2_solve_info info = {sizeof info};
    FAILS(chol2_solve_best(solver, x, b, N, &info), CHOL2_INACCURATE, "backward error");
    CHECK(residual(x) > 1e-5 && residual(x) < 1e-2 && near(info.residual, residual(x)) && info.steps == 0);
    CHECK(info.backward_error > 1e-5 && info.componentwise_error >= info.backward_error);
    memcpy(unrefined, b, sizeof b);
    OK(chol2_solve_unrefined(solver, unrefined, unrefined, N));
    CHECK(near(unrefined[0], x[0]) && near(unrefined[1], x[1]) && near(unrefined[2], x[2]));

    OK(chol2_set_tolerance(solver, 1e-2));
    OK(chol2_solve_best(solver, x, b, N, NULL));
    OK(chol2_set_tolerance(solver, 1e-14));
    OK(chol2_set_max_refinement(solver, 10));
    OK(chol2_solve_best(solver, x, b, N, &info));
    CHECK(near(x[2], 3) && info.steps > 0 && info.componentwise_error <= 1e-14 && info.size == sizeof info);
    OK(chol2_set_max_refinement(solver, -1));
    FAILS(chol2_solve(solver, x, b, N, NULL), CHOL2_INACCURATE, "backward error");

    FAILS(chol2_set_tolerance(solver, NAN), CHOL2_INVALID, "olerance");
    x[0] = 7, info.size = 0;
    FAILS(chol2_solve_best(solver, x, b, N, &info), CHOL2_INVALID, "sizeof");
    CHECK(x[0] == 7);
    OK(chol2_free(solver));
}

static void test_exact_inertia(void)
{
    /* Expecting positive pivots makes the factors those of a definite matrix. */
    chol2_handle solver = factorized(
        &(chol2_options){.size = sizeof(chol2_options), .pivoting = CHOL2_PIVOT_STATIC, .signs = (int8_t[]){1, 1, 1}});
    int64_t positive, negative, zero;
    int exact;
    OK(chol2_inertia(solver, &positive, NULL, NULL, &exact));
    CHECK(positive == 3 && !exact);
    OK(chol2_exact_inertia(solver, &positive, &negative, &zero, &exact));
    CHECK(positive == 2 && negative == 1 && zero == 0 && exact);
    OK(chol2_free(solver));
}

static void test_threshold(void)
{
    /* Small pivots are taken where they lie only if u is small too. */
    problem weak = cube(8);
    for (int k = 0; k < weak.pattern.nnz; k++)
        weak.values[k] = weak.values[k] > 0 ? 0.1 * sin(k + 1) : -1;
    chol2_handle solver;
    chol2_stats stats[2] = {{.size = sizeof *stats}, {.size = sizeof *stats}};
    OK(chol2_analyze(&weak.pattern, &(chol2_options){sizeof(chol2_options), .pivoting = CHOL2_PIVOT_THRESHOLD}, &solver));
    for (int strict = 0; strict < 2; strict++) {
        OK(chol2_set_threshold(solver, strict ? 0.5 : 1e-6));
        OK(chol2_factorize(solver, weak.values, weak.pattern.nnz));
        OK(chol2_get_stats(solver, &stats[strict]));
    }
    CHECK(stats[1].pivoting == CHOL2_PIVOT_THRESHOLD && stats[1].delayed > stats[0].delayed && stats[1].two_by_two > 0);
    FAILS(chol2_set_threshold(solver, 0.6), CHOL2_INVALID, "threshold");
    OK(chol2_free(solver));
}

static void test_zero_tolerance(void)
{
    chol2_pattern p = {sizeof p, 2, 3, (int32_t[]){0, 1, 1}, (int32_t[]){0, 0, 1}, 4};
    chol2_handle solver;
    OK(chol2_analyze(&p, &(chol2_options){sizeof(chol2_options), .pivoting = CHOL2_PIVOT_THRESHOLD}, &solver));
    for (int loose = 0; loose < 2; loose++) {
        int64_t zero;
        OK(chol2_set_zero_tolerance(solver, loose ? 1e-4 : 1e-12));
        OK(chol2_factorize(solver, (double[]){1, 1, 1 + 1e-8}, 3));
        OK(chol2_inertia(solver, NULL, NULL, &zero, NULL));
        CHECK(zero == loose);
    }
    FAILS(chol2_set_zero_tolerance(solver, -1), CHOL2_INVALID, "olerance");
    OK(chol2_free(solver));
}

static void test_reports(void)
{
    chol2_handle solver;
    double log_abs, sign, cond;
    chol2_stats stats = {sizeof stats};
    OK(chol2_analyze(&mixed, &(chol2_options){sizeof(chol2_options), .ordering = CHOL2_ORDER_NATURAL}, &solver));
    OK(chol2_get_stats(solver, &stats));
    CHECK(stats.n == N && stats.ordering == CHOL2_ORDER_NATURAL && stats.predicted_nnz == 5 && stats.predicted_flops == 9);
    CHECK(stats.predicted_memory > 0 && stats.pivoting == 0 && stats.nnz == 0);
    FAILS(chol2_logdet(solver, &log_abs, &sign), CHOL2_NOT_FACTORIZED, "not factorized");

    OK(chol2_factorize(solver, values, NNZ));
    OK(chol2_get_stats(solver, &stats));
    CHECK(stats.pivoting == CHOL2_PIVOT_STATIC && stats.nnz == 5 && stats.memory > 0 && stats.regularized == 0);
    OK(chol2_logdet(solver, &log_abs, &sign));
    CHECK(near(log_abs, log(5)) && sign == -1);
    OK(chol2_cond(solver, &cond));
    CHECK(cond > 8.8 / 3 && cond < 8.8 + 1e-9); /* 4 times 11/5 */

    /* A caller built with a shorter struct, and one built with a longer. */
    stats = (chol2_stats){.size = offsetof(chol2_stats, ordering), .ordering = 77};
    OK(chol2_get_stats(solver, &stats));
    CHECK(stats.n == N && stats.ordering == 77);
    struct { chol2_stats known; int64_t added; } later = {{sizeof later}, 77};
    OK(chol2_get_stats(solver, &later.known));
    CHECK(later.known.nnz == 5 && later.added == 77);
    FAILS(chol2_get_stats(solver, NULL), CHOL2_INVALID, "NULL");
    OK(chol2_free(solver));
}

static void test_details(void)
{
    chol2_error e = {sizeof e};
    chol2_handle solver = factorized(NULL), other;
    CHECK(chol2_factorize(solver, (double[]){1, 1, INFINITY, 1, 1}, NNZ) == CHOL2_BAD_ENTRY);
    CHECK(chol2_last_error_details(NULL) == CHOL2_INVALID);
    OK(chol2_last_error_details(&e));
    CHECK(e.status == CHOL2_BAD_ENTRY && e.cause == CHOL2_ENTRY_NOT_FINITE && e.row == 2 && e.col == 2);

    chol2_pattern both = mixed;
    both.triangle = CHOL2_BOTH;
    CHECK(chol2_split(&both, values, NULL, &other) == CHOL2_BAD_ENTRY);
    OK(chol2_last_error_details(&e));
    CHECK(e.cause == CHOL2_ENTRY_UNSYMMETRIC);

    CHECK(chol2_analyze(&mixed, &(chol2_options){sizeof(chol2_options), .memory_limit = 10}, &other) == CHOL2_MEMORY);
    OK(chol2_last_error_details(&e));
    CHECK(e.status == CHOL2_MEMORY && e.memory_limit == 10 && e.memory_need > 10 && e.cause == 0);
    OK(chol2_free(solver));
}

int main(void)
{
    test_best_solution();
    test_exact_inertia();
    test_threshold();
    test_zero_tolerance();
    test_reports();
    test_details();
    return 0;
}
