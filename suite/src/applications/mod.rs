//! Ten loops of the kinds that old production codes run.
//!
//! The reference values are those of the plain loop's limit, computed with NumPy and LAPACK.

mod born;
mod fsi_tube;
mod gross_pitaevskii;
mod gummel;
mod k_omega;
mod power_flow;
mod scft;
mod simple;
mod upscatter;

use nalgebra::Complex;

use crate::Problem;
use crate::linear::dot;
use crate::nozzle::Nozzle;

/// A problem, with the evaluations that it takes without this library.
pub struct Application {
    /// The loop and its solution.
    pub problem: Problem,
    /// Whether the iterate is complex, stored as real and imaginary parts in turn.
    pub complex: bool,
    /// The plain loop's evaluations.
    pub plain: usize,
    /// The fewest of KINSOL 7.1, NKA and cvxgrp/aa at depth 10, with complex iterates as reals.
    /// On `gross-pitaevskii` that run ends in an excited state.
    pub best_peer: usize,
}

impl Application {
    /// The count to beat: the lesser of the plain loop's and the best peer's.
    pub fn baseline(&self) -> usize {
        self.plain.min(self.best_peer)
    }
}

/// The ten applications.
pub fn applications() -> Vec<Application> {
    let real =
        |problem, plain, best_peer| Application { problem, complex: false, plain, best_peer };
    let complex =
        |problem, plain, best_peer| Application { problem, complex: true, plain, best_peer };
    vec![
        real(simple::problem(), 352, 110),
        real(smooth_nozzle(), 14_683, 17_613),
        real(k_omega::problem(), 4244, 142),
        real(upscatter::problem(), 18_882, 177),
        real(gummel::problem(), 251, 52),
        real(fsi_tube::problem(), 1715, 22),
        complex(power_flow::problem(), 3081, 72),
        real(gross_pitaevskii::problem(), 806, 398),
        real(scft::problem(), 1749, 140),
        complex(born::problem(), 1847, 909),
    ]
}

/// Subsonic flow, in which sound crosses the nozzle many times before it dies away.
fn smooth_nozzle() -> Problem {
    let nozzle = Nozzle::<f64>::new(80, 2.2, 0.93, 0.8);
    Problem::new("nozzle-smooth", nozzle.at_rest(), move |x, next| {
        // This solver has no check: a negative pressure goes on as a NaN.
        let _ = nozzle.sweep(x, next);
    })
    .with_reference(field_sizes(80), &[0.900_644_24, 0.474_844_5, 2.290_340_3], 1e-6)
}

/// The summary that is the root mean square of each run of `length` entries.
fn field_sizes(length: usize) -> impl Fn(&[f64]) -> Vec<f64> {
    move |x| x.chunks_exact(length).map(|u| (dot(u, u) / length as f64).sqrt()).collect()
}

/// The root mean square of the real parts, and of the imaginary parts.
fn part_sizes(x: &[f64]) -> Vec<f64> {
    let parts: Vec<f64> = (0..2).flat_map(|part| x[part..].iter().step_by(2)).copied().collect();
    field_sizes(x.len() / 2)(&parts)
}

fn to_complex(x: &[f64]) -> Vec<Complex<f64>> {
    x.chunks_exact(2).map(|z| Complex::new(z[0], z[1])).collect()
}

fn store_complex(z: &[Complex<f64>], x: &mut [f64]) {
    x.chunks_exact_mut(2).zip(z).for_each(|(x, z)| x.copy_from_slice(&[z.re, z.im]));
}
