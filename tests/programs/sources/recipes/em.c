/* EM for a mixture of two Poisson distributions: theta is the first one's share, and the two means. */
#include "recipe.h"

/* How often each count from 0 on was seen. The numbers are made up. */
static const double seen[] = {150, 262, 268, 190, 108, 55, 25, 9, 3, 1};
enum { COUNTS = sizeof seen / sizeof *seen };
static const double tolerance = 1e-11;

/* Each component's probability of the count i, without the factorial that they share. */
static double part(const double *theta, int component, int i) {
    double mean = theta[1 + component];
    return (component ? 1 - theta[0] : theta[0]) * exp(-mean) * pow(mean, i);
}

/* NaN outside the domain. */
static double log_likelihood(const double *theta) {
    double sum = 0;
    if (theta[0] <= 0 || theta[0] >= 1 || theta[1] <= 0 || theta[2] <= 0) return NAN;
    for (int i = 0; i < COUNTS; i++) sum += seen[i] * log(part(theta, 0, i) + part(theta, 1, i));
    return sum;
}

static double em_step(double *theta) {
    double size[2] = {0}, total[2] = {0}, change = 0;
    count_sweep();
    for (int i = 0; i < COUNTS; i++) {
        for (int c = 0; c < 2; c++) {
            double share = seen[i] * part(theta, c, i) / (part(theta, 0, i) + part(theta, 1, i));
            size[c] += share;
            total[c] += i * share;
        }
    }
    double next[] = {size[0] / (size[0] + size[1]), total[0] / size[0], total[1] / size[1]};
    for (int k = 0; k < 3; k++) {
        change = fmax(change, fabs(next[k] - theta[k]));
        theta[k] = next[k];
    }
    return change;
}

static double solve(int accelerated) {
    double theta[] = {0.3, 1, 3}, change;
    vextrap_t *acc;

    vextrap_create(&acc, VEXTRAP_DOUBLE, 3, VEXTRAP_AUTO, 0);
    do {
        double plain = log_likelihood(theta);
        int status = accelerated ? vextrap_step_d(acc, theta, 3) : VEXTRAP_OK;
        if (status == VEXTRAP_EXTRAPOLATED && !(log_likelihood(theta) > plain - 0.1))
            vextrap_reject(acc, theta, 3);
        change = em_step(theta);
    } while (change > tolerance);

    vextrap_destroy(acc);
    return theta[0];
}

int main(void) { return compare(solve, 1e-5); }
