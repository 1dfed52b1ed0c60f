/* Implicit time steps, each solved by a fixed-point loop. Successive steps have nearly the same
 * Jacobian, so Anderson's history is worth keeping: compare vextrap_reset with vextrap_next_solve.
 *
 * The problem is Fisher's equation u_t = u_xx + u (1 - u), by Crank-Nicolson and Jacobi sweeps.
 * The error is the largest distance from its exact travelling wave at the last time.
 *
 * Usage: time_stepping [STEPS]     (STEPS = 200 time steps) */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "vextrap.h"

enum { PLAIN, RESET, NEXT_SOLVE };
enum { N = 401, MAX_SWEEPS = 100000 };
static const double LEFT = -15, H = 0.1, DT = 0.02, TOLERANCE = 1e-8;

static double wave(int i, double t) {
    double z = (LEFT + i * H) / sqrt(6) - 5 * t / 6;
    return 1 / ((1 + exp(z)) * (1 + exp(z)));
}

/* The half of a time step that depends on the old u alone. */
static void explicit_half(const double *u, double *known) {
    for (int i = 1; i < N - 1; i++)
        known[i] = u[i] + DT / 2 * ((u[i - 1] - 2 * u[i] + u[i + 1]) / (H * H) + u[i] * (1 - u[i]));
}

/* One Jacobi sweep of the implicit half. Returns the 2-norm of the change. */
static double sweep(double *u, const double *known) {
    const double r = DT / (2 * H * H);
    double old[N], change = 0;
    memcpy(old, u, sizeof old);
    for (int i = 1; i < N - 1; i++) {
        double reaction = DT / 2 * old[i] * (1 - old[i]);
        u[i] = (known[i] + r * (old[i - 1] + old[i + 1]) + reaction) / (1 + 2 * r);
        change += (u[i] - old[i]) * (u[i] - old[i]);
    }
    return sqrt(change);
}

static void fail(const char *message) {
    fprintf(stderr, "time_stepping: %s\n", message);
    exit(EXIT_FAILURE);
}

static void simulate(const char *name, int mode, int steps) {
    double u[N], known[N];
    for (int i = 0; i < N; i++) u[i] = wave(i, 0);
    clock_t start = clock();

    vextrap_t *acc = NULL;
    if (mode != PLAIN && vextrap_create(&acc, VEXTRAP_DOUBLE, N, VEXTRAP_ANDERSON, 0) < 0)
        fail(vextrap_message(NULL));

    long evaluations = 0;
    for (int step = 1; step <= steps; step++) {
        explicit_half(u, known);
        u[0] = wave(0, step * DT);
        u[N - 1] = wave(N - 1, step * DT);

        if (mode == RESET) vextrap_reset(acc);           /* forget the last solve */
        if (mode == NEXT_SOLVE) vextrap_next_solve(acc); /* or keep what it learnt */
        int sweeps = 0;
        do {
            if (acc && vextrap_step_d(acc, u, N) < 0) fail(vextrap_message(acc));
            if (++sweeps == MAX_SWEEPS) fail("no convergence");
        } while (sweep(u, known) > TOLERANCE);
        evaluations += sweeps;
    }
    vextrap_destroy(acc);

    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC, error = 0;
    for (int i = 0; i < N; i++) error = fmax(error, fabs(u[i] - wave(i, steps * DT)));
    printf("%-21s %11ld %9.4f %10.2e\n", name, evaluations, seconds, error);
}

int main(int argc, char **argv) {
    char *rest = "";
    long steps = argc > 1 ? strtol(argv[1], &rest, 10) : 200;
    if (argc > 2 || *rest || steps < 1 || steps > 1000000)
        fail("usage: time_stepping [STEPS], with STEPS from 1 to 1000000");

    printf("Fisher's equation in C, %d points, %ld implicit time steps\n", N, steps);
    printf("%-21s %11s %9s %10s\n", "", "evaluations", "seconds", "error");
    simulate("plain", PLAIN, steps);
    simulate("Anderson, reset", RESET, steps);
    simulate("Anderson, next_solve", NEXT_SOLVE, steps);
    return 0;
}
