/* Orders a graph with SuiteSparse's AMD or with METIS, for BenchmarkPeers.
 *
 * Usage: peers amd|metis REPEATS
 * Input, as native 32-bit integers: n, n+1 list starts, the lists.
 * Output: the least CPU time in seconds as a double, then the permutation. */
#include <metis.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/amd.h>
#include <time.h>

static int *read_ints(size_t count) {
    int *values = malloc((count + 1) * sizeof *values);
    if (!values || fread(values, sizeof *values, count, stdin) != count) exit(1);
    return values;
}

static double cpu_seconds(void) {
    struct timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int n = *read_ints(1), *ptr = read_ints(n + 1), *adj = read_ints(ptr[n]);
    int *perm = calloc(2 * (size_t)n + 1, sizeof *perm);
    if (!perm) return 1;
    double best = 1e300;
    for (int k = atoi(argv[2]); k > 0; k--) {
        double start = cpu_seconds();
        int ok = strcmp(argv[1], "amd") == 0
                     ? amd_order(n, ptr, adj, perm, NULL, NULL) == AMD_OK
                     : METIS_NodeND(&n, ptr, adj, NULL, NULL, perm, perm + n) == METIS_OK;
        double elapsed = cpu_seconds() - start;
        if (!ok) return 1;
        if (elapsed < best) best = elapsed;
    }
    fwrite(&best, sizeof best, 1, stdout);
    fwrite(perm, sizeof *perm, n, stdout);
    return 0;
}
