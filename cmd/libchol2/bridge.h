/* Private to the library: the Go functions behind those of chol2.h. Both sides
 * include this file, so the C compiler checks each against its declaration. */
#pragma once
#include "chol2.h"

enum {
    MESSAGE_SIZE = 1024,
    MAX_STRUCT_SIZE = 4096,
    GENERATION_SHIFT = 44 /* a handle is its host_generation, shifted by this, plus a count */
};

/* What the library keeps for one calling thread. */
typedef struct {
    const volatile int *flag; /* from chol2_cancel_on */
    int32_t cancelled;        /* whether the present call has seen it set */
    uint64_t generation;
    chol2_error error;
    char message[MESSAGE_SIZE];
} caller;

/* A pointer to an array or a struct, which Go must not hold as one: see host.Slice. */
typedef uintptr_t address;

#pragma GCC visibility push(hidden)

int go_free(caller *, chol2_handle);

int go_analyze(caller *, address pattern, address options, chol2_handle *solver);
int go_factorize(caller *, chol2_handle, address values, int64_t nnz);
int go_update(caller *, chol2_handle, address index, address values, int64_t count);
int go_shift(caller *, chol2_handle, address diagonal, int64_t n);
int go_solve(caller *, chol2_handle, address x, address b, int64_t length, double *backward_error);
int go_solve_best(caller *, chol2_handle, address x, address b, int64_t length, address info);
int go_solve_unrefined(caller *, chol2_handle, address x, address b, int64_t length);

int go_inertia(caller *, chol2_handle, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);
int go_exact_inertia(caller *, chol2_handle, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);
int go_check_inertia(caller *, chol2_handle, int64_t positive, int64_t negative);
int go_logdet(caller *, chol2_handle, double *log_abs, double *sign);
int go_cond(caller *, chol2_handle, double *cond);
int go_get_stats(caller *, chol2_handle, address stats);

int go_tighten(caller *, chol2_handle, int *changed);
int go_set_threshold(caller *, chol2_handle, double);
int go_set_zero_tolerance(caller *, chol2_handle, double);
int go_set_tolerance(caller *, chol2_handle, double);
int go_set_max_refinement(caller *, chol2_handle, int64_t);

int go_solve_sparse(caller *, chol2_handle, address x, address want, int64_t length, address index, address values,
                    int64_t count);
int go_inverse_diagonal(caller *, chol2_handle, address diagonal, int64_t n);
int go_inverse_entries(caller *, chol2_handle, address values, address rows, address cols, int64_t count);
int go_selected_inverse_nnz(caller *, chol2_handle, int64_t *nnz);
int go_selected_inverse(caller *, chol2_handle, address col_ptr, int64_t n, address row_idx, address values, int64_t nnz);

int go_save(caller *, chol2_handle, int what, char *path);
int go_save_to_memory(caller *, chol2_handle, int what, address buffer, int64_t capacity, int64_t *size);
int go_load(caller *, char *path, int what, address options, chol2_handle *solver);
int go_load_from_memory(caller *, address buffer, int64_t size, int what, address options, chol2_handle *solver);

int go_null_space(caller *, chol2_handle, address basis, int64_t length);
int go_solve_least_squares(caller *, chol2_handle, address x, address b, int64_t length, address info);

int go_modify(caller *, chol2_handle, chol2_handle *modified);
int go_modified_add(caller *, chol2_handle, address weights, int64_t count, address col_ptr, address row_idx,
                    address values);
int go_modified_insert_row(caller *, chol2_handle, int64_t row, address index, address values, int64_t count);
int go_modified_delete_row(caller *, chol2_handle, int64_t row);
int go_modified_solve(caller *, chol2_handle, address x, address b, int64_t length, address info);
int go_modified_inertia(caller *, chol2_handle, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);
int go_modified_logdet(caller *, chol2_handle, double *log_abs, double *sign);
int go_modified_solver(caller *, chol2_handle, chol2_handle *solver);
int go_get_modified_stats(caller *, chol2_handle, address stats);

int go_split(caller *, address pattern, address values, address options, chol2_handle *split);
int go_split_multiply(caller *, chol2_handle, int part, address y, address x, int64_t n);
int go_split_nnz(caller *, chol2_handle, int part, int64_t *nnz);
int go_split_matrix(caller *, chol2_handle, int part, address col_ptr, int64_t n, address row_idx, address values,
                    int64_t nnz);
int go_split_permutation(caller *, chol2_handle, address permutation, int64_t n);
int go_get_split_stats(caller *, chol2_handle, address stats);

int go_solve_qp(caller *, address problem, address options, address result);

#pragma GCC visibility pop
