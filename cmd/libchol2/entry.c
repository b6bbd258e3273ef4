/* The functions of chol2.h that have a Go half. */
#include "entry.h"

int chol2_free(chol2_handle handle)
{
    if (handle == 0 || handle >> GENERATION_SHIFT < host_generation())
        return CHOL2_OK;
    FORWARD(go_free, handle);
}

int chol2_analyze(const chol2_pattern *pattern, const chol2_options *options, chol2_handle *solver)
{
    FORWARD(go_analyze, (address)pattern, (address)options, solver);
}

int chol2_factorize(chol2_handle solver, const double *values, int64_t nnz)
{
    FORWARD(go_factorize, solver, (address)values, nnz);
}

int chol2_update(chol2_handle solver, const int64_t *index, const double *values, int64_t count)
{
    FORWARD(go_update, solver, (address)index, (address)values, count);
}

int chol2_shift(chol2_handle solver, const double *diagonal, int64_t n)
{
    FORWARD(go_shift, solver, (address)diagonal, n);
}

int chol2_solve(chol2_handle solver, double *x, const double *b, int64_t length, double *backward_error)
{
    FORWARD(go_solve, solver, (address)x, (address)b, length, backward_error);
}

int chol2_solve_best(chol2_handle solver, double *x, const double *b, int64_t length, chol2_solve_info *info)
{
    FORWARD(go_solve_best, solver, (address)x, (address)b, length, (address)info);
}

int chol2_solve_unrefined(chol2_handle solver, double *x, const double *b, int64_t length)
{
    FORWARD(go_solve_unrefined, solver, (address)x, (address)b, length);
}

int chol2_inertia(chol2_handle solver, int64_t *positive, int64_t *negative, int64_t *zero, int *exact)
{
    FORWARD(go_inertia, solver, positive, negative, zero, exact);
}

int chol2_exact_inertia(chol2_handle solver, int64_t *positive, int64_t *negative, int64_t *zero, int *exact)
{
    FORWARD(go_exact_inertia, solver, positive, negative, zero, exact);
}

int chol2_check_inertia(chol2_handle solver, int64_t positive, int64_t negative)
{
    FORWARD(go_check_inertia, solver, positive, negative);
}

int chol2_logdet(chol2_handle solver, double *log_abs, double *sign) { FORWARD(go_logdet, solver, log_abs, sign); }

int chol2_cond(chol2_handle solver, double *cond) { FORWARD(go_cond, solver, cond); }

int chol2_get_stats(chol2_handle solver, chol2_stats *stats) { FORWARD(go_get_stats, solver, (address)stats); }

int chol2_tighten(chol2_handle solver, int *changed) { FORWARD(go_tighten, solver, changed); }

int chol2_set_threshold(chol2_handle solver, double threshold) { FORWARD(go_set_threshold, solver, threshold); }

int chol2_set_zero_tolerance(chol2_handle solver, double zero_tolerance)
{
    FORWARD(go_set_zero_tolerance, solver, zero_tolerance);
}

int chol2_set_tolerance(chol2_handle solver, double tolerance) { FORWARD(go_set_tolerance, solver, tolerance); }

int chol2_set_max_refinement(chol2_handle solver, int64_t max_refinement)
{
    FORWARD(go_set_max_refinement, solver, max_refinement);
}

int chol2_split(const chol2_pattern *pattern, const double *values, const chol2_split_options *options,
                chol2_handle *split)
{
    FORWARD(go_split, (address)pattern, (address)values, (address)options, split);
}

int chol2_split_multiply(chol2_handle split, int part, double *y, const double *x, int64_t n)
{
    FORWARD(go_split_multiply, split, part, (address)y, (address)x, n);
}

int chol2_split_nnz(chol2_handle split, int part, int64_t *nnz) { FORWARD(go_split_nnz, split, part, nnz); }

int chol2_split_matrix(chol2_handle split, int part, int64_t *col_ptr, int64_t n, int64_t *row_idx,
                       double *values, int64_t nnz)
{
    FORWARD(go_split_matrix, split, part, (address)col_ptr, n, (address)row_idx, (address)values, nnz);
}

int chol2_split_permutation(chol2_handle split, int64_t *permutation, int64_t n)
{
    FORWARD(go_split_permutation, split, (address)permutation, n);
}

int chol2_get_split_stats(chol2_handle split, chol2_split_stats *stats)
{
    FORWARD(go_get_split_stats, split, (address)stats);
}

int chol2_solve_qp(const chol2_qp *problem, const chol2_qp_options *options, chol2_qp_result *result)
{
    FORWARD(go_solve_qp, (address)problem, (address)options, (address)result);
}
