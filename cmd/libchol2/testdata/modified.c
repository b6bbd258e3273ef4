/* Tests modified matrices, null spaces and least squares. */
#include "check.h"

static void check_inertia(chol2_handle m, int64_t positive, int64_t negative, double det)
{
    int64_t p, n, z;
    int exact;
    double log_abs, sign;
    OK(chol2_modified_inertia(m, &p, &n, &z, &exact));
    OK(chol2_modified_logdet(m, &log_abs, &sign));
    CHECK(p == positive && n == negative && z == (det == 0) && exact && near(sign * exp(log_abs), det));
}

static void test_changes(void)
{
    chol2_handle solver = factorized(NULL), m;
    OK(chol2_modify(solver, &m));
    check_inertia(m, 2, 1, -5);

    /* To [4 0 -1; 0 2 1; -1 1 2]. */
    OK(chol2_modified_add(m, (double[]){2, -1}, 2, (int64_t[]){0, 2, 3}, (int64_t[]){2, 0, 1}, (double[]){-1, 1, 1}));
    check_inertia(m, 3, 0, 10);
    double x[] = {1, 7, 7};
    chol2_solve_info info = {sizeof info, .backward_error = 1};
    OK(chol2_modified_solve(m, x, x, 3, &info));
    CHECK(near(x[0], 1) && near(x[1], 2) && near(x[2], 3) && info.backward_error <= 1e-14);
    check_solves(solver);
    OK(chol2_free(solver));

    /* To [0 3 0; 3 4 -1; 0 -1 2]. */
    OK(chol2_modified_delete_row(m, 1));
    OK(chol2_modified_insert_row(m, 0, (int64_t[]){1}, (double[]){3}, 1));
    check_inertia(m, 2, 1, -18);
    chol2_modified_stats stats = {sizeof stats};
    OK(chol2_get_modified_stats(m, &stats));
    CHECK(stats.n == 3 && stats.rank == 4 && stats.factorizations == 0);

    OK(chol2_modified_solver(m, &solver));
    OK(chol2_modified_delete_row(m, 1));
    check_inertia(m, 1, 0, 0);
    FAILS(chol2_modified_solve(m, x, (double[]){1, 1}, 2, NULL), CHOL2_INCONSISTENT, "no solution");
    OK(chol2_check_inertia(solver, 2, 1));

    FAILS(chol2_modified_add(m, x, 1, (int64_t[]){0, -1}, NULL, NULL), CHOL2_INVALID, "col_ptr[1]");
    FAILS(chol2_modified_add(m, x, 1, (int64_t[]){0, 1}, (int64_t[]){2}, x), CHOL2_INVALID, "index 2");
    FAILS(chol2_modified_add(m, x, 1, NULL, NULL, NULL), CHOL2_INVALID, "col_ptr is NULL");
    FAILS(chol2_modified_delete_row(m, 2), CHOL2_INVALID, "row 2");
    FAILS(chol2_modified_delete_row(solver, 0), CHOL2_INVALID, "not a modified matrix");
    FAILS(chol2_solve(m, x, x, 2, NULL), CHOL2_INVALID, "not a solver");
    OK(chol2_free(m));
    OK(chol2_free(solver));
}

static void test_singular(void)
{
    chol2_handle solver;
    chol2_pattern spring = {sizeof spring, 2, 3, (int32_t[]){0, 1, 1}, (int32_t[]){0, 0, 1}, 4};
    OK(chol2_analyze(&spring, NULL, &solver));
    OK(chol2_factorize(solver, (double[]){1, -1, 1}, 3));
    double y[4] = {0}, x[] = {3, 1};
    FAILS(chol2_null_space(solver, y, 4), CHOL2_INVALID, "1 vectors");
    CHECK(y[0] == 0);
    OK(chol2_null_space(solver, y, 2));
    CHECK(near(y[0], y[1]) && near(y[0] * y[1], 0.5));
    chol2_solve_info info = {sizeof info};
    OK(chol2_solve_least_squares(solver, x, x, 2, &info));
    CHECK(near(x[0], 0.5) && near(x[1], -0.5) && near(info.residual, 2.0 / 3));
    OK(chol2_free(solver));
}

int main(void)
{
    test_changes();
    test_singular();
    return 0;
}
