/* Tests that an empty array may be any pointer. Rust passes the alignment, and the
 * Go runtime aborts if it finds that in a pointer while it moves a stack. Each call
 * therefore runs in a process and a thread of its own, on a stack that has yet to grow. */
#include "check.h"
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#define E ((void *)8)

static const chol2_pattern empty = {sizeof empty, .rows = E, .cols = E, .index_bytes = 4};
static chol2_handle solver, split, convex, modified;

enum { CALLS = 25 };

static void *call(void *which)
{
    chol2_handle made;
    int64_t col_ptr[2];
    switch (*(int *)which) {
    case 0: OK(chol2_analyze(&empty, &(chol2_options){sizeof(chol2_options), .signs = E, .permutation = E}, &made)); break;
    case 1: OK(chol2_factorize(solver, E, 0)); break;
    case 2: OK(chol2_update(solver, E, E, 0)); break;
    case 3: OK(chol2_shift(solver, E, 0)); break;
    case 4: OK(chol2_solve(solver, E, E, 0, NULL)); break;
    case 5: OK(chol2_solve_best(solver, E, E, 0, NULL)); break;
    case 6: OK(chol2_solve_unrefined(solver, E, E, 0)); break;
    case 7: OK(chol2_split(&empty, E, NULL, &made)); break;
    case 8: OK(chol2_split_multiply(split, CHOL2_PLUS, E, E, 0)); break;
    case 9: OK(chol2_split_matrix(convex, CHOL2_MINUS, col_ptr, 1, E, E, 0)); break;
    case 10: OK(chol2_split_permutation(split, E, 0)); break;
    case 11: FAILS(chol2_factorize(solver, E, -1), CHOL2_INVALID, "length"); break;
    case 12: FAILS(chol2_solve(convex, E, E, 0, NULL), CHOL2_INVALID, "not a solver"); break;
    case 13: OK(chol2_null_space(solver, E, 0)); break;
    case 14: OK(chol2_solve_least_squares(solver, E, E, 0, NULL)); break;
    case 15: OK(chol2_modified_add(modified, E, 0, E, E, E)); break;
    case 16: OK(chol2_modified_insert_row(modified, 0, E, E, 0)); break;
    case 17: OK(chol2_modified_solve(modified, E, E, 0, NULL)); break;
    case 18: OK(chol2_solve_sparse(solver, E, E, 0, E, E, 0)); break;
    case 19: OK(chol2_inverse_diagonal(solver, E, 0)); break;
    case 20: OK(chol2_inverse_entries(solver, E, E, E, 0)); break;
    case 21: OK(chol2_selected_inverse(solver, col_ptr, 0, E, E, 0)); break;
    case 22: OK(chol2_save_to_memory(solver, CHOL2_SAVED_FACTORS, E, 0, col_ptr)); break;
    case 23: CHECK(chol2_load_from_memory(E, 0, CHOL2_SAVED_FACTORS, NULL, &made) == CHOL2_BAD_FILE); break;
    case 24:
        OK(chol2_solve_qp(&(chol2_qp){sizeof(chol2_qp), 0, 0, 0, &empty, E, E, 0, &empty, E, E, E, E, E, E, &empty, E, E}, NULL,
                          &(chol2_qp_result){sizeof(chol2_qp_result), E, E, E, E}));
    }
    return NULL;
}

static void run(int which)
{
    chol2_pattern one = {sizeof one, 1, 1, (int32_t[]){0}, (int32_t[]){0}, 4};
    OK(chol2_analyze(&empty, NULL, &solver));
    OK(chol2_factorize(solver, NULL, 0));
    OK(chol2_modify(solver, &modified));
    OK(chol2_split(&empty, NULL, NULL, &split));
    OK(chol2_split(&one, (double[]){2}, NULL, &convex));
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, call, &which) == 0 && pthread_join(thread, NULL) == 0);
}

int main(void)
{
    for (int which = 0, status; which < CALLS; which++) {
        if (fork() == 0) {
            run(which);
            _exit(0);
        }
        CHECK(wait(&status) > 0 && status == 0);
    }
    return 0;
}
