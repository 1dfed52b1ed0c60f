//! Loops that need the very steps which harm others: backward ones, and very long ones.

use nalgebra::DMatrix;

use super::Inputs;
use crate::Case;
use crate::line::{grounded, spaced, tabulate};
use crate::linear::multiply;
use crate::problem::mean;

pub(super) fn inputs() -> Inputs {
    let slow = Case::scalar(0.0, |x| 0.999_999 * x + 1e-6).tolerance(1e-6);
    vec![
        ("affine-antilimit", Case::scalar(0.0, |x| 2.0 * x + 1.0).right_at(vec![-1.0]).budget(5)),
        ("helmholtz", helmholtz()),
        ("nonlinear-antilimit", Case::scalar(1.01, |x| x * x).right_at(vec![1.0]).budget(60)),
        ("long-step", slow.right_at(vec![1.0]).budget(20)),
        ("fold", fold()),
    ]
}

/// Richardson's iteration on an indefinite operator. It has two eigenvalues above 1.
fn helmholtz() -> Case {
    const N: usize = 20;
    let operator = |u: &[f64], i: usize| grounded(u, i) + 0.12 * u[i];
    let solution = spaced(0.0, 1.0, N);
    let load = tabulate(N, |i| operator(&solution, i));
    Case::entrywise(vec![0.0; N], move |u, i| u[i] + 0.4 * (operator(u, i) - load[i]))
        .right_at(solution)
        .budget(400)
}

/// Chandrasekhar's H-equation at albedo 1, where its two solutions meet.
fn fold() -> Case {
    const N: usize = 100;
    let kernel = DMatrix::from_fn(N, N, |i, j| (i as f64 + 0.5) / ((i + j + 1) * 2 * N) as f64);
    Case::new(vec![1.0; N], move |h, next| {
        multiply(&kernel, h, next);
        next.iter_mut().for_each(|integral| *integral = 1.0 / (1.0 - *integral));
    })
    .right_if(|h| (mean(h) - 2.0).abs() < 1e-3)
    .budget(170)
}
