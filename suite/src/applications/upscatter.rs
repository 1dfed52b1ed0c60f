//! Thermal neutrons in heavy water beside an absorber, by Gauss-Seidel over the energy groups.

use nalgebra::DMatrix;

use super::field_sizes;
use crate::Problem;
use crate::line::{spaced, tabulate};
use crate::linear::solve_diffusion;

const GROUPS: usize = 8;
const N: usize = 60;

pub(super) fn problem() -> Problem {
    let lethargy = spaced(8.0_f64.ln(), 0.1_f64.ln(), GROUPS);
    let energy = tabulate(GROUPS, |g| lethargy[g].exp());
    let maxwell = |g: usize| energy[g].powi(2) * (-energy[g]).exp();
    let scattering = DMatrix::from_fn(GROUPS, GROUPS, |to, from| {
        let overlap = 0.15 * (-(lethargy[to] - lethargy[from]).abs()).exp();
        if to == from { 0.0 } else { overlap * (maxwell(to) / maxwell(from)).sqrt() }
    });
    let removal = DMatrix::from_fn(N, GROUPS, |i, g| {
        scattering.column(g).sum() + if i < 4 { 0.02 } else { 4e-5 } / energy[g].sqrt()
    });
    let source = tabulate(N, |i| (-(i as f64) / 12.0).exp());
    Problem::new("upscatter", vec![0.0; GROUPS * N], move |x, flux| {
        flux.copy_from_slice(x);
        for g in 0..GROUPS {
            let mut gain = if g == 0 { source.clone() } else { vec![0.0; N] };
            for (from, flux) in flux.chunks_exact(N).enumerate() {
                let rate = scattering[(g, from)];
                gain.iter_mut().zip(flux).for_each(|(gain, flux)| *gain += rate * flux);
            }
            solve_diffusion(|_| 0.85 / 25.0, |i| removal[(i, g)], &mut gain);
            flux[g * N..][..N].copy_from_slice(&gain);
        }
    })
    .with_reference(field_sizes(GROUPS * N), &[152.834_03], 1e-6)
}
