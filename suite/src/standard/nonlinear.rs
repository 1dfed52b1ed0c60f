//! Nonlinear problems from radiative transfer, statistics, combustion, economics and fluids.

use nalgebra::{DMatrix, DVectorView};

use crate::Problem;
use crate::grid::{Neighbours, for_each_point};

/// Chandrasekhar's H-equation with albedo `omega`, by the midpoint rule on `n` points.
pub fn h_equation(n: usize, omega: f64) -> Problem {
    let mu = |i: usize| (i as f64 + 0.5) / n as f64;
    let kernel = DMatrix::from_fn(n, n, |i, j| omega / (2 * n) as f64 * mu(i) / (mu(i) + mu(j)));
    // At ω = 1 the root is double, so the error is the square root of the residual.
    let tolerance = if omega < 1.0 { 1e-7 } else { 1e-4 };
    Problem::new("h-equation", vec![1.0; n], move |h, next| {
        let integral = &kernel * DVectorView::from(h);
        for (next, integral) in next.iter_mut().zip(&integral) {
            *next = 1.0 / (1.0 - integral);
        }
    })
    .with_mean(2.0 / omega * (1.0 - (1.0 - omega).sqrt()), tolerance)
}

/// EM for a mixture of two Poisson distributions, on Hasselblad's counts.
pub(super) fn poisson_mixture() -> Problem {
    const DAYS: [f64; 10] = [162.0, 267.0, 271.0, 185.0, 111.0, 61.0, 27.0, 8.0, 3.0, 1.0];
    let start = vec![0.446_294_45, 5.343_398_07, 0.871_351_30];
    Problem::new("poisson-mixture", start, |x, next| {
        let (p, a, b) = (x[0], x[1], x[2]);
        let (mut mass, mut moment) = ([0.0; 2], [0.0; 2]);
        for (i, y) in (0..).zip(DAYS) {
            let first = p * (-a).exp() * a.powi(i);
            let z = first / (first + (1.0 - p) * (-b).exp() * b.powi(i));
            for (component, share) in [z, 1.0 - z].into_iter().enumerate() {
                mass[component] += y * share;
                moment[component] += f64::from(i) * y * share;
            }
        }
        next[0] = mass[0] / DAYS.iter().sum::<f64>();
        next[1] = moment[0] / mass[0];
        next[2] = moment[1] / mass[1];
    })
    .with_reference(<[f64]>::to_vec, &[0.640_114_6, 2.663_404_4, 1.256_095_1], 1e-6)
}

/// Jacobi sweeps for −∇²u = 6 eᵘ.
pub(super) fn bratu() -> Problem {
    const SIDE: usize = 64;
    let h = 1.0 / (SIDE + 1) as f64;
    Problem::new("bratu", vec![0.0; SIDE * SIDE], move |u, next| {
        for_each_point(SIDE, |at, point| {
            next[at] = 0.25 * (Neighbours::of(u, SIDE, point).sum() + 6.0 * h * h * u[at].exp());
        });
    })
    .with_mean(0.363_868_89, 1e-6)
}

/// Value iteration for the growth model with logarithmic utility.
pub(super) fn bellman() -> Problem {
    const N: usize = 400;
    let capital = |i: usize| 0.05 + 0.45 * i as f64 / (N - 1) as f64;
    // Column j is the utility, in each state, of saving capital j; ln 0 = −∞ rules a choice out.
    let utility = DMatrix::from_fn(N, N, |i, j| (capital(i).powf(0.36) - capital(j)).max(0.0).ln());
    Problem::new("bellman", vec![0.0; N], move |v, next| {
        next.fill(f64::NEG_INFINITY);
        for (column, future) in utility.as_slice().chunks_exact(N).zip(v) {
            for (best, now) in next.iter_mut().zip(column) {
                *best = best.max(now + 0.99 * future);
            }
        }
    })
    .with_mean(-102.003_96, 1e-6)
}

/// The lid-driven cavity at Re = 100. The iterate is ψ and then ω, walls included.
pub(super) fn cavity() -> Problem {
    const SIDE: usize = 41;
    const REYNOLDS: f64 = 100.0;
    const RELAXATION: f64 = 0.7;
    let h = 1.0 / (SIDE - 1) as f64;
    let interior = || (1..SIDE - 1).flat_map(|j| (1..SIDE - 1).map(move |i| (i, j)));
    Problem::new("cavity", vec![0.0; 2 * SIDE * SIDE], move |x, next| {
        let (old_psi, old_omega) = x.split_at(SIDE * SIDE);
        next.fill(0.0);
        let (psi, omega) = next.split_at_mut(SIDE * SIDE);
        for (i, j) in interior() {
            let at = j * SIDE + i;
            psi[at] = 0.25 * (Neighbours::of(old_psi, SIDE, (i, j)).sum() + h * h * old_omega[at]);
            omega[at] = old_omega[at];
        }
        for k in 1..SIDE - 1 {
            let (west, east, lid) = (k * SIDE, k * SIDE + SIDE - 1, (SIDE - 1) * SIDE + k);
            omega[west] = -2.0 * psi[west + 1] / (h * h);
            omega[east] = -2.0 * psi[east - 1] / (h * h);
            omega[k] = -2.0 * psi[k + SIDE] / (h * h);
            omega[lid] = -2.0 * psi[lid - SIDE] / (h * h) - 2.0 / h;
        }
        let walled = omega.to_vec();
        for (i, j) in interior() {
            let (p, w) = (Neighbours::of(psi, SIDE, (i, j)), Neighbours::of(&walled, SIDE, (i, j)));
            let transport =
                (p.north - p.south) * (w.east - w.west) - (p.east - p.west) * (w.north - w.south);
            let swept = 0.25 * (w.sum() - 0.25 * REYNOLDS * transport);
            let at = j * SIDE + i;
            omega[at] += RELAXATION * (swept - walled[at]);
        }
    })
    .with_mean(-0.517_015_67, 1e-6)
}
