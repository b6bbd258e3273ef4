/* For scripts/bench-ipopt: "driver SOLVER FILE.nl SECONDS SEED" has Ipopt solve an AMPL
 * model, and prints its status, its iterations, the objective and the CPU seconds
 * spent in Ipopt, the model's evaluations included. A seed other than 0 moves the
 * start by about 1e-12, to show what depends on rounding. */
#include <IpStdCInterface.h>
#include <asl.h>
#include <math.h>
#include <time.h>

/* The macros of asl.h read a variable named asl. */
typedef struct {
    ASL *asl;
    double sign;        /* -1 to maximize */
    double *objectives; /* a weight for each; only the first is used */
    double *rows;       /* scratch for the constraints */
    int iterations;
} model;

static Bool eval_f(Index n, Number *x, Bool changed, Number *f, UserDataPtr data)
{
    model *m = data;
    ASL *asl = m->asl;
    fint failed = 0;
    *f = n_obj > 0 ? m->sign * objval(0, x, &failed) : 0;
    return failed == 0;
}

static Bool eval_grad_f(Index n, Number *x, Bool changed, Number *gradient, UserDataPtr data)
{
    model *m = data;
    ASL *asl = m->asl;
    fint failed = 0;
    memset(gradient, 0, n * sizeof *gradient);
    if (n_obj > 0) {
        objgrd(0, x, gradient, &failed);
        for (int i = 0; i < n; i++)
            gradient[i] *= m->sign;
    }
    return failed == 0;
}

static Bool eval_g(Index n, Number *x, Bool changed, Index count, Number *g, UserDataPtr data)
{
    ASL *asl = ((model *)data)->asl;
    fint failed = 0;
    if (count > 0)
        conval(x, g, &failed);
    return failed == 0;
}

static Bool eval_jac_g(Index n, Number *x, Bool changed, Index count, Index nnz, Index *i, Index *j, Number *values,
                       UserDataPtr data)
{
    ASL *asl = ((model *)data)->asl;
    fint failed = 0;
    if (values == NULL) {
        for (int k = 0; k < count; k++)
            for (cgrad *term = Cgrad[k]; term != NULL; term = term->next) {
                i[term->goff] = k;
                j[term->goff] = term->varno;
            }
    } else if (count > 0) {
        jacval(x, values, &failed);
    }
    return failed == 0;
}

static Bool eval_h(Index n, Number *x, Bool changed, Number weight, Index count, Number *y, Bool y_changed, Index nnz,
                   Index *i, Index *j, Number *values, UserDataPtr data)
{
    model *m = data;
    ASL *asl = m->asl;
    if (values == NULL) {
        for (int e = 0, column = 0; e < nnz; e++) {
            while (sputinfo->hcolstarts[column + 1] <= e)
                column++;
            i[e] = column;
            j[e] = sputinfo->hrownos[e];
        }
        return TRUE;
    }
    /* ASL differentiates at the point where it last evaluated. */
    double unused;
    Bool defined = eval_f(n, x, changed, &unused, m) && eval_g(n, x, changed, count, m->rows, m);
    if (defined) {
        m->objectives[0] = m->sign * weight;
        sphes(values, -1, m->objectives, y);
    }
    return defined;
}

static Bool on_iteration(Index mode, Index iteration, Number f, Number primal, Number dual, Number mu, Number norm,
                         Number shift, Number dual_step, Number primal_step, Index trials, UserDataPtr data)
{
    ((model *)data)->iterations = iteration;
    return TRUE;
}

static double *zeros(int count) { return calloc(count + 1, sizeof(double)); }

int main(int argc, char **argv)
{
    if (argc != 5) {
        fprintf(stderr, "usage: driver SOLVER FILE.nl SECONDS SEED\n");
        return 2;
    }
    ASL *asl = ASL_alloc(ASL_read_pfgh);
    FILE *body = jac0dim(argv[2], (ftnlen)strlen(argv[2]));
    double *x = X0 = zeros(n_var), *lower = LUv = zeros(n_var), *upper = Uvx = zeros(n_var);
    double *row_lower = LUrhs = zeros(n_con), *row_upper = Urhsx = zeros(n_con);
    pfgh_read(body, ASL_findgroups);
    model m = {asl, n_obj > 0 && objtype[0] ? -1 : 1, zeros(n_obj), zeros(n_con), 0};
    int seed = atoi(argv[4]);
    srand48(seed);
    for (int i = 0; seed != 0 && i < n_var; i++)
        x[i] += 1e-12 * (1 + fabs(x[i])) * (2 * drand48() - 1);
    if (n_con == 0)
        row_lower = row_upper = NULL;

    IpoptProblem problem = CreateIpoptProblem(n_var, lower, upper, n_con, row_lower, row_upper, nzc, sphsetup(-1, 1, 1, 1),
                                              0, eval_f, eval_g, eval_grad_f, eval_jac_g, eval_h);
    if (!problem || !AddIpoptStrOption(problem, "linear_solver", argv[1]) ||
        !AddIpoptNumOption(problem, "max_cpu_time", atof(argv[3])))
        return 2;
    AddIpoptIntOption(problem, "max_iter", 1000);
    AddIpoptIntOption(problem, "print_level", 0);
    AddIpoptStrOption(problem, "sb", "yes");
    SetIntermediateCallback(problem, on_iteration);

    double objective = 0;
    clock_t before = clock();
    int status = IpoptSolve(problem, x, NULL, &objective, NULL, NULL, NULL, &m);
    double seconds = (double)(clock() - before) / CLOCKS_PER_SEC;
    printf("%d %d %.9g %.4f\n", status, m.iterations, m.sign * objective, seconds);
    FreeIpoptProblem(problem);
    return 0;
}
