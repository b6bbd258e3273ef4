/* Tests sparse solves, entries of the inverse and saved factors. */
#include "check.h"
#include <unistd.h>

/* The inverse of dense, times 5. */
static const double inverse[N][N] = {{1, -1, 3}, {-1, 1, 2}, {3, 2, -6}};

static void test_inverse(chol2_handle solver)
{
    double x[N], z[5];
    OK(chol2_solve_sparse(solver, x, NULL, N, (int64_t[]){2}, (double[]){5}, 1));
    CHECK(near(x[0], 3) && near(x[1], 2) && near(x[2], -6));
    OK(chol2_solve_sparse(solver, x, (int64_t[]){1}, 1, (int64_t[]){2, 0}, (double[]){5, 5}, 2));
    CHECK(near(x[0], 1));
    OK(chol2_inverse_diagonal(solver, x, N));
    CHECK(near(5 * x[0], 1) && near(5 * x[1], 1) && near(5 * x[2], -6));
    OK(chol2_inverse_entries(solver, x, (int64_t[]){0, 2}, (int64_t[]){1, 0}, 2));
    CHECK(near(5 * x[0], -1) && near(5 * x[1], 3));

    int64_t nnz, col_ptr[N + 1], row_idx[5];
    OK(chol2_selected_inverse_nnz(solver, &nnz));
    CHECK(nnz == 5);
    OK(chol2_selected_inverse(solver, col_ptr, N, row_idx, z, nnz));
    CHECK(col_ptr[0] == 0 && col_ptr[N] == nnz);
    for (int j = 0; j < N; j++)
        for (int64_t e = col_ptr[j]; e < col_ptr[j + 1]; e++)
            CHECK(near(5 * z[e], inverse[row_idx[e]][j]));

    FAILS(chol2_selected_inverse(solver, col_ptr, N, row_idx, z, 4), CHOL2_INVALID, "5 entries");
    FAILS(chol2_solve_sparse(solver, x, NULL, 2, NULL, NULL, 0), CHOL2_INVALID, "length 2");
    FAILS(chol2_inverse_entries(solver, x, (int64_t[]){N}, (int64_t[]){0}, 1), CHOL2_INVALID, "rows[0]");
}

static void test_files(chol2_handle solver)
{
    char path[] = "/tmp/chol2-saved-XXXXXX";
    CHECK(close(mkstemp(path)) == 0);
    chol2_handle loaded;
    OK(chol2_save(solver, CHOL2_SAVED_FACTORS, path));
    OK(chol2_load(path, CHOL2_SAVED_FACTORS, &(chol2_options){sizeof(chol2_options), .threads = 1}, &loaded));
    check_solves(loaded);
    test_inverse(loaded);
    OK(chol2_update(loaded, (int64_t[]){0, 4}, (double[]){1, 1}, 2)); /* the same sum */
    check_solves(loaded);
    OK(chol2_free(loaded));

    OK(chol2_save(solver, CHOL2_SAVED_ANALYSIS, path));
    FAILS(chol2_load(path, CHOL2_SAVED_FACTORS, NULL, &loaded), CHOL2_BAD_FILE, "without factors");
    OK(chol2_load(path, CHOL2_SAVED_ANALYSIS, NULL, &loaded));
    CHECK(chol2_save(loaded, CHOL2_SAVED_FACTORS, path) == CHOL2_NOT_FACTORIZED);
    OK(chol2_factorize(loaded, values, NNZ));
    check_solves(loaded);
    OK(chol2_free(loaded));

    CHECK(unlink(path) == 0);
    FAILS(chol2_load(path, CHOL2_SAVED_FACTORS, NULL, &loaded), CHOL2_IO, path);
    char below[sizeof path + 2];
    snprintf(below, sizeof below, "%s/x", path);
    FAILS(chol2_save(solver, CHOL2_SAVED_FACTORS, below), CHOL2_IO, below);
    FAILS(chol2_save(solver, 2, path), CHOL2_INVALID, "what");
    FAILS(chol2_save(solver, CHOL2_SAVED_FACTORS, NULL), CHOL2_INVALID, "NULL");
}

static void test_memory(chol2_handle solver)
{
    int64_t size, again;
    chol2_handle loaded;
    OK(chol2_save_to_memory(solver, CHOL2_SAVED_FACTORS, NULL, 0, &size));
    char *buffer = malloc(size);
    FAILS(chol2_save_to_memory(solver, CHOL2_SAVED_FACTORS, buffer, size - 1, &again), CHOL2_INVALID, "needs");
    CHECK(again == size);
    OK(chol2_save_to_memory(solver, CHOL2_SAVED_FACTORS, buffer, size, &again));
    OK(chol2_load_from_memory(buffer, size, CHOL2_SAVED_FACTORS, NULL, &loaded));
    FAILS(chol2_load_from_memory(buffer, size - 1, CHOL2_SAVED_FACTORS, NULL, &loaded), CHOL2_BAD_FILE, "truncated");
    buffer[size - 6] ^= 1;
    FAILS(chol2_load_from_memory(buffer, size, CHOL2_SAVED_FACTORS, NULL, &loaded), CHOL2_BAD_FILE, "damaged");
    memset(buffer, 0, size);
    free(buffer);
    check_solves(loaded);
    OK(chol2_free(loaded));
}

int main(void)
{
    chol2_handle solver = factorized(NULL);
    test_inverse(solver);
    test_files(solver);
    test_memory(solver);
    double x[N];
    OK(chol2_factorize(solver, (double[]){1, 1, 0, 0, 0}, NNZ));
    FAILS(chol2_inverse_diagonal(solver, x, N), CHOL2_SINGULAR, "no inverse");
    OK(chol2_free(solver));
    return 0;
}
