//! A condensate's ground state in a tilted trap with a lattice, by steps in imaginary time.
//!
//! Every excited state is a fixed point too.

use std::f64::consts::FRAC_PI_2;

use crate::Problem;
use crate::line::{spaced, tabulate};
use crate::linear::{dot, solve_diffusion};

const N: usize = 256;
const H: f64 = 20.0 / (N - 1) as f64;
const DT: f64 = 0.01;
const REPULSION: f64 = 50.0;

pub(super) fn problem() -> Problem {
    let x = spaced(-10.0, 10.0, N);
    let trap = |x: f64| x * x / 2.0 + 0.3 * x + 25.0 * (FRAC_PI_2 * x).sin().powi(2);
    let potential = tabulate(N, |i| trap(x[i]));
    let mut start = tabulate(N, |i| (-x[i] * x[i] / 2.0).exp());
    to_unit_mass(&mut start);
    Problem::new("gross-pitaevskii", start, move |psi, next| {
        next.copy_from_slice(psi);
        let diagonal = |i: usize| 1.0 + DT * (potential[i] + REPULSION * psi[i] * psi[i]);
        solve_diffusion(|_| DT / (2.0 * H * H), diagonal, next);
        to_unit_mass(next);
    })
    .with_mean(0.134_314_79, 1e-6)
}

fn to_unit_mass(psi: &mut [f64]) {
    let size = (H * dot(psi, psi)).sqrt();
    psi.iter_mut().for_each(|psi| *psi /= size);
}
