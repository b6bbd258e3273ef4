/* The functions of chol2.h for sparse solves, the inverse and saved factors. */
#include "entry.h"

int chol2_solve_sparse(chol2_handle solver, double *x, const int64_t *want, int64_t length, const int64_t *index,
                       const double *values, int64_t count)
{
    FORWARD(go_solve_sparse, solver, (address)x, (address)want, length, (address)index, (address)values, count);
}

int chol2_inverse_diagonal(chol2_handle solver, double *diagonal, int64_t n)
{
    FORWARD(go_inverse_diagonal, solver, (address)diagonal, n);
}

int chol2_inverse_entries(chol2_handle solver, double *values, const int64_t *rows, const int64_t *cols, int64_t count)
{
    FORWARD(go_inverse_entries, solver, (address)values, (address)rows, (address)cols, count);
}

int chol2_selected_inverse_nnz(chol2_handle solver, int64_t *nnz) { FORWARD(go_selected_inverse_nnz, solver, nnz); }

int chol2_selected_inverse(chol2_handle solver, int64_t *col_ptr, int64_t n, int64_t *row_idx, double *values,
                           int64_t nnz)
{
    FORWARD(go_selected_inverse, solver, (address)col_ptr, n, (address)row_idx, (address)values, nnz);
}

int chol2_save(chol2_handle solver, int what, const char *path) { FORWARD(go_save, solver, what, (char *)path); }

int chol2_save_to_memory(chol2_handle solver, int what, void *buffer, int64_t capacity, int64_t *size)
{
    FORWARD(go_save_to_memory, solver, what, (address)buffer, capacity, size);
}

int chol2_load(const char *path, int what, const chol2_options *options, chol2_handle *solver)
{
    FORWARD(go_load, (char *)path, what, (address)options, solver);
}

int chol2_load_from_memory(const void *buffer, int64_t size, int what, const chol2_options *options,
                           chol2_handle *solver)
{
    FORWARD(go_load_from_memory, (address)buffer, size, what, (address)options, solver);
}
