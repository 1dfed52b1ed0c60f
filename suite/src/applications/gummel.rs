//! Gummel's iteration for a p-i-n diode at high injection.
//!
//! The iterate is the potential and the quasi-Fermi levels of electrons and holes, in thermal
//! voltages. Arrays within a sweep include the two contacts.

use super::field_sizes;
use crate::Problem;
use crate::line::{spaced, tabulate};
use crate::linear::{solve_diffusion, solve_tridiagonal};

const N: usize = 100;
const BIAS: f64 = 56.0;
const PERMITTIVITY: f64 = 20.0 * ((N + 1) * (N + 1)) as f64;

pub(super) fn problem() -> Problem {
    let layer = |t: f64| match t {
        ..0.2 => -1e7,
        ..=0.8 => 1e4,
        _ => 1e7,
    };
    let doping: Vec<f64> = spaced(0.0, 1.0, N + 2).into_iter().map(layer).collect();
    let level = spaced(BIAS, 0.0, N + 2);
    let neutral = tabulate(N + 2, |i| (doping[i] / 2.0).asinh() + level[i]);
    let start = [neutral, level.clone(), level];
    let x0 = start.iter().flat_map(|field| &field[1..=N]).copied().collect();
    Problem::new("gummel", x0, move |x, next| {
        let mut state = start.clone();
        state.iter_mut().zip(x.chunks_exact(N)).for_each(|(all, x)| all[1..=N].copy_from_slice(x));
        let [mut psi, electron_level, hole_level] = state;

        // One Newton step on Poisson's equation, softened where it is long.
        let (n, p) = (density(&psi, &electron_level), density(&hole_level, &psi));
        let mut step = tabulate(N, |i| {
            let curvature = psi[i + 2] - 2.0 * psi[i + 1] + psi[i];
            PERMITTIVITY * curvature + p[i + 1] - n[i + 1] + doping[i + 1]
        });
        solve_diffusion(|_| PERMITTIVITY, |i| n[i + 1] + p[i + 1], &mut step);
        psi[1..].iter_mut().zip(step).for_each(|(psi, step)| *psi += step.asinh());

        let (n, p) = (density(&psi, &electron_level), density(&hole_level, &psi));
        let n = continuity(|i| psi[i + 1] - psi[i], n, &p);
        let p = continuity(|i| psi[i] - psi[i + 1], p, &n);
        for i in 1..=N {
            next[i - 1] = psi[i];
            next[N + i - 1] = psi[i] - n[i].ln();
            next[2 * N + i - 1] = psi[i] + p[i].ln();
        }
    })
    .with_reference(field_sizes(N), &[28.550_496, 12.240_391, 45.547_145], 1e-6)
}

fn density(upper: &[f64], lower: &[f64]) -> Vec<f64> {
    upper.iter().zip(lower).map(|(upper, lower)| (upper - lower).exp()).collect()
}

/// The new density of one carrier, by Scharfetter and Gummel's fluxes with recombination.
/// `rise(i)` is the potential that attracts it, at point i + 1 less that at point i.
fn continuity(rise: impl Fn(usize) -> f64, mut own: Vec<f64>, other: &[f64]) -> Vec<f64> {
    let bernoulli = |d: f64| if d == 0.0 { 1.0 } else { d / d.exp_m1() };
    let leftward = tabulate(N + 1, |i| bernoulli(rise(i)));
    let rightward = |i: usize| leftward[i] + rise(i);
    let rate = tabulate(N, |i| 1e-4 / (own[i + 1] + other[i + 1] + 2.0));
    own[1..=N].copy_from_slice(&rate);
    own[1] += rightward(0) * own[0];
    own[N] += leftward[N] * own[N + 1];
    let row = |i: usize| {
        [-rightward(i), leftward[i] + rightward(i + 1) + rate[i] * other[i + 1], -leftward[i + 1]]
    };
    solve_tridiagonal(row, &mut own[1..=N]);
    own
}
