/* SIMPLE for the lid-driven cavity at a Reynolds number of 100, on a staggered grid. */
#include <string.h>

#include "recipe.h"

enum { N = 24, ROW = N + 2, CELLS = ROW * ROW };
static const double diffusion = N / 100.0, alpha_u = 0.7, alpha_p = 0.3, tolerance = 1e-10;

/* u[k] and v[k] lie on the east and north faces of cell k. */
static double u[CELLS], v[CELLS], p[CELLS];

/* One relaxed sweep for the component `a`, whose cells follow each other at the distance `along`.
 * Leaves in d its response to pressure, and returns its largest change. */
static double momentum(double *a, const double *b, int along, int across, double lid, double *d) {
    double change = 0;
    for (int j = 1; j <= N; j++) {
        for (int i = 1; i < N; i++) {
            int k = i * along + j * across;
            double inflow[] = {-a[k] - a[k + along], a[k] + a[k - along], -b[k] - b[k + along],
                               b[k - across] + b[k - across + along]};
            double next[] = {a[k + along], a[k - along], j < N ? a[k + across] : lid, a[k - across]};
            double centre = 0, sum = p[k] - p[k + along];
            for (int side = 0; side < 4; side++) {
                int wall = (side == 2 && j == N) || (side == 3 && j == 1);
                double weight = (1 + wall) * diffusion + fmax(inflow[side] / 2, 0);
                centre += weight;
                sum += weight * next[side];
            }
            d[k] = alpha_u / centre;
            change = fmax(change, fabs(d[k] * sum - alpha_u * a[k]));
            a[k] += d[k] * sum - alpha_u * a[k];
        }
    }
    return change;
}

static double simple_iteration(void) {
    static double du[CELLS], dv[CELLS];
    double q[CELLS] = {0}, change = momentum(u, v, 1, ROW, 1, du);
    change = fmax(change, momentum(v, u, ROW, 1, 0, dv));
    count_sweep();
    for (int pass = 0; pass < 10; pass++) {
        for (int k = ROW + 1; k < CELLS - ROW; k++) {
            if (k % ROW == 0 || k % ROW > N) continue;
            q[k] = (u[k - 1] - u[k] + v[k - ROW] - v[k] + du[k] * q[k + 1] + du[k - 1] * q[k - 1] +
                    dv[k] * q[k + ROW] + dv[k - ROW] * q[k - ROW]) /
                   (du[k] + du[k - 1] + dv[k] + dv[k - ROW]);
        }
    }
    for (int k = ROW + 1; k < CELLS - ROW; k++) {
        if (k % ROW == 0 || k % ROW > N) continue;
        u[k] += du[k] * (q[k] - q[k + 1]);
        v[k] += dv[k] * (q[k] - q[k + ROW]);
        p[k] += alpha_p * (q[k] - q[ROW + 1]);
    }
    return change;
}

static double solve(int accelerated) {
    memset(u, 0, sizeof u), memset(v, 0, sizeof v), memset(p, 0, sizeof p);
    vextrap_t *acc;
    double change;

    vextrap_array_t state[] = {vextrap_array_d(u, CELLS, 1, CELLS),
                               vextrap_array_d(v, CELLS, 1, CELLS),
                               vextrap_array_d(p, CELLS, 1, CELLS)};
    vextrap_create(&acc, VEXTRAP_DOUBLE, 3 * CELLS, VEXTRAP_AUTO, 0);
    do {
        if (accelerated && vextrap_step_arrays(acc, state, 3) < 0) fail(vextrap_message(acc));
        change = simple_iteration();
    } while (change > tolerance);

    vextrap_destroy(acc);
    return u[N / 2 * ROW + N / 2];
}

int main(void) { return compare(solve, 1e-6); }
