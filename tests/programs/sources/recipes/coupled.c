/* A light elastic wall and the fluid that it moves, coupled implicitly at each time step. The
 * fluid's added mass makes the unrelaxed iteration diverge. */
#include <string.h>

#include "recipe.h"

enum { NODES = 30, STEPS = 20 };
static const double relaxation = 0.1, tolerance = 1e-9;

static void solve_fluid(const double *wall, const double *before, int step, double *load) {
    for (int i = 0; i < NODES; i++) {
        load[i] = sin(0.2 * (step + i));
        for (int j = 0; j < NODES; j++) load[i] -= exp(-0.2 * abs(i - j)) * (wall[j] - before[j]);
    }
}

/* Returns the largest change of the wall. */
static double solve_structure(const double *load, const double *before, double omega, double *wall) {
    double change = 0;
    count_sweep();
    for (int i = 0; i < NODES; i++) {
        double force = load[i] + 0.5 * before[i], step = force / sqrt(1 + 0.001 * force * force);
        change = fmax(change, fabs(step - wall[i]));
        wall[i] += omega * (step - wall[i]);
    }
    return change;
}

static double solve(int accelerated) {
    double wall[NODES] = {0}, before[NODES], load[NODES], change;
    vextrap_t *acc;

    vextrap_create(&acc, VEXTRAP_DOUBLE, NODES, VEXTRAP_AUTO, 0);
    for (int step = 0; step < STEPS; step++) {
        memcpy(before, wall, sizeof wall);
        vextrap_next_solve(acc);
        do {
            if (accelerated && vextrap_step_d(acc, wall, NODES) < 0) fail(vextrap_message(acc));
            solve_fluid(wall, before, step, load);
            change = solve_structure(load, before, relaxation, wall);
        } while (change > tolerance);
    }

    vextrap_destroy(acc);
    return wall[0];
}

int main(void) { return compare(solve, 1e-6); }
