/* The C interface of diffchol: a sparse direct solver for symmetric matrices,
 * their split into two positive semidefinite parts, and quadratic programs.
 *
 * Link with the flags of "pkg-config --cflags --libs chol2", or with the CMake
 * target chol2::chol2.
 *
 * Errors.    A function returns CHOL2_OK or an error code, and then
 *            chol2_last_error has a message. After an error its outputs are
 *            unchanged, unless it says otherwise.
 * Memory.    The library keeps no pointer of the caller's but the flag of
 *            chol2_cancel_on, and returns nothing to free but handles. An array
 *            of length 0 may be any pointer, NULL included.
 * Threads.   Any function may be called from any thread. Solves with one handle
 *            run side by side, and a factorization waits for them.
 * Fork.      A child of fork may make and use handles of its own. Those of its
 *            parent get CHOL2_FORKED.
 * Growth.    Later versions only add functions, constants, and fields at the end
 *            of structs. Zero a struct and set its size, as in
 *
 *                chol2_options options = {.size = sizeof options};
 *
 *            A field that is zero or absent has its default. An older library
 *            refuses a struct only if a field that it does not know is set.
 *            In a struct that it fills, it leaves such fields alone.
 */
#ifndef CHOL2_H
#define CHOL2_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Rises by one whenever something is added. */
#define CHOL2_API_VERSION 2

/* Returns the CHOL2_API_VERSION of the library. */
int chol2_api_version(void);

/* Treat a code that is not listed as a failure. */
enum {
    CHOL2_OK = 0,
    CHOL2_INVALID = 1,        /* a bad argument, option or handle */
    CHOL2_BAD_ENTRY = 2,      /* an entry is out of range, not finite or unsymmetric */
    CHOL2_MEMORY = 3,         /* the work needs more than the memory limit */
    CHOL2_NOT_FACTORIZED = 4, /* no factorization yet, or the last one failed */
    CHOL2_OVERFLOW = 5,       /* the factors or the result exceed the range of double */
    CHOL2_INACCURATE = 6,     /* a solve missed its tolerance */
    CHOL2_INCONSISTENT = 7,   /* A is singular and b is outside its range */
    CHOL2_SINGULAR = 8,       /* from chol2_check_inertia and the inverse */
    CHOL2_WRONG_INERTIA = 9,  /* from chol2_check_inertia */
    CHOL2_INTERNAL = 10,      /* a bug in the library; free the handle */
    CHOL2_CANCELLED = 11,     /* see chol2_cancel_on */
    CHOL2_FORKED = 12,        /* a parent's handle, or a child in which the library cannot restart */
    CHOL2_BAD_FILE = 13,      /* what is loaded is damaged, truncated, newer or something else */
    CHOL2_IO = 14             /* a file cannot be opened, read or written */
};

/* Describes the calling thread's latest error, in UTF-8, or is empty if it has
 * had none. The text is valid until that thread's next error. */
const char *chol2_last_error(void);

/* What is wrong with a CHOL2_BAD_ENTRY. */
enum {
    CHOL2_ENTRY_OUT_OF_RANGE = 1,
    CHOL2_ENTRY_NOT_FINITE = 2,
    CHOL2_ENTRY_UNSYMMETRIC = 3,
    CHOL2_ENTRY_WRONG_TRIANGLE = 4 /* the chosen triangle has none of the off-diagonal entries */
};

/* The calling thread's latest error. Fields that do not apply to it are 0. */
typedef struct {
    uint64_t size;        /* sizeof this struct */
    int64_t status;       /* what the call returned */
    int64_t cause;        /* CHOL2_BAD_ENTRY: CHOL2_ENTRY_... */
    int64_t row, col;     /* CHOL2_BAD_ENTRY: the entry, in the caller's numbering */
    int64_t memory_need;  /* CHOL2_MEMORY: bytes, or a lower bound on them */
    int64_t memory_limit; /* CHOL2_MEMORY: bytes */
} chol2_error;

/* Fills *error. It returns CHOL2_INVALID for NULL or a bad size, but even then
 * leaves the latest error as it is. */
int chol2_last_error_details(chol2_error *error);

/* From now on the calling thread's calls watch *flag, and stop with CHOL2_CANCELLED
 * soon after it becomes nonzero. Another thread or a signal handler may set it,
 * and the library never clears it. It must live until this thread passes another
 * flag, or NULL for none. A solver whose factorization was cancelled has no
 * factors until the next one; a cancelled solve loses nothing. */
