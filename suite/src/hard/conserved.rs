//! Loops that have a fixed point for each value of a total, and keep the one they start with.

use std::f64::consts::TAU;

use super::Inputs;
use crate::Case;
use crate::case::Real;
use crate::draws::draws;
use crate::line::{around, insulated, tabulate};

pub(super) fn inputs() -> Inputs {
    let single = periodic_burgers::<f32>(&draws("burgers-total-single")).tolerance(1e-5);
    vec![
        ("burgers-total", keeping_sum(periodic_burgers::<f64>(&draws("burgers-total")), 1e-10)),
        ("burgers-total-single", keeping_sum(single, 1e-4)),
        ("insulated-total", keeping_sum(insulated_rod(0.25, draws("insulated-total")), 1e-10)),
    ]
}

fn keeping_sum(case: Case, within: f64) -> Case {
    let total: f64 = case.x0.iter().sum();
    case.right_if(move |u| (u.iter().sum::<f64>() / total - 1.0).abs() <= within)
}

/// Viscous Burgers on a ring, from a sine wave with a tenth of `roughness` added.
pub(crate) fn periodic_burgers<T: Real>(roughness: &[f64]) -> Case {
    let n = roughness.len();
    let u0 = tabulate(n, |i| 1.0 + 0.5 * (TAU * i as f64 / n as f64).sin() + 0.1 * roughness[i]);
    Case::typed::<T>(&u0, |u, next| {
        let (step, two) = (T::of(0.2), T::of(2.0));
        for (i, next) in next.iter_mut().enumerate() {
            let (left, right) = around(u, i);
            let transport = step * (right * right - left * left) / two;
            *next = u[i] - transport + step * (left + right - two * u[i]);
        }
        Ok(())
    })
}

pub(crate) fn insulated_rod(step: f64, u0: Vec<f64>) -> Case {
    Case::entrywise(u0, move |u, i| u[i] + step * insulated(u, i))
}
