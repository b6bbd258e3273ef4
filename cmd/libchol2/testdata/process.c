/* Tests how the library lives in a process: cancellation, fork and memory. */
#include "check.h"
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static problem large; /* enough for worker threads and for the collector to start */

static chol2_handle factorized_large(void)
{
    chol2_handle solver;
    OK(chol2_analyze(&large.pattern, &(chol2_options){sizeof(chol2_options), .threads = 2}, &solver));
    OK(chol2_factorize(solver, large.values, large.pattern.nnz));
    OK(chol2_check_inertia(solver, large.pattern.n, 0));
    return solver;
}

static volatile int stop;

static void on_timer(int signal) { stop = signal; }

static void test_cancel(void)
{
    chol2_handle solver = factorized(NULL), none = 0;
    double x[N] = {5, 9, 3};
    OK(chol2_cancel_on(&stop));
    check_solves(solver);
    stop = 1;
    FAILS(chol2_analyze(&mixed, NULL, &none), CHOL2_CANCELLED, "cancel");
    FAILS(chol2_split(&mixed, values, NULL, &none), CHOL2_CANCELLED, "cancel");
    FAILS(chol2_solve_qp(&(chol2_qp){sizeof(chol2_qp), 1}, NULL, &(chol2_qp_result){sizeof(chol2_qp_result)}),
          CHOL2_CANCELLED, "cancel");
    FAILS(chol2_solve(solver, x, x, N, NULL), CHOL2_CANCELLED, "cancel");
    CHECK(none == 0 && x[0] == 5);
    OK(chol2_cancel_on(NULL));
    check_solves(solver);
    OK(chol2_free(solver));

    /* As for Ctrl-C: a handler sets the flag during work that takes far longer. */
    solver = factorized_large();
    sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = on_timer, .sa_flags = SA_ONSTACK}, NULL);
    OK(chol2_cancel_on(&stop));
    for (int analyze = 0; analyze < 2; analyze++) {
        stop = 0;
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 1000}, NULL);
        CHECK(CHOL2_CANCELLED ==
              (analyze ? chol2_analyze(&large.pattern, &(chol2_options){sizeof(chol2_options), CHOL2_ORDER_ND}, &none)
                       : chol2_factorize(solver, large.values, large.pattern.nnz)));
    }
    stop = 0;
    FAILS(chol2_inertia(solver, NULL, NULL, NULL, NULL), CHOL2_NOT_FACTORIZED, "not factorized");
    OK(chol2_factorize(solver, large.values, large.pattern.nnz));
    OK(chol2_free(solver));
    OK(chol2_cancel_on(NULL));
}

static long resident_bytes(void)
{
    long pages;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%*s %ld", &pages) == 1);
    fclose(file);
    return pages * sysconf(_SC_PAGESIZE);
}

static void test_memory(void)
{
    long before = resident_bytes();
    chol2_handle first = factorized_large(), second = factorized_large();
    long used = resident_bytes() - before;
    OK(chol2_free(first));
    CHECK(resident_bytes() - before < used * 3 / 4);
    OK(chol2_free(second));
    CHECK(resident_bytes() - before < used / 8);
}

/* Works, and then has a child do the same, down to the given depth. */
static void test_fork(int depth)
{
    chol2_handle mine = factorized_large();
    int status;
    if (depth > 0 && fork() == 0) {
        alarm(60);
        OK(chol2_free(factorized(NULL))); /* would take the parent's number, were numbers reused */
        FAILS(chol2_check_inertia(mine, large.pattern.n, 0), CHOL2_FORKED, "fork");
        OK(chol2_free(mine));
        test_fork(depth - 1);
        _exit(0);
    }
    CHECK(depth == 0 || (wait(&status) > 0 && status == 0));
    OK(chol2_check_inertia(mine, large.pattern.n, 0));
    OK(chol2_free(mine));
}

static void test_fork_without_restart(void)
{
    int status;
    if (fork() == 0) {
        chol2_handle solver;
        CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, 0}) == 0);
        FAILS(chol2_analyze(&mixed, NULL, &solver), CHOL2_FORKED, "cannot restart");
        _exit(0);
    }
    CHECK(wait(&status) > 0 && status == 0);
}

int main(void)
{
    large = cube(32);
    test_memory();
    test_cancel();
    test_fork(2);
    test_fork_without_restart();
    return 0;
}