int chol2_cancel_on(const volatile int *flag);

/* Names a solver, a split or a modified matrix. 0 names nothing, and no number is used twice, so a
 * handle that was freed gets CHOL2_INVALID. */
typedef uint64_t chol2_handle;

/* Frees what a handle names, and gives large amounts of memory back to the system
 * before it returns. Freeing 0, or a parent's handle after fork, does nothing. */
int chol2_free(chol2_handle handle);

/* ---- Patterns ---- */

enum {
    CHOL2_TRIPLETS = 0, /* entry k is at (rows[k], cols[k]) */
    CHOL2_CSC = 1       /* cols has n+1 column pointers, rows a row for each entry */
};

enum {
    CHOL2_DETECT = 0,  /* one triangle if all entries are in one, otherwise both */
    CHOL2_LOWER = 1,   /* entries above the diagonal are ignored */
    CHOL2_UPPER = 2,   /* entries below the diagonal are ignored */
    CHOL2_BOTH = 3,    /* the whole matrix, which must be symmetric */
    CHOL2_AVERAGE = 4, /* (A + A')/2 */
    CHOL2_MIXED = 5    /* (i,j) and (j,i) are duplicates, as in Ipopt and MA57 */
};

/* Where the entries are. They may be in any order, and duplicates are summed.
 * Values come separately, in the same order. */
typedef struct {
    uint64_t size;       /* sizeof this struct */
    int64_t n;           /* the order of the matrix */
    int64_t nnz;         /* the number of entries listed */
    const void *rows;    /* of int32_t or int64_t */
    const void *cols;    /* of the same type */
    int64_t index_bytes; /* 4 or 8; it has no default */
    int64_t index_base;  /* 0, or 1 as in Fortran; for rows and cols only */
    int64_t format;      /* CHOL2_TRIPLETS or CHOL2_CSC */
    int64_t triangle;    /* CHOL2_DETECT and so on */
} chol2_pattern;

/* ---- Solving ---- */

enum { CHOL2_ORDER_AUTO = 0, CHOL2_ORDER_AMD = 1, CHOL2_ORDER_ND = 2, CHOL2_ORDER_NATURAL = 3 };
enum { CHOL2_PIVOT_AUTO = 0, CHOL2_PIVOT_STATIC = 1, CHOL2_PIVOT_THRESHOLD = 2 };

/* The fields are those of Options in the Go package chol2, which has the detail. */
typedef struct {
    uint64_t size;              /* sizeof this struct */
    int64_t ordering;           /* CHOL2_ORDER_... */
    int64_t pivoting;           /* CHOL2_PIVOT_... */
    int64_t threads;            /* default: all cores */
    int64_t memory_limit;       /* bytes; default: what the machine or container allows */
    int64_t factorizations;     /* how many to expect from the analysis; default 10 */
    int64_t max_refinement;     /* steps in a solve; default 100; negative for none */
    double tolerance;           /* the backward error a solve must reach; default 1e-14 */
    double threshold;           /* u in (0, 0.5] for threshold pivoting; default 0.01 */
    double zero_tolerance;      /* below this an equilibrated pivot counts as zero */
    double static_delta;        /* static_delta * signs[i] joins the diagonal that is factored */
    double pivot_floor;         /* an equilibrated static pivot at most this ... */
    double delta;               /* ... becomes +delta or -delta; default 1e-8 */
    const int8_t *signs;        /* n expected pivot signs: +1, -1, or 0 for either */
    const int64_t *permutation; /* n columns, counted from 0, in the order to eliminate them */
    int64_t consistent;         /* not 0: every b is in the range of A, but for rounding */
} chol2_options;

/* Orders the pattern and sets *solver to a new handle. options may be NULL. */
int chol2_analyze(const chol2_pattern *pattern, const chol2_options *options, chol2_handle *solver);

/* Factors the matrix with these nnz values. Call it again for each new matrix of
 * the pattern. Values that are refused leave the earlier factors usable. */
int chol2_factorize(chol2_handle solver, const double *values, int64_t nnz);

/* Sets entry index[k] of the pattern, counted from 0, to values[k] for each k
 * below count, and factors again. */
int chol2_update(chol2_handle solver, const int64_t *index, const double *values, int64_t count);

/* Factors A + diag(diagonal), whether or not the pattern holds the diagonal. It
 * replaces any earlier shift; NULL with n = 0, or chol2_factorize, removes it. */
