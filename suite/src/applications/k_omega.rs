//! Wilcox's k-ω model in half a channel at Re_τ = 590, one equation after another.
//!
//! The iterate is u, k and ω, whose sizes differ by five orders.

use super::field_sizes;
use crate::Problem;
use crate::line::{spaced, tabulate, upwind};
use crate::linear::solve_diffusion;

const N: usize = 64;
const VISCOSITY: f64 = 1.0 / 590.0;
const RELAXATION: f64 = 0.9;

struct Channel {
    widths: Vec<f64>,
    /// From each centre to the one below, or to the wall.
    gaps: Vec<f64>,
}

pub(super) fn problem() -> Problem {
    let stretch = |s: f64| 1.0 - (2.5 * s).tanh() / 2.5_f64.tanh();
    let faces: Vec<_> = spaced(1.0, 0.0, N + 1).into_iter().map(stretch).collect();
    let y = tabulate(N, |i| (faces[i] + faces[i + 1]) / 2.0);
    let channel = Channel {
        widths: tabulate(N, |i| faces[i + 1] - faces[i]),
        gaps: tabulate(N, |i| y[i] - upwind(&y, i, 0.0)),
    };
    let u = tabulate(N, |i| 20.0 * y[i].powf(1.0 / 7.0));
    let omega = tabulate(N, |i| 10.0 + near_wall(y[i]));
    // The stop rule is met early, since ω at the wall dominates the first residual.
    Problem::new("k-omega", [u, vec![1.0; N], omega].concat(), move |x, next| {
        channel.sweep(x, next)
    })
    .with_reference(field_sizes(N), &[15.627_884, 2.015_020_2, 57_459.473], 1e-4)
}

/// ω at a distance `y` within the viscous layer.
fn near_wall(y: f64) -> f64 {
    80.0 * VISCOSITY / (y * y)
}

impl Channel {
    fn sweep(&self, x: &[f64], next: &mut [f64]) {
        let k = tabulate(N, |i| x[N + i].clamp(1e-12, f64::INFINITY));
        let omega = tabulate(N, |i| x[2 * N + i].clamp(1e-6, f64::INFINITY));
        let u = self.transport(&x[..N], |i| k[i] / omega[i], |_| 0.0, |_| 1.0);

        let slope =
            |i: usize| if i == 0 || i == N { 0.0 } else { (u[i] - u[i - 1]) / self.gaps[i] };
        let shear = tabulate(N, |i| ((slope(i) + slope(i + 1)) / 2.0).powi(2));
        let production = |i: usize| k[i] / omega[i] * shear[i];
        let k = self.transport(&k, |i| k[i] / omega[i] / 2.0, |i| 0.09 * omega[i], production);

        // A huge sink and source hold the first cell at its known value.
        let sink = |i: usize| if i == 0 { 1e20 } else { 0.075 * omega[i] };
        let source =
            |i: usize| if i == 0 { 1e20 * near_wall(self.gaps[0]) } else { 5.0 / 9.0 * shear[i] };
        let omega = self.transport(&omega, |i| k[i] / omega[i] / 2.0, sink, source);
        next.copy_from_slice(&[u, k, omega].concat());
    }

    /// Solves one equation, under-relaxed towards `old` in Patankar's way.
    fn transport(
        &self,
        old: &[f64],
        eddy: impl Fn(usize) -> f64,
        sink: impl Fn(usize) -> f64,
        source: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let a = tabulate(N + 1, |i| match i {
            0 => VISCOSITY / self.gaps[0],
            N => 0.0,
            _ => (VISCOSITY + (eddy(i - 1) + eddy(i)) / 2.0) / self.gaps[i],
        });
        let loss = |i: usize| sink(i) * self.widths[i];
        let inertia = |i: usize| (1.0 / RELAXATION - 1.0) * (a[i] + a[i + 1] + loss(i));
        let mut new = tabulate(N, |i| source(i) * self.widths[i] + inertia(i) * old[i]);
        solve_diffusion(|i| a[i], |i| loss(i) + inertia(i), &mut new);
        new
    }
}
