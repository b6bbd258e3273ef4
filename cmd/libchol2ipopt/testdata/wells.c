/* Has Ipopt solve, with the libhsl.so on the library path,
 *
 *     minimize the sum of (x[i]^2 - 1)^2   subject to   x[2k] = x[2k+1].
 *
 * The start is near the maximum at 0, where Newton's method would go. Only inertia
 * correction sends it to the minimum at 1. A second run states a constraint twice,
 * which makes every KKT matrix singular. */
#include "check.h"
#include <IpStdCInterface.h>

enum { N = 20, PAIRS = N / 2 };

static double largest_shift;

static Bool f(Index n, Number *x, Bool changed, Number *value, UserDataPtr data)
{
    *value = 0;
    for (int i = 0; i < n; i++)
        *value += pow(x[i] * x[i] - 1, 2);
    return TRUE;
}

static Bool df(Index n, Number *x, Bool changed, Number *slope, UserDataPtr data)
{
    for (int i = 0; i < n; i++)
        slope[i] = 4 * x[i] * (x[i] * x[i] - 1);
    return TRUE;
}

static Bool g(Index n, Number *x, Bool changed, Index m, Number *value, UserDataPtr data)
{
    for (int k = 0; k < m; k++)
        value[k] = x[2 * k % n] - x[2 * k % n + 1];
    return TRUE;
}

static Bool dg(Index n, Number *x, Bool changed, Index m, Index nnz, Index *i, Index *j, Number *value, UserDataPtr data)
{
    for (int e = 0; e < nnz; e++) {
        if (value)
            value[e] = e % 2 ? -1 : 1;
        else
            i[e] = e / 2, j[e] = e % n;
    }
    return TRUE;
}

static Bool d2f(Index n, Number *x, Bool changed, Number weight, Index m, Number *y, Bool y_changed, Index nnz, Index *i,
                Index *j, Number *value, UserDataPtr data)
{
    for (int e = 0; e < nnz; e++) {
        if (value)
            value[e] = weight * (12 * x[e] * x[e] - 4);
        else
            i[e] = j[e] = e;
    }
    return TRUE;
}

static Bool watch(Index mode, Index iteration, Number value, Number primal, Number dual, Number mu, Number norm,
                  Number shift, Number dual_step, Number primal_step, Index trials, UserDataPtr data)
{
    largest_shift = fmax(largest_shift, shift);
    return TRUE;
}

static void solve(int m, char *order)
{
    double x[N], lower[N], upper[N], zero[PAIRS + 1] = {0};
    for (int i = 0; i < N; i++)
        x[i] = 0.1 + 0.001 * i, lower[i] = -1e20, upper[i] = 1e20;
    IpoptProblem problem = CreateIpoptProblem(N, lower, upper, m, zero, zero, 2 * m, N, 0, f, g, df, dg, d2f);
    CHECK(AddIpoptStrOption(problem, "linear_solver", "ma97") && AddIpoptStrOption(problem, "ma97_order", order));
    CHECK(AddIpoptStrOption(problem, "sb", "yes") && AddIpoptIntOption(problem, "print_level", 0));
    CHECK(SetIntermediateCallback(problem, watch));
    largest_shift = 0;
    CHECK(IpoptSolve(problem, x, NULL, NULL, NULL, NULL, NULL, NULL) == Solve_Succeeded);
    CHECK(largest_shift > 1);
    for (int i = 0; i < N; i++)
        CHECK(fabs(x[i] - 1) <= 1e-7);
    FreeIpoptProblem(problem);
}

int main(void)
{
    solve(PAIRS, "auto");
    solve(PAIRS + 1, "auto");
    solve(PAIRS, "best");
    return 0;
}