int chol2_shift(chol2_handle solver, const double *diagonal, int64_t n);

/* Solves A x = b, with refinement. b holds one or more right-hand sides, one after
 * another, so length is a multiple of n. x is as long, and may be b itself.
 * Unless it is NULL, *backward_error becomes the greatest
 * |b - A x| / (|A| |x| + |b|) in the infinity norm, also with CHOL2_INACCURATE and
 * CHOL2_INCONSISTENT. */
int chol2_solve(chol2_handle solver, double *x, const double *b, int64_t length, double *backward_error);

/* Describes a solve. Each field is the worst over the right-hand sides. */
typedef struct {
    uint64_t size;              /* sizeof this struct */
    double backward_error;      /* as from chol2_solve */
    double componentwise_error; /* the backward error row by row, after Oettli and Prager */
    double residual;            /* |b - A x| / |b| in the infinity norm */
    int64_t steps;              /* of refinement */
} chol2_solve_info;

/* Is chol2_solve, but also with CHOL2_INACCURATE and CHOL2_INCONSISTENT it sets x,
 * to the best that it found, and fills *info. info may be NULL. */
int chol2_solve_best(chol2_handle solver, double *x, const double *b, int64_t length, chol2_solve_info *info);

/* Applies the factors once, with no refinement and no check of accuracy, for a
 * caller that refines for itself. Static factors are those of A with its
 * regularization. The arguments are as for chol2_solve. */
int chol2_solve_unrefined(chol2_handle solver, double *x, const double *b, int64_t length);

/* Counts the eigenvalues by sign. *exact becomes 1 if the counts are those of A,
 * and 0 if they may be only those of its factors. Any pointer may be NULL. */
int chol2_inertia(chol2_handle solver, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);

/* Is chol2_inertia, but factors again with pivoting if it must, to count the
 * eigenvalues of A itself. *exact becomes 0 only if some are too near zero to
 * decide, and then the counts are the best estimate. */
int chol2_exact_inertia(chol2_handle solver, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);

/* Returns CHOL2_OK if A itself has this inertia, and otherwise CHOL2_SINGULAR or
 * CHOL2_WRONG_INERTIA. It factors again with pivoting if it must, to be sure. */
int chol2_check_inertia(chol2_handle solver, int64_t positive, int64_t negative);

/* Makes the next factorization more careful. Unless it is NULL, *changed becomes 0
 * if no more care is possible, and otherwise 1. */
int chol2_tighten(chol2_handle solver, int *changed);

/* Change the options of the same names: the first two for the next factorization,
 * the others for the next solve. The threshold must be above 0; for the others 0
 * is the default again. */
int chol2_set_threshold(chol2_handle solver, double threshold);
int chol2_set_zero_tolerance(chol2_handle solver, double zero_tolerance);
int chol2_set_tolerance(chol2_handle solver, double tolerance);
int chol2_set_max_refinement(chol2_handle solver, int64_t max_refinement);

/* Sets *log_abs to log |det A| and *sign to +1 or -1; if A is singular, to -infinity
 * and 0. With CHOL2_PIVOT_STATIC, A includes its regularization. Either may be NULL. */
int chol2_logdet(chol2_handle solver, double *log_abs, double *sign);

/* Sets *cond to an estimate from below of the condition number in the 1-norm, at
 * the cost of about five solves. It is infinity if A is singular. */
int chol2_cond(chol2_handle solver, double *cond);

/* Describes an analysis, and its factors. Without factors, pivoting and the fields
 * after it are 0. */
typedef struct {
    uint64_t size;            /* sizeof this struct */
    int64_t n;                /* the order of the matrix */
    int64_t ordering;         /* the one chosen; never CHOL2_ORDER_AUTO */
    int64_t predicted_nnz;    /* as the fields below, if no pivot is delayed */
    double predicted_flops;
    int64_t predicted_memory;
    int64_t pivoting;         /* CHOL2_PIVOT_STATIC or CHOL2_PIVOT_THRESHOLD */
    int64_t nnz;              /* of L, with its diagonal */
    double flops;             /* the sum of the squared column counts */
    int64_t memory;           /* bytes */
    int64_t regularized;      /* pivots replaced by +delta or -delta */
    int64_t delayed;          /* columns passed on to a later front, counted each time */
    int64_t two_by_two;       /* 2x2 pivots */
} chol2_stats;

