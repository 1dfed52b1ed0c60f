/* The Jacobi sweep of the paper's Example 2, as a user would write it. */
#include <math.h>

/* Sweeps from u into next, both (nu + 1)^2 points with their zero boundary. load is h^2 f.
 * Returns the 2-norm of the change. */
double convection_sweep(int nu, const double *restrict load, const double *restrict u,
                        double *restrict next) {
    const int row = nu + 1;
    const double peclet = 20.0 / (2 * nu);
    double squares = 0;
    for (int i = 0; i <= nu; i++) next[i] = next[nu * row + i] = 0;
    for (int first = row; first < nu * row; first += row) {
        next[first] = next[first + nu] = 0;
        for (int at = first + 1; at < first + nu; at++) {
            double west = u[at - 1], east = u[at + 1], south = u[at - row], north = u[at + row];
            double transport = peclet * u[at] * (east - west + north - south);
            next[at] = 0.25 * (west + east + south + north + load[at] - transport);
            squares += (next[at] - u[at]) * (next[at] - u[at]);
        }
    }
    return sqrt(squares);
}
