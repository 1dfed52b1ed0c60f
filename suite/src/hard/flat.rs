//! Loops whose residual is constant, or nearly so, over many steps.

use nalgebra::{DMatrix, DVector};

use super::Inputs;
use crate::Case;
use crate::case::Fresh;
use crate::draws::draws;
use crate::line::insulated;
use crate::linear::{column, dot, multiply, squared_norm};
use crate::problem::mean;
use crate::random::Random;

pub(super) fn inputs() -> Inputs {
    let small = DMatrix::from_row_slice(2, 4, &[2.0, 1.0, 0.0, -2.0, -1.0, -3.0, -3.0, -3.0]);
    let (wide, response, penalty) = sparse_regression(&mut Random::new(LASSO_SEED), 20, 50);
    let design = DMatrix::from_vec(30, 2, draws("huber-design")).insert_column(0, 1.0);
    vec![
        ("drift", drift(0.5, 5.0, 0.01)),
        ("lasso-2x4", lasso(small, vec![-4.0, 3.0], 0.1)),
        ("lasso-20x50", lasso(wide, response, penalty)),
        ("huber", huber(design, draws("huber-response"))),
        ("no-fixed-point", no_fixed_point()),
    ]
}

/// An instance on which long steps along the flat directions cost more than they gain.
const LASSO_SEED: u64 = 14;

/// One entry contracts by `factor`, while the other walks to `target` at a limited `speed`.
pub(crate) fn drift(factor: f64, target: f64, speed: f64) -> Case {
    Case::new(vec![0.0; 2], move |x, next| {
        next[0] = factor * x[0] + 1.0;
        next[1] = x[1] - (x[1] - target).clamp(-speed, speed);
    })
}

/// Proximal gradient descent from zero on a loss of A x − y, with the step 1/‖A‖². `slope` is the
/// loss's derivative, and `proximal` takes an entry and the step.
pub(crate) fn descent(
    a: DMatrix<f64>,
    y: Vec<f64>,
    slope: impl Fn(f64) -> f64 + Fresh,
    proximal: impl Fn(f64, f64) -> f64 + Fresh,
) -> Case {
    let (step, mut slopes) = (1.0 / squared_norm(&a), y.clone());
    Case::new(vec![0.0; a.ncols()], move |x, next| {
        multiply(&a, x, &mut slopes);
        slopes.iter_mut().zip(&y).for_each(|(fit, y)| *fit = slope(*fit - y));
        for (j, next) in next.iter_mut().enumerate() {
            *next = proximal(x[j] - step * dot(column(&a, j), &slopes), step);
        }
    })
}

/// Soft thresholding.
pub(crate) fn shrink(x: f64, by: f64) -> f64 {
    x - x.clamp(-by, by)
}

/// The lasso by ISTA.
pub(crate) fn lasso(a: DMatrix<f64>, y: Vec<f64>, penalty: f64) -> Case {
    descent(a, y, |misfit| misfit, move |x, step| shrink(x, step * penalty))
}

/// A design, a noisy response to four of its columns, and a penalty that keeps about so many.
pub(crate) fn sparse_regression(
    random: &mut Random,
    rows: usize,
    columns: usize,
) -> (DMatrix<f64>, Vec<f64>, f64) {
    let a = random.matrix(rows, columns);
    let signal = a.columns(0, 4) * DVector::from_vec(random.normals(4, 0.0, 1.0));
    let y = signal + DVector::from_vec(random.normals(rows, 0.0, 0.1));
    let penalty = 0.05 * a.tr_mul(&y).amax();
    (a, y.as_slice().to_vec(), penalty)
}

pub(crate) fn huber(a: DMatrix<f64>, y: Vec<f64>) -> Case {
    descent(a, y, |misfit| misfit.clamp(-1.0, 1.0), |x, _| x)
}

/// An insulated rod whose sources do not quite balance, so that it warms for ever.
fn no_fixed_point() -> Case {
    let source = draws("no-fixed-point");
    let offset = 1e-6 - mean(&source);
    Case::entrywise(vec![0.0; 20], move |u, i| u[i] + 0.4 * insulated(u, i) + (source[i] + offset))
        .trusting_converged()
        .lasting(1500)
        .right_near(0.0, 1e6)
}
