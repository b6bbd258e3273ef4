/* The functions of chol2.h for modified matrices and null spaces. */
#include "entry.h"

int chol2_modify(chol2_handle solver, chol2_handle *modified) { FORWARD(go_modify, solver, modified); }

int chol2_modified_add(chol2_handle modified, const double *weights, int64_t count, const int64_t *col_ptr,
                       const int64_t *row_idx, const double *values)
{
    FORWARD(go_modified_add, modified, (address)weights, count, (address)col_ptr, (address)row_idx, (address)values);
}

int chol2_modified_insert_row(chol2_handle modified, int64_t row, const int64_t *index, const double *values,
                              int64_t count)
{
    FORWARD(go_modified_insert_row, modified, row, (address)index, (address)values, count);
}

int chol2_modified_delete_row(chol2_handle modified, int64_t row) { FORWARD(go_modified_delete_row, modified, row); }

int chol2_modified_solve(chol2_handle modified, double *x, const double *b, int64_t length, chol2_solve_info *info)
{
    FORWARD(go_modified_solve, modified, (address)x, (address)b, length, (address)info);
}

int chol2_modified_inertia(chol2_handle modified, int64_t *positive, int64_t *negative, int64_t *zero, int *exact)
{
    FORWARD(go_modified_inertia, modified, positive, negative, zero, exact);
}

int chol2_modified_logdet(chol2_handle modified, double *log_abs, double *sign)
{
    FORWARD(go_modified_logdet, modified, log_abs, sign);
}

int chol2_modified_solver(chol2_handle modified, chol2_handle *solver) { FORWARD(go_modified_solver, modified, solver); }

int chol2_get_modified_stats(chol2_handle modified, chol2_modified_stats *stats)
{
    FORWARD(go_get_modified_stats, modified, (address)stats);
}

int chol2_null_space(chol2_handle solver, double *basis, int64_t length)
{
    FORWARD(go_null_space, solver, (address)basis, length);
}

int chol2_solve_least_squares(chol2_handle solver, double *x, const double *b, int64_t length, chol2_solve_info *info)
{
    FORWARD(go_solve_least_squares, solver, (address)x, (address)b, length, (address)info);
}
