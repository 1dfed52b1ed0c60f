/* Example 1 of Sidi's SVD-MPE paper: x <- T x + d, where T has seven diagonals and d is such that
 * the limit is (1, ..., 1). Runs the plain loop, then each method.
 *
 * Usage: septadiagonal [N]     (N = 1000 unknowns) */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "vextrap.h"

enum { PLAIN = 0, MAX_EVALUATIONS = 100000 };

/* The entry (i, j) of T, for |i - j| <= 3. */
static double entry(int i, int j, int n) {
    static const double band[] = {6, 3, 1, 1};
    int in_corner = i + j <= 1 || i + j >= 2 * n - 3;
    return 0.06 * (band[abs(i - j)] - in_corner);
}

/* x <- T x + d, which is 1 + T (x - 1). Returns the 2-norm of the change. */
static double sweep(double *x, double *old, int n) {
    double change = 0;
    memcpy(old, x, n * sizeof *x);
    for (int i = 0; i < n; i++) {
        x[i] = 1;
        for (int j = i < 3 ? 0 : i - 3; j <= i + 3 && j < n; j++)
            x[i] += entry(i, j, n) * (old[j] - 1);
        change += (x[i] - old[i]) * (x[i] - old[i]);
    }
    return sqrt(change);
}

static void fail(const char *message) {
    fprintf(stderr, "septadiagonal: %s\n", message);
    exit(EXIT_FAILURE);
}

static void solve(const char *name, int method, int n) {
    double *x = calloc(n, sizeof *x), *old = calloc(n, sizeof *old);
    if (!x || !old) fail("out of memory");
    clock_t start = clock();

    vextrap_t *acc = NULL;
    if (method != PLAIN && vextrap_create(&acc, VEXTRAP_DOUBLE, n, method, 0) < 0)
        fail(vextrap_message(NULL));

    int evaluations = 0;
    double change, tolerance = 0;
    do {
        if (acc && vextrap_step_d(acc, x, n) < 0) fail(vextrap_message(acc));
        change = sweep(x, old, n);
        if (++evaluations == 1) tolerance = 1e-10 * change;
        if (evaluations == MAX_EVALUATIONS) fail("no convergence");
    } while (change > tolerance);
    vextrap_destroy(acc);

    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC, error = 0;
    for (int i = 0; i < n; i++) error = fmax(error, fabs(x[i] - 1));
    printf("%-10s %11d %9.4f %10.2e\n", name, evaluations, seconds, error);
    free(x);
    free(old);
}

int main(int argc, char **argv) {
    char *rest = "";
    long n = argc > 1 ? strtol(argv[1], &rest, 10) : 1000;
    if (argc > 2 || *rest || n < 4 || n > 100000000)
        fail("usage: septadiagonal [N], with N from 4 to 100000000");

    printf("Septadiagonal system in C, %ld unknowns\n", n);
    printf("%-10s %11s %9s %10s\n", "", "evaluations", "seconds", "error");
    solve("plain", PLAIN, n);
    solve("SVD-MPE", VEXTRAP_SVD_MPE, n);
    solve("MPE", VEXTRAP_MPE, n);
    solve("RRE", VEXTRAP_RRE, n);
    solve("Anderson", VEXTRAP_ANDERSON, n);
    return 0;
}
