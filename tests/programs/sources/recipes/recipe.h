/* What the recipes of docs/recipes.md share. Each solves its problem plain and accelerated, and
 * prints the two counts of sweeps if the answers agree. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "vextrap.h"

static int sweeps;

static void fail(const char *message) {
    fprintf(stderr, "recipe: %s\n", message);
    exit(1);
}

static void count_sweep(void) {
    if (++sweeps > 100000) fail("no convergence");
}

/* `solve` returns one number that depends on the whole solution. */
static int compare(double (*solve)(int accelerated), double tolerance) {
    double answers[2];
    for (int accelerated = 0; accelerated < 2; accelerated++) {
        sweeps = 0;
        answers[accelerated] = solve(accelerated);
        printf("%d\n", sweeps);
    }
    if (!(fabs(answers[1] - answers[0]) <= tolerance * fabs(answers[0]))) fail("another answer");
    return 0;
}
