//! Classical iterations for differential equations.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::{root_mean_square, solve_diffusion};
use crate::Problem;
use crate::grid::{Neighbours, for_each_point, sample};
use crate::problem::mean;

/// SOR for Poisson's equation with ω = 1.7, where the best is 1.88. Most eigenvalues are complex.
pub(super) fn sor() -> Problem {
    const SIDE: usize = 48;
    let load = sample(SIDE, |x, y| 20.0 * x * (1.0 + y) / ((SIDE + 1) as f64).powi(2));
    Problem::new("sor", vec![0.0; SIDE * SIDE], move |u, next| {
        next.copy_from_slice(u);
        for_each_point(SIDE, |at, point| {
            next[at] += 1.7 * (0.25 * (Neighbours::of(next, SIDE, point).sum() + load[at]) - u[at]);
        });
    })
    .with_mean(0.548_614_94, 1e-6)
}

/// Projected Jacobi for a loaded membrane that rests on a dome.
pub(super) fn obstacle() -> Problem {
    const SIDE: usize = 40;
    let dome = sample(SIDE, |x, y| 0.5 - 8.0 * ((x - 0.4).powi(2) + (y - 0.55).powi(2)));
    let load = -1.0 / ((SIDE + 1) as f64).powi(2);
    Problem::new("obstacle", vec![0.0; SIDE * SIDE], move |u, next| {
        for_each_point(SIDE, |at, point| {
            next[at] = dome[at].max(0.25 * (Neighbours::of(u, SIDE, point).sum() + load));
        });
    })
    .with_mean(0.103_614_25, 1e-6)
}

/// Picard iteration, with the coefficient frozen, for −(u′/√(1 + u′²))′ = 2.
///
/// The solution is a half circle, so steep at the ends that the iteration barely contracts there.
pub(super) fn picard() -> Problem {
    const N: usize = 199;
    let h = 1.0 / (N + 1) as f64;
    Problem::new("picard", vec![0.0; N], move |u, next| {
        let walled = [&[0.0], u, &[0.0]].concat();
        let a: Vec<f64> = walled.windows(2).map(|u| h / h.hypot(u[1] - u[0])).collect();
        next.fill(2.0 * h * h);
        solve_diffusion(|face| a[face], 0.0, next);
    })
    .with_mean(0.373_140_75, 1e-6)
}

/// Explicit pseudo-time steps, with Engquist and Osher's upwind flux, towards the steady shock of
/// u_t + (u²/2)_x = sin x cos x on [0, π]. The conserved mass of the start places the shock.
pub(super) fn burgers() -> Problem {
    const CELLS: usize = 200;
    const COURANT: f64 = 0.5;
    let face = |i: usize| PI * i as f64 / CELLS as f64;
    let steady_flux = |i: usize| 0.5 * face(i).sin().powi(2);
    let source: Vec<f64> = (0..CELLS).map(|i| steady_flux(i + 1) - steady_flux(i)).collect();
    let start: Vec<f64> = (0..CELLS).map(|i| 0.5 * (0.5 * (face(i) + face(i + 1))).sin()).collect();
    let mass = mean(&start);
    Problem::new("burgers", start, move |u, next| {
        let flux = |i: usize| match i {
            0 | CELLS => 0.0,
            _ => 0.5 * (u[i - 1].max(0.0).powi(2) + u[i].min(0.0).powi(2)),
        };
        for (i, next) in next.iter_mut().enumerate() {
            *next = u[i] + COURANT * (source[i] + flux(i) - flux(i + 1));
        }
    })
    .with_reference(|u| vec![mean(u), root_mean_square(u)[0]], &[mass, FRAC_1_SQRT_2], 1e-6)
}
