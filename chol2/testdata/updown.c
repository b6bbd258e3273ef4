/* Times CHOLMOD for BenchmarkChange. It reads a definite matrix in Matrix Market
 * form from the file in argv[1], and changes from standard input, one on each line:
 * "p i1 w1 ... ip wp" adds w w', and "0 i" deletes row i. It prints the mean seconds of
 * a change and of the unrefined solve after it. Turning the supernodal factor into the
 * simplicial one that changes need is not counted. */
#define _POSIX_C_SOURCE 200809L
#include <cholmod.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static cholmod_common common;

static void require(int ok)
{
    if (!ok || common.status != CHOLMOD_OK) {
        fprintf(stderr, "bad input, or CHOLMOD status %d\n", common.status);
        exit(1);
    }
}

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* Reads a vector with p entries, and permutes it as the factor is. */
static cholmod_sparse *read_vector(int n, int p, const int *pinv)
{
    cholmod_sparse *w = cholmod_allocate_sparse(n, 1, p, 0, 1, 0, CHOLMOD_REAL, &common);
    for (int k = 0, i; k < p; k++) {
        require(w && scanf("%d %lf", &i, (double *)w->x + k) == 2);
        ((int *)w->i)[k] = pinv[i];
    }
    ((int *)w->p)[1] = p;
    cholmod_sort(w, &common);
    return w;
}

int main(int argc, char **argv)
{
    cholmod_start(&common);
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    cholmod_sparse *a = file ? cholmod_read_sparse(file, &common) : NULL;
    require(a != NULL);
    cholmod_factor *l = cholmod_analyze(a, &common);
    require(cholmod_factorize(a, l, &common));
    require(cholmod_change_factor(CHOLMOD_REAL, 0, 0, 0, 0, l, &common));
    int n = l->n, *pinv = malloc(n * sizeof *pinv), count = 0;
    for (int k = 0; k < n; k++)
        pinv[((int *)l->Perm)[k]] = k;

    cholmod_dense *b = cholmod_ones(n, 1, CHOLMOD_REAL, &common), *x = NULL, *y = NULL, *e = NULL;
    double change = 0, solve = 0;
    for (int p, row; scanf("%d", &p) == 1; count++) {
        cholmod_sparse *w = p > 0 ? read_vector(n, p, pinv) : NULL;
        require(w || scanf("%d", &row) == 1);
        double start = now();
        require(w ? cholmod_updown(1, w, l, &common) : cholmod_rowdel(pinv[row], NULL, l, &common));
        double middle = now();
        require(cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &y, &e, &common));
        change += middle - start;
        solve += now() - middle;
        cholmod_free_sparse(&w, &common);
    }
    printf("%g %g\n", change / count, solve / count);
    return 0;
}