/* Fills *stats. The first call after a factorization reads all of L. */
int chol2_get_stats(chol2_handle solver, chol2_stats *stats);

/* ---- Sparse solves and the inverse ----
 *
 * All indices here count from 0. Results are those of A itself: the functions for the
 * inverse factor again with pivoting if they must. A singular A has no inverse, and gets
 * CHOL2_SINGULAR; one that is too ill-conditioned gets CHOL2_INACCURATE. */

/* Solves A x = b, where b has values[k] in row index[k] for each k below count and is
 * otherwise zero. x[k] becomes entry want[k] of the solution, for each k below length. If
 * want is NULL, length is n and x is the whole solution. It reads only the part of the
 * factors that index and want reach, if they are accurate enough without refinement. */
int chol2_solve_sparse(chol2_handle solver, double *x, const int64_t *want, int64_t length, const int64_t *index,
                       const double *values, int64_t count);

/* Sets diagonal to that of the inverse of A, in the time of two or three factorizations. */
int chol2_inverse_diagonal(chol2_handle solver, double *diagonal, int64_t n);

/* Sets values[k] to entry (rows[k], cols[k]) of the inverse, for each k below count. A
 * few cost a sparse solve each. Many cost as much as the diagonal, and a solve for each
 * column that has some outside the pattern of L. */
int chol2_inverse_entries(chol2_handle solver, double *values, const int64_t *rows, const int64_t *cols, int64_t count);

/* Sets *nnz to the number of entries that chol2_selected_inverse gives. It is cheap. */
int chol2_selected_inverse_nnz(chol2_handle solver, int64_t *nnz);

/* Gives the lower triangle of the inverse on the pattern of A and the diagonal, in CSC
 * form. col_ptr has length n+1; row_idx and values have length nnz. */
int chol2_selected_inverse(chol2_handle solver, int64_t *col_ptr, int64_t n, int64_t *row_idx, double *values,
                           int64_t nnz);

/* ---- Saving ----
 *
 * What is saved can be loaded on any machine, by this and later versions, and in Go and
 * Python too. It has the options, but for threads and memory_limit. */

enum {
    CHOL2_SAVED_FACTORS = 0, /* the matrix, its analysis and its factors */
    CHOL2_SAVED_ANALYSIS = 1 /* the pattern and its analysis, which saved factors have too */
};

/* Saves to a file, which is replaced whole or not at all. */
int chol2_save(chol2_handle solver, int what, const char *path);

/* Saves to a buffer, and sets *size to the bytes that this takes. With a capacity of 0 it
 * only sets *size. Any other that is too small gets CHOL2_INVALID, and also sets *size.
 * After an error the buffer may have changed. */
int chol2_save_to_memory(chol2_handle solver, int what, void *buffer, int64_t capacity, int64_t *size);

/* Sets *solver to a new handle. options may be NULL; its nonzero fields replace those that
 * were saved, but for those of the ordering, and signs must be NULL. Values for
 * chol2_factorize are in the order of the pattern that was analyzed, or by columns of the
 * lower triangle if the chol2 command saved it. Errors name entries from 0. */
int chol2_load(const char *path, int what, const chol2_options *options, chol2_handle *solver);
int chol2_load_from_memory(const void *buffer, int64_t size, int what, const chol2_options *options,
                           chol2_handle *solver);

/* ---- Singular matrices ---- */

/* Sets basis to orthonormal vectors that span the null space of A, one after another.
 * length is n times the zero count of chol2_exact_inertia. */
int chol2_null_space(chol2_handle solver, double *basis, int64_t length);

/* Is chol2_solve_best for any b: of the x that minimize |b - A x| in the 2-norm, it
 * finds the shortest. The backward errors leave out the part of b - A x in the null
 * space, and info->residual includes it. */
int chol2_solve_least_squares(chol2_handle solver, double *x, const double *b, int64_t length, chol2_solve_info *info);

/* ---- Changes of low rank ----
 *
 * A modified matrix starts as that of a solver, and can be solved with after each
 * change at a small part of the cost of factoring it. It factors afresh by itself
 * where that is cheaper or safer. Changes need not fit the pattern, and one that is
 * refused has no effect. All indices here count from 0, also in errors. Calls with one
 * handle take turns. */

/* Sets *modified to a new handle, for chol2_free. It shares the solver's factors. The
 * solver keeps its own matrix, and may be used, factored again or freed. */
