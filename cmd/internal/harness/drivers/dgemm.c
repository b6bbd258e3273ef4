/* Prints OpenBLAS's best dgemm rate over a few shapes, as a line of JSON.
 * Usage: dgemm wall|cpu */
#define _POSIX_C_SOURCE 200809L
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_ORDER = 3072, REPEATS = 3 };

/* Returns the best rate of C -= A B' for n-by-k A and B, in GFLOP/s. */
static double rate(clockid_t clock, int n, int k, const double *a, const double *b, double *c)
{
    double best = HUGE_VAL;
    for (int r = 0; r < REPEATS; r++) {
        struct timespec t0, t1;
        clock_gettime(clock, &t0);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, k, -1, a, n, b, n, 1, c, n);
        clock_gettime(clock, &t1);
        best = fmin(best, (t1.tv_sec - t0.tv_sec) + 1e-9 * (t1.tv_nsec - t0.tv_nsec));
    }
    return 2e-9 * n * n * k / best;
}

int main(int argc, char **argv)
{
    clockid_t clock = argc > 1 && !strcmp(argv[1], "cpu") ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_MONOTONIC;
    const int shapes[][2] = {{480, 480}, {960, 960}, {2000, 256}, {2000, 2000}, {MAX_ORDER, 384}};
    size_t size = (size_t)MAX_ORDER * MAX_ORDER;
    double *data = malloc(3 * size * sizeof *data), best = 0;
    if (!data)
        return 1;
    for (size_t i = 0; i < 3 * size; i++)
        data[i] = 1.0 / (1 + i % 7);
    for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
        best = fmax(best, rate(clock, shapes[s][0], shapes[s][1], data, data + size, data + 2 * size));
    printf("{\"version\":\"%s\",\"gflops\":%.6g}\n", openblas_get_config(), best);
    free(data);
    return 0;
}
