//! A stellar atmosphere and a superconductor.

use std::f64::consts::PI;

use crate::Problem;
use crate::line::tabulate;
use crate::linear::solve_diffusion;
use crate::problem::mean;

/// The source function of a two-level atom's Doppler line in an isothermal half-space, by lambda
/// iteration with the diagonal operator of Olson, Auer and Buchler and Feautrier's formal solution.
///
/// At the surface the exact value is √ε of Planck's function, which is the unit.
pub(super) fn lambda_iteration() -> Problem {
    const DEPTHS: usize = 81;
    const EPSILON: f64 = 1e-4;
    const GAUSS: [(f64, f64); 3] =
        [(0.112_701_665, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_335, 5.0 / 18.0)];
    let depth = |i: usize| 10f64.powf(i as f64 / 8.0 - 3.0);
    let profile = tabulate(9, |k| (-(0.5 * k as f64).powi(2)).exp() / PI.sqrt());
    let width = |k: usize| if k == 0 { 0.5 } else { 1.0 };
    let total: f64 = (0..profile.len()).map(|k| width(k) * profile[k]).sum();
    let rays = tabulate(profile.len() * GAUSS.len(), |ray| {
        let (k, (mu, weight)) = (ray / GAUSS.len(), GAUSS[ray % GAUSS.len()]);
        let steps = tabulate(DEPTHS + 1, |i| match i {
            0 | DEPTHS => 0.0,
            _ => (depth(i) - depth(i - 1)) * profile[k] / mu,
        });
        (weight * width(k) * profile[k] / total, steps)
    });
    let mean_intensity = move |source: &[f64]| {
        let mut sum = vec![0.0; DEPTHS];
        for (weight, steps) in &rays {
            let cell = |i: usize| 0.5 * (steps[i] + steps[i + 1]);
            // Nothing comes in at the top, and no net flux crosses the bottom.
            let face = |i: usize| match i {
                0 => 1.0,
                DEPTHS => 0.0,
                _ => 1.0 / steps[i],
            };
            let mut intensity = tabulate(DEPTHS, |i| cell(i) * source[i]);
            solve_diffusion(face, cell, &mut intensity);
            sum.iter_mut().zip(intensity).for_each(|(sum, part)| *sum += weight * part);
        }
        sum
    };
    let diagonal =
        tabulate(DEPTHS, |i| mean_intensity(&tabulate(DEPTHS, |j| f64::from(i == j)))[i]);
    Problem::new("lambda-iteration", vec![1.0; DEPTHS], move |source, next| {
        for (i, intensity) in mean_intensity(source).into_iter().enumerate() {
            let defect = (1.0 - EPSILON) * intensity + EPSILON - source[i];
            next[i] = source[i] + defect / (1.0 - (1.0 - EPSILON) * diagonal[i]);
        }
    })
    .with_reference(
        |source| vec![source[0], mean(source)],
        &[0.010_084_073, 0.419_682_31],
        1e-6,
    )
}

/// Eliashberg's equations on the imaginary axis, for two phonon modes like lead's, a little below
/// the critical temperature. The iterate is the gap in meV, and then the renormalisation.
///
/// The normal state, with no gap, is a fixed point too.
pub(super) fn eliashberg() -> Problem {
    const N: usize = 32;
    const TEMPERATURE: f64 = 0.58;
    const COULOMB: f64 = 0.12;
    const MODES_AND_COUPLINGS: [(f64, f64); 2] = [(4.4, 1.0), (8.5, 0.55)];
    let frequency = |n: usize| PI * TEMPERATURE * (2 * n + 1) as f64;
    let coupling: Vec<f64> = tabulate(2 * N, |n| {
        let transfer = 2.0 * PI * TEMPERATURE * n as f64;
        MODES_AND_COUPLINGS.iter().map(|(mode, g)| g / (1.0 + (transfer / mode).powi(2))).sum()
    });
    Problem::new("eliashberg", vec![1.0; 2 * N], move |x, next| {
        let (gap, renormalisation) = x.split_at(N);
        let weights = tabulate(N, |m| PI * TEMPERATURE / frequency(m).hypot(gap[m]));
        for n in 0..N {
            let (mut pairing, mut shift) = (0.0, 0.0);
            for (m, weight) in weights.iter().enumerate() {
                let (same, opposite) = (coupling[n.abs_diff(m)], coupling[n + m + 1]);
                pairing += weight * (same + opposite - 2.0 * COULOMB) * gap[m];
                shift += weight * (same - opposite) * frequency(m);
            }
            next[n] = pairing / renormalisation[n];
            next[N + n] = 1.0 + shift / frequency(n);
        }
    })
    .with_reference(|x| vec![x[0], x[N]], &[1.254_371_5, 2.450_074], 1e-6)
}