int chol2_modify(chol2_handle solver, chol2_handle *modified);

/* Adds W diag(weights) W'. W has count columns: column k has the entries col_ptr[k] to
 * col_ptr[k+1] - 1 of row_idx and values, with distinct rows in any order. */
int chol2_modified_add(chol2_handle modified, const double *weights, int64_t count, const int64_t *col_ptr,
                       const int64_t *row_idx, const double *values);

/* Inserts a row and column with the number row, from 0 to n. Later rows move up. It has
 * values[k] in column index[k] of the new matrix, for each k below count. */
int chol2_modified_insert_row(chol2_handle modified, int64_t row, const int64_t *index, const double *values,
                              int64_t count);

/* Deletes a row and its column. Later rows move down. */
int chol2_modified_delete_row(chol2_handle modified, int64_t row);

/* Are chol2_solve_best, chol2_exact_inertia and chol2_logdet for the matrix as it is
 * now, and never for a regularized one. */
int chol2_modified_solve(chol2_handle modified, double *x, const double *b, int64_t length, chol2_solve_info *info);
int chol2_modified_inertia(chol2_handle modified, int64_t *positive, int64_t *negative, int64_t *zero, int *exact);
int chol2_modified_logdet(chol2_handle modified, double *log_abs, double *sign);

/* Sets *solver to a new handle with factors of the matrix as it is now, for all other
 * questions about it. Later changes leave it alone. Its pattern is of the library's
 * choosing, so it is not for chol2_factorize or chol2_update. */
int chol2_modified_solver(chol2_handle modified, chol2_handle *solver);

typedef struct {
    uint64_t size;          /* sizeof this struct */
    int64_t n;              /* the order of the matrix */
    int64_t rank;           /* the terms and rows that are held beside the latest factors */
    int64_t factorizations; /* how often it has factored the matrix afresh */
} chol2_modified_stats;

int chol2_get_modified_stats(chol2_handle modified, chol2_modified_stats *stats);

/* ---- Splitting ----
 *
 * A = Pplus - Pminus with both parts positive semidefinite, and
 * P A P' = L1 L1' - L2 L2' for a permutation P. */

enum {
    CHOL2_SPLIT_AUTO = 0,
    CHOL2_SPLIT_REGULARIZED = 1,
    CHOL2_SPLIT_CANCEL = 2,
    CHOL2_SPLIT_LDL = 3,
    CHOL2_SPLIT_SHIFT = 4, /* has no L1, L2 or permutation */
    CHOL2_SPLIT_EIGEN = 5  /* likewise */
};
enum { CHOL2_MINIMIZE_TOTAL = 0, CHOL2_MINIMIZE_L1 = 1, CHOL2_MINIMIZE_L2 = 2 };
enum { CHOL2_PLUS = 0, CHOL2_MINUS = 1, CHOL2_L1 = 2, CHOL2_L2 = 3 };

/* The fields are those of SplitOptions in the Go package chol2. */
typedef struct {
    uint64_t size;        /* sizeof this struct */
    int64_t method;       /* CHOL2_SPLIT_... */
    int64_t minimize;     /* CHOL2_MINIMIZE_... */
    int64_t definite;     /* not 0: make both parts positive definite */
    int64_t ordering;     /* as in chol2_options */
    int64_t threads;      /* likewise */
    int64_t memory_limit; /* likewise */
    double delta;         /* default: on the scale of each column */
    double max_fill;      /* caps the entries of L1 and L2, as a multiple of A's; at least 2 */
} chol2_split_options;

/* Splits the matrix with these pattern->nnz values, and sets *split to a new
 * handle. options may be NULL. */
int chol2_split(const chol2_pattern *pattern, const double *values, const chol2_split_options *options,
                chol2_handle *split);

/* Sets y = Pplus x for CHOL2_PLUS, or y = Pminus x for CHOL2_MINUS, in the order of
 * A. Both have length n, and they must not overlap. */
int chol2_split_multiply(chol2_handle split, int part, double *y, const double *x, int64_t n);

/* Sets *nnz to the number of entries that chol2_split_matrix gives. For CHOL2_PLUS
 * and CHOL2_MINUS both functions form the part, which can be far denser than its
 * factor. */
int chol2_split_nnz(chol2_handle split, int part, int64_t *nnz);

/* Copies L1, L2, or the lower triangle of Pplus or Pminus, in CSC form counted from
 * 0. col_ptr has length n+1; row_idx and values have length nnz. */
