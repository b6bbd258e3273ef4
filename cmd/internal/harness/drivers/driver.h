/* What the peers' drivers share: the problem file and the request loop.
 * protocol.go, one folder up, describes both. A driver includes this file and
 * defines the eight functions below. */
#define _POSIX_C_SOURCE 200809L
#include <cblas.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

/* A lower triangle by columns, counted from 0, and a right-hand side. */
typedef struct {
    int64_t n, nnz, definite;
    int64_t *col_ptr;
    int32_t *row_idx;
    double *values, *b;
} problem;

/* What the solver says of its last factorization. */
static struct {
    char version[64];
    double nnz_l, flops;
    long negative;
} facts;

/* Untimed. Converts p to the solver's input and frees what it does not keep. */
static void load(const char *method, problem *p);
/* Untimed. Takes the values and b of p, whose pattern is the same as before. */
static void reload(const problem *p);
/* Untimed. Frees the analysis and the factors, if there are any. */
static void release(void);
static void analyze(void);
static void factor(void);
/* Sets facts.negative. */
static void count_negative(void);
/* Returns the solution, which stays valid until the next request. */
static const double *solve(void);
/* Untimed. Completes the facts. */
static void describe(void);

/* Replies with an error and ends the process. */
static void fail(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    printf("{\"error\":\"");
    vprintf(format, args);
    printf("\"}\n");
    va_end(args);
    exit(1);
}

static void *allocate(int64_t count, size_t size)
{
    void *p = calloc(count + 1, size);
    if (!p)
        fail("out of memory");
    return p;
}

static void *read_array(FILE *f, int64_t count, size_t size)
{
    void *p = allocate(count, size);
    if (fread(p, size, count, f) != (size_t)count)
        fail("the problem file is cut short");
    return p;
}

static problem read_problem(const char *path)
{
    FILE *f = fopen(path, "rb");
    if (!f)
        fail("cannot open the problem file");
    int64_t *sizes = read_array(f, 3, sizeof *sizes);
    problem p = {.n = sizes[0], .nnz = sizes[1], .definite = sizes[2]};
    free(sizes);
    if (p.nnz > INT32_MAX / 2)
        fail("too many entries for 32-bit indices");
    p.col_ptr = read_array(f, p.n + 1, sizeof *p.col_ptr);
    p.row_idx = read_array(f, p.nnz, sizeof *p.row_idx);
    p.values = read_array(f, p.nnz, sizeof *p.values);
    p.b = read_array(f, p.n, sizeof *p.b);
    fclose(f);
    return p;
}

static void free_problem(problem *p)
{
    free(p->col_ptr);
    free(p->row_idx);
    free(p->values);
    free(p->b);
}

static void save(const char *path, const double *x, int64_t n)
{
    FILE *f = fopen(path, "wb");
    if (!f || !x || fwrite(x, sizeof *x, n, f) != (size_t)n || fclose(f))
        fail("cannot write the solution");
}

static clockid_t clock_id = CLOCK_MONOTONIC;
static double started;

static double now(void)
{
    struct timespec t;
    clock_gettime(clock_id, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* Starts the time of the first factorization, or of another attempt at any. */
static void start_again(void)
{
    puts("{\"analyzed\":true}");
    fflush(stdout);
    started = now();
}

static double lap(void)
{
    double before = started;
    started = now();
    return started - before;
}

typedef struct {
    double analyze, factor, solve;
} seconds;

static void reply(seconds t)
{
    printf("{\"seconds\":{\"analyze\":%.9g,\"factor\":%.9g,\"solve\":%.9g},"
           "\"version\":\"%s; %s\",\"nnz_l\":%.0f,\"flops\":%.17g,\"negative\":%ld}\n",
           t.analyze, t.factor, t.solve, facts.version, openblas_get_config(), facts.nnz_l, facts.flops,
           facts.negative);
    fflush(stdout);
}

static const double *solution;

static seconds perform(int fresh, int step)
{
    seconds t = {0};
    if (fresh) {
        release();
#ifdef __GLIBC__
        malloc_trim(0); /* a new start pays for new pages, for every solver */
#endif
    }
    lap();
    if (fresh) {
        analyze();
        t.analyze = lap();
        start_again();
    }
    factor();
    if (step)
        count_negative();
    t.factor = lap();
    for (int k = 0; k <= step; k++)
        solution = solve();
    t.solve = lap();
    return t;
}

int main(int argc, char **argv)
{
    if (argc != 5)
        fail("usage: driver METHOD wall|cpu PROBLEM SOLUTION");
    if (!strcmp(argv[2], "cpu"))
        clock_id = CLOCK_PROCESS_CPUTIME_ID;
    problem p = read_problem(argv[3]);
    load(argv[1], &p);
    reply((seconds){0});

    char request[16];
    while (scanf("%15s", request) == 1) {
        seconds t = {0};
        int fresh = !strcmp(request, "start"), step = !strcmp(request, "step");
        if (fresh || step || !strcmp(request, "refactor")) {
            t = perform(fresh, step);
        } else if (!strcmp(request, "reload")) {
            problem next = read_problem(argv[3]);
            reload(&next);
            free_problem(&next);
        } else if (!strcmp(request, "save")) {
            save(argv[4], solution, p.n);
        } else if (!strcmp(request, "describe")) {
            count_negative();
            describe();
        } else {
            fail("unknown request");
        }
        reply(t);
    }
    return 0;
}
