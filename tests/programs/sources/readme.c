/* The README's loop, before and after. Prints the sweeps that each takes. */
#include <math.h>
#include <stdio.h>

#include "vextrap.h"

enum { n = 40 };
static const double tolerance = 1e-12;
static int sweeps;

/* Every entry tends to 1, each at its own rate. */
static double sweep(double *x) {
    double change = 0;
    for (int i = 0; i < n; i++) {
        double step = (1 - x[i]) / (1 + 5 * i);
        x[i] += step;
        change = fmax(change, fabs(step));
    }
    sweeps++;
    return change;
}

static void before(double *x) {
    double change;
    do {
        change = sweep(x);
    } while (change > tolerance);
}

static void after(double *x) {
    double change;
    vextrap_t *acc;
    vextrap_create(&acc, VEXTRAP_DOUBLE, n, VEXTRAP_AUTO, 0); /* or VEXTRAP_SVD_MPE */
    do {
        vextrap_step_d(acc, x, n); /* the new call: may overwrite x with a better one */
        change = sweep(x);
    } while (change > tolerance);
    vextrap_destroy(acc);
}

int main(void) {
    void (*const loops[])(double *) = {before, after};
    for (int loop = 0; loop < 2; loop++) {
        double x[n] = {0};
        sweeps = 0;
        loops[loop](x);
        if (!(fabs(x[n - 1] - 1) < 1e-9)) return 1;
        printf("%d\n", sweeps);
    }
    return 0;
}
