/* Tests chol2_solve_qp. */
#include "check.h"

_Static_assert(sizeof(void *) != 8 || (offsetof(chol2_qp, quadratic_rows) == 136 &&
                                       offsetof(chol2_qp_options, time_limit) == 72 &&
                                       offsetof(chol2_qp_result, timed_out) == 96),
               "a struct has changed");

static int about(double x, double y) { return fabs(x - y) <= 1e-6; }

static const int32_t diagonal[] = {0, 1};
static const chol2_pattern identity = {sizeof identity, 2, 2, diagonal, diagonal, 4};
/* One row of two entries, by columns and from 1. */
static const chol2_pattern row = {sizeof row, 2, 2, (const int64_t[]){1, 1}, (const int64_t[]){1, 2, 3}, 8, 1, CHOL2_CSC};

/* Minimize x0^2 + x1^2 + 3 subject to x0 + 2 x1 >= 5. */
static const chol2_qp nearest = {
    .size = sizeof nearest, .n = 2, .m = 1, .hessian = &identity, .hessian_values = (const double[]){2, 2}, .constant = 3,
    .constraints = &row, .constraint_values = (const double[]){1, 2}, .row_lower = (const double[]){5},
};

static double x[2], y[1], z[2], ray[2];
static chol2_qp_result r = {sizeof r, x, y, z, ray};

static void test_convex(void)
{
    OK(chol2_solve_qp(&nearest, NULL, &r));
    CHECK(r.status == CHOL2_QP_OPTIMAL && about(x[0], 1) && about(x[1], 2) && about(y[0], 2) && about(r.objective, 8));
    CHECK(r.x == x && r.iterations > 0 && r.ray_length == 0 && r.primal_residual <= 1e-8 && !r.timed_out);

    chol2_qp p = nearest;
    p.upper = (double[]){INFINITY, 1};
    OK(chol2_solve_qp(&p, NULL, &r));
    CHECK(about(x[0], 3) && about(x[1], 1) && about(z[1], -10));

    p.upper = (double[]){1, 1};
    OK(chol2_solve_qp(&p, NULL, &r));
    CHECK(r.status == CHOL2_QP_INFEASIBLE && r.ray_length == 1 && ray[0] != 0);

    p = (chol2_qp){sizeof p, 2, .maximize = 1, .linear = (double[]){1, 0}};
    OK(chol2_solve_qp(&p, NULL, &r));
    CHECK(r.status == CHOL2_QP_UNBOUNDED && r.ray_length == 2 && ray[0] > 0);
}

static void test_start(void)
{
    /* Every corner of the box is a local maximum of x0^2 + x1^2. */
    chol2_qp p = {sizeof p, 2, .maximize = 1, &identity, (double[]){2, 2}, .lower = (double[]){-1, -1}, (double[]){1, 1}};
    for (double sign = -1; sign <= 1; sign += 2) {
        p.start = (double[]){0.9 * sign, -0.9 * sign};
        OK(chol2_solve_qp(&p, NULL, &r));
        CHECK(r.status == CHOL2_QP_LOCAL && about(x[0], sign) && about(x[1], -sign));
    }
    OK(chol2_solve_qp(&p, &(chol2_qp_options){sizeof(chol2_qp_options), .starts = 100000, .time_limit = 0.01}, &r));
    CHECK(r.timed_out);
}

static void test_quadratic_row(void)
{
    /* Minimize x0 + x1 subject to x0^2 + x1^2 <= 2. */
    chol2_qp p = {sizeof p, 2, 1, .linear = (double[]){1, 1}, .row_upper = (double[]){2},
                  .quadratic = &identity, (double[]){1, 1}, (int64_t[]){0, 0}};
    OK(chol2_solve_qp(&p, NULL, &r));
    CHECK(r.status == CHOL2_QP_OPTIMAL && about(x[0], -1) && about(x[1], -1));
    p.quadratic_rows = (int64_t[]){0, 1};
    CHECK(chol2_solve_qp(&p, NULL, &r) == CHOL2_INVALID);
}

static void test_refusals(void)
{
    chol2_qp p;
    chol2_pattern bad = row;
    x[0] = 7;
#define REFUSES(change, code, text) p = nearest, p.change; FAILS(chol2_solve_qp(&p, NULL, &r), code, text)
    REFUSES(n = -1, CHOL2_INVALID, "problem.n");
    REFUSES(n = 3, CHOL2_INVALID, "problem.hessian: pattern.n is 2");
    REFUSES(m = 0, CHOL2_BAD_ENTRY, "problem.constraints: csc: entry (1, 1)");
    REFUSES(hessian_values = NULL, CHOL2_INVALID, "NULL");
    REFUSES(constraint_values = ((double[]){1, NAN}), CHOL2_BAD_ENTRY, "(1, 2)");
    REFUSES(linear = ((double[]){1, NAN}), CHOL2_INVALID, "NaN");
    bad.cols = (int64_t[]){1, 9, 3};
    REFUSES(constraints = &bad, CHOL2_INVALID, "ascend");
    FAILS(chol2_solve_qp(NULL, NULL, &r), CHOL2_INVALID, "problem is NULL");
    FAILS(chol2_solve_qp(&nearest, NULL, NULL), CHOL2_INVALID, "result is NULL");
    FAILS(chol2_solve_qp(&nearest, &(chol2_qp_options){sizeof(chol2_qp_options), .time_limit = NAN}, &r), CHOL2_INVALID, "time_limit");
    CHECK(x[0] == 7);
}

int main(void)
{
    test_convex();
    test_start();
    test_quadratic_row();
    test_refusals();
    return 0;
}
