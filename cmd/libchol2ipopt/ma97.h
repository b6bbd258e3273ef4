/* The calling convention of Ipopt's "linear_solver ma97", as diffchol implements it.
 * This is not HSL. Callers have their own declarations, with which these must agree
 * in layout. Their structs end in spare fields, which this library never touches. */
#pragma once

typedef struct {
    int f_arrays; /* not 0: indices count from 1 */
    int action;   /* not 0: a singular matrix is a warning, not an error */
    int nemin;    /* ignored, as is every field without a comment */
    double multiplier;
    int ordering;    /* MA97_ORDER_... */
    int print_level; /* from 0, errors go to standard error */
    int scaling;     /* above 0, the caller wants scale filled */
    double small;
    double u; /* raising it asks for more careful pivoting */
    int unit_diagnostics;
    int unit_error; /* negative: print nothing */
    int unit_warning;
    long factor_min;
    int solve_blas3;
    long solve_min;
    int solve_mf;
    double consist_tol;
} ma97_control;

/* Fields without a comment are set to 0. */
typedef struct {
    int flag; /* MA97_OK and so on */
    int flag68, flag77, matrix_dup;
    int matrix_rank; /* the nonzero eigenvalues; after analysis, the order */
    int matrix_outrange, matrix_missing_diag, maxdepth, maxfront;
    int num_delay;   /* delayed pivots */
    long num_factor; /* the entries of L */
    long num_flops;  /* the work to compute it */
    int num_neg;     /* the negative eigenvalues */
    int num_sup;
    int num_two;  /* 2x2 pivots */
    int ordering; /* MA97_ORDER_GIVEN, MA97_ORDER_AMD or MA97_ORDER_ND */
    int stat;
} ma97_info;

enum {
    MA97_ORDER_GIVEN = 0,
    MA97_ORDER_AMD = 1,
    MA97_ORDER_ND = 3,
    MA97_ORDER_AUTO = 5,
    MA97_ORDER_MATCHED_AMD = 7,
    MA97_ORDER_MATCHED_ND = 8
};

enum { MA97_DEFINITE = 3, MA97_INDEFINITE = 4 };

enum {
    MA97_OK = 0,
    MA97_SINGULAR_WARNING = 7, /* the factors can be used */
    MA97_FAILED = -1,          /* no analysis or no factors, or a failure with no flag of its own */
    MA97_BAD_ORDER = -2,
    MA97_BAD_PATTERN = -3,
    MA97_BAD_TYPE = -5,
    MA97_SINGULAR = -7,
    MA97_NOT_DEFINITE = -8,
    MA97_BAD_ORDERING = -11,
    MA97_BAD_VECTORS = -12,
    MA97_BAD_JOB = -13,
    MA97_NO_VALUES = -15,
    MA97_NO_MEMORY = -16
};

void ma97_default_control_d(ma97_control *control);

/* Orders one triangle, given by columns. order, unless NULL, receives each column's
 * place in the order of elimination, or gives it with MA97_ORDER_GIVEN. */
void ma97_analyse_d(int check, int n, const int *ptr, const int *row, double *val, void **akeep,
                    const ma97_control *control, ma97_info *info, int *order);

/* Factors the values of the analyzed pattern. ptr and row are not read. */
void ma97_factor_d(int matrix_type, const int *ptr, const int *row, const double *val, void **akeep, void **fkeep,
                   const ma97_control *control, ma97_info *info, double *scale);

/* Replaces nrhs right-hand sides, ldx apart, by their solutions if job is 0. For an
 * indefinite L D L', jobs 1 to 4 solve with L, D, L' and D L' alone. */
void ma97_solve_d(int job, int nrhs, double *x, int ldx, void **akeep, void **fkeep, const ma97_control *control,
                  ma97_info *info);

void ma97_factor_solve_d(int matrix_type, const int *ptr, const int *row, const double *val, int nrhs, double *x,
                         int ldx, void **akeep, void **fkeep, const ma97_control *control, ma97_info *info,
                         double *scale);

void ma97_free_akeep_d(void **akeep);
void ma97_free_fkeep_d(void **fkeep);
void ma97_finalise_d(void **akeep, void **fkeep);