int chol2_split_matrix(chol2_handle split, int part, int64_t *col_ptr, int64_t n, int64_t *row_idx,
                       double *values, int64_t nnz);

/* Copies the permutation: row k of P A P' is row permutation[k] of A, from 0. */
int chol2_split_permutation(chol2_handle split, int64_t *permutation, int64_t n);

/* Describes a split. */
typedef struct {
    uint64_t size;      /* sizeof this struct */
    int64_t n;          /* the order of the matrix */
    int64_t method;     /* the one used, which minimize and delta can change */
    int64_t nnz1, nnz2; /* of L1 and L2 or, without factors, of the parts' lower triangles */
    double fill;        /* nnz1 + nnz2, as a multiple of the entries of A's triangle */
    double trace_plus, trace_minus;
    int64_t memory;     /* bytes */
} chol2_split_stats;

int chol2_get_split_stats(chol2_handle split, chol2_split_stats *stats);

/* ---- Quadratic programs ----
 *
 *     minimize    x'Hx/2 + c'x + constant
 *     subject to  row_lower[i] <= A[i,:] x + (the terms of row i) <= row_upper[i]
 *                 lower <= x <= upper
 *
 * The fields are those of Problem, Options and Result in the Go package qp. */

/* A NULL pattern is a zero matrix. NULL bounds are infinite, and so is a bound of
 * magnitude 1e20 or more. The n of each pattern is the number of variables. */
typedef struct {
    uint64_t size;                    /* sizeof this struct */
    int64_t n, m;                     /* the numbers of variables and of rows */
    int64_t maximize;                 /* not 0: maximize instead */
    const chol2_pattern *hessian;     /* H */
    const double *hessian_values;
    const double *linear;             /* c, of length n; NULL for zero */
    double constant;
    const chol2_pattern *constraints; /* A, of m rows; triangle must be 0 */
    const double *constraint_values;
    const double *row_lower, *row_upper; /* of length m */
    const double *lower, *upper;      /* of length n */
    const double *start;              /* of length n, or NULL: the first starting point */
    const chol2_pattern *quadratic;   /* each entry (j,k) is a term: its value times x[j] x[k]; triangle must be 0 */
    const double *quadratic_values;
    const int64_t *quadratic_rows;    /* for each term its row, counted from 0 */
} chol2_qp;

typedef struct {
    uint64_t size;          /* sizeof this struct */
    double tolerance;       /* on each residual; default 1e-8 */
    int64_t max_iterations; /* from each start; default 500 */
    int64_t starts;         /* starting points for a nonconvex problem; default 1 */
    uint64_t seed;          /* of those points */
    int64_t split;          /* CHOL2_SPLIT_..., for a nonconvex problem */
    int64_t ordering;       /* as in chol2_options */
    int64_t threads;        /* likewise */
    int64_t memory_limit;   /* likewise */
    double time_limit;      /* seconds, after which the status is CHOL2_QP_LIMIT; default none */
} chol2_qp_options;

enum {
    CHOL2_QP_LIMIT = 0,   /* out of iterations, time or progress; x is the best point found */
    CHOL2_QP_OPTIMAL = 1, /* the problem is convex, and x meets the tolerance */
    CHOL2_QP_LOCAL = 2,   /* it is not convex, and x meets the tolerance; other points may be better */
    CHOL2_QP_INFEASIBLE = 3,
    CHOL2_QP_UNBOUNDED = 4
};

/* The caller sets size and the four arrays, of which any may be NULL. */
typedef struct {
    uint64_t size;      /* sizeof this struct */
    double *x;          /* of length n */
    double *y, *z;      /* the multipliers of the m rows and the n bounds; without terms, Hx + c = A'y + z */
    double *ray;        /* with room for the larger of n and m */
    int64_t ray_length; /* n for a direction of unboundedness, m for weights of the rows that
                           prove infeasibility, or 0 */
    int64_t status;     /* CHOL2_QP_... */
    int64_t iterations;
    double objective;
    double primal_residual, dual_residual, gap;
    int64_t timed_out;  /* 1 if the time limit ended the work */
} chol2_qp_result;

/* Solves the problem and fills *result. One that has no solution still gets
 * CHOL2_OK: see result->status. options may be NULL. */
int chol2_solve_qp(const chol2_qp *problem, const chol2_qp_options *options, chol2_qp_result *result);

#ifdef __cplusplus
}
#endif

#endif
