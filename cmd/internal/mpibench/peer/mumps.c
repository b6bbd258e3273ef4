/* Times refactorizations of grid3d:SIDE:SHIFT by parallel MUMPS, with the host working.
 * usage: mpirun -n P mumps SIDE SHIFT SYM metis|auto ROUNDS
 * It prints the median time in seconds. */
#include <dmumps_c.h>
#include <metis.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ICNTL(i) id.icntl[(i) - 1]
#define INFOG(i) id.infog[(i) - 1]

enum { JOB_INIT = -1, JOB_END = -2, JOB_ANALYZE = 1, JOB_FACTOR = 2, ORDER_GIVEN = 1 };

static DMUMPS_STRUC_C id;

static void call(int job)
{
    id.job = job;
    dmumps_c(&id);
    if (INFOG(1) < 0) {
        fprintf(stderr, "MUMPS error %d (%d)\n", (int)INFOG(1), (int)INFOG(2));
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

static void add(int row, int col, double value)
{
    id.irn[id.nnz] = row + 1;
    id.jcn[id.nnz] = col + 1;
    id.a[id.nnz++] = value;
}

/* Builds the lower triangle, and with metis an ordering from the whole graph. */
static void build_grid(int side, double shift, int metis)
{
    idx_t n = side * side * side, edges = 0;
    idx_t *start = calloc(n + 1, sizeof *start), *adjacent = calloc(6 * n, sizeof *adjacent);
    id.n = n;
    id.nnz = 0;
    id.irn = calloc(4 * n, sizeof *id.irn);
    id.jcn = calloc(4 * n, sizeof *id.jcn);
    id.a = calloc(4 * n, sizeof *id.a);
    for (int j = 0; j < n; start[++j] = edges) {
        add(j, j, 6 - shift);
        for (int stride = 1; stride < n; stride *= side) {
            if (j / stride % side > 0)
                adjacent[edges++] = j - stride;
            if (j / stride % side < side - 1) {
                adjacent[edges++] = j + stride;
                add(j + stride, j, -1);
            }
        }
    }
    if (!metis)
        return;
    idx_t *perm = calloc(n, sizeof *perm), *inverse = calloc(n, sizeof *inverse);
    if (METIS_NodeND(&n, start, adjacent, NULL, NULL, perm, inverse) != METIS_OK)
        MPI_Abort(MPI_COMM_WORLD, 1);
    id.perm_in = calloc(n, sizeof *id.perm_in);
    for (int j = 0; j < n; j++)
        id.perm_in[j] = inverse[j] + 1;
    ICNTL(7) = ORDER_GIVEN;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int argc, char **argv)
{
    int rank, rounds = argc == 6 ? atoi(argv[5]) : 0;
    if (rounds < 1 || atoi(argv[1]) < 2)
        return 2;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    id.sym = atoi(argv[3]);
    id.par = 1;
    id.comm_fortran = MPI_Comm_c2f(MPI_COMM_WORLD);
    call(JOB_INIT);
    ICNTL(1) = ICNTL(2) = ICNTL(3) = -1; /* no printing */
    if (rank == 0)
        build_grid(atoi(argv[1]), atof(argv[2]), !strcmp(argv[4], "metis"));
    call(JOB_ANALYZE);
    call(JOB_FACTOR);
    double *times = calloc(rounds, sizeof *times);
    for (int i = 0; i < rounds; i++) {
        double began = MPI_Wtime();
        call(JOB_FACTOR);
        times[i] = MPI_Wtime() - began;
    }
    qsort(times, rounds, sizeof *times, ascending);
    if (rank == 0)
        printf("%.4f\n", times[rounds / 2]);
    call(JOB_END);
    return MPI_Finalize();
}
