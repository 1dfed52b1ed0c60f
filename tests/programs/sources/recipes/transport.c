/* Source iteration for a thick, scattering slab: four directions, and the step scheme. */
#include "recipe.h"

enum { CELLS = 100 };
static const double width = 0.3, scattering = 0.995, tolerance = 1e-10;

/* Returns the largest relative change of the scalar flux. */
static double transport_sweep(double *flux) {
    static const double cosine[] = {0.3399810436, 0.8611363116};
    static const double weight[] = {0.3260725774, 0.1739274226};
    double next[CELLS] = {0}, change = 0;
    count_sweep();
    for (int direction = 0; direction < 4; direction++) {
        double angular = 0, depth = width / cosine[direction / 2];
        for (int n = 0; n < CELLS; n++) {
            int i = direction % 2 ? CELLS - 1 - n : n;
            angular = (angular + depth * (scattering * flux[i] + (i < 10))) / (1 + depth);
            next[i] += weight[direction / 2] * angular;
        }
    }
    for (int i = 0; i < CELLS; i++) {
        change = fmax(change, fabs(1 - flux[i] / next[i]));
        flux[i] = next[i];
    }
    return change;
}

static double solve(int accelerated) {
    double flux[CELLS] = {0}, change;
    vextrap_t *acc;

    vextrap_create(&acc, VEXTRAP_DOUBLE, CELLS, VEXTRAP_AUTO, 0);
    do {
        if (accelerated && vextrap_step_d(acc, flux, CELLS) < 0) fail(vextrap_message(acc));
        change = transport_sweep(flux);
    } while (change > tolerance);

    vextrap_destroy(acc);
    return flux[CELLS - 1];
}

int main(void) { return compare(solve, 1e-6); }
