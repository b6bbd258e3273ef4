//go:build mpi

#include "mpicomm.h"

#include <signal.h>
#include <time.h>
#include <unistd.h>

int comm_initialized(void)
{
    int flag;
    MPI_Initialized(&flag);
    return flag;
}

int comm_finalized(void)
{
    int flag;
    MPI_Finalized(&flag);
    return flag;
}

/* Some network libraries install signal handlers as they load. Those do not run on the
 * alternate stack, as Go requires, so Go's own are put back. */
int comm_init(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    enum { COUNT = sizeof signals / sizeof *signals };
    struct sigaction saved[COUNT];
    if (comm_initialized())
        return MPI_SUCCESS;
    for (int i = 0; i < COUNT; i++)
        sigaction(signals[i], NULL, &saved[i]);
    int level, status = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    for (int i = 0; i < COUNT; i++)
        sigaction(signals[i], &saved[i], NULL);
    return status;
}

int comm_may_call(void)
{
    int level, is_main;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    return level >= MPI_THREAD_SERIALIZED || is_main;
}

MPI_Fint comm_world(void) { return MPI_Comm_c2f(MPI_COMM_WORLD); }

int comm_open(MPI_Fint given, comm *c)
{
    MPI_Comm original = MPI_Comm_f2c(given), machine;
    int inter;
    if (!original || original == MPI_COMM_NULL || MPI_Comm_test_inter(original, &inter) != MPI_SUCCESS || inter)
        return MPI_ERR_COMM;
    int status = MPI_Comm_dup(original, &c->handle);
    if (status != MPI_SUCCESS)
        return status;
    MPI_Comm_set_errhandler(c->handle, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(c->handle, &c->rank);
    MPI_Comm_size(c->handle, &c->size);
    MPI_Comm_split_type(c->handle, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &c->neighbours);
    c->processors = (int)sysconf(_SC_NPROCESSORS_ONLN);
    return MPI_Comm_free(&machine);
}

void comm_start(MPI_Comm c, int sending, uintptr_t data, int bytes, int peer, int tag, MPI_Request *request)
{
    if (sending)
        MPI_Isend((void *)data, bytes, MPI_BYTE, peer, tag, c, request);
    else
        MPI_Irecv((void *)data, bytes, MPI_BYTE, peer, tag, c, request);
}

static int64_t now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * INT64_C(1000000000) + t.tv_nsec;
}

/* It spins for the first tenth of the time, and then naps between bursts of tests, so
 * that ranks which share a processor let each other work. */
int comm_wait(MPI_Request *request, int64_t patience)
{
    enum { BURST = 16, NAP = 30000 };
    int done;
    MPI_Test(request, &done, MPI_STATUS_IGNORE);
    if (done || patience == 0)
        return done;
    for (int64_t began = now(), waited = 0; !done && waited < patience; waited = now() - began) {
        if (waited > patience / 10)
            nanosleep(&(struct timespec){0, NAP}, NULL);
        for (int i = 0; i < BURST && !done; i++)
            MPI_Test(request, &done, MPI_STATUS_IGNORE);
    }
    return done;
}
