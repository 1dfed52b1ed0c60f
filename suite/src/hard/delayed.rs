//! Loops in which a bad step looks good at first, or cannot be taken back.

use nalgebra::{Complex, DMatrix};

use super::Inputs;
use crate::line::{spaced, upwind};
use crate::linear::multiply;
use crate::{Case, Halt};

pub(super) fn inputs() -> Inputs {
    let square = |rows: [f64; 4]| DMatrix::from_row_slice(2, 2, &rows);
    vec![
        ("runaway-1", exponential(square([3.0, -2.0, 2.0, 2.0]), vec![-3.0, 0.0])),
        ("runaway-2", exponential(square([-1.0, -2.0, -1.0, 1.0]), vec![-2.0, -2.0])),
        ("positive-waves", waves(400, 0.995, 1.3, Some(0.0))),
        ("lagged-coefficient", lagged_coefficient(100, 0.3, 2.0)),
    ]
}

/// x = exp(A x) + b, under-relaxed.
pub(crate) fn exponential(a: DMatrix<f64>, b: Vec<f64>) -> Case {
    Case::new(vec![0.0; b.len()], move |x, next| {
        multiply(&a, x, next);
        for ((next, x), b) in next.iter_mut().zip(x).zip(&b) {
            *next = x + 0.1 * (next.exp() + b - x);
        }
    })
}

/// Pairs of entries that spiral slowly in towards 1, stored in single precision. The slowest
/// shrinks by about `decay` a sweep. The solver halts on an entry at or below `floor`.
pub(crate) fn waves(n: usize, decay: f64, start: f64, floor: Option<f32>) -> Case {
    let turn = |angle: f64| Complex::from_polar(decay - 0.1 * angle * angle, angle);
    let turns: Vec<_> = spaced(0.02, 1.0, n / 2).into_iter().map(turn).collect();
    Case::typed::<f32>(&vec![start; n], move |x, next| {
        if floor.is_some_and(|floor| x.iter().any(|&x| x <= floor)) {
            return Err(Halt);
        }
        for ((next, x), turn) in next.chunks_exact_mut(2).zip(x.chunks_exact(2)).zip(&turns) {
            let z = Complex::new(f64::from(x[0]) - 1.0, f64::from(x[1]) - 1.0) * turn;
            next.copy_from_slice(&[(z.re + 1.0) as f32, (z.im + 1.0) as f32]);
        }
        Ok(())
    })
    .tolerance(1e-4)
    .right_near(1.0, 0.02)
}

/// Advection at a speed kept from the sweep before. One negative entry leaves a NaN in that
/// speed, where no rollback reaches it.
pub(crate) fn lagged_coefficient(n: usize, courant: f64, inflow: f64) -> Case {
    let mut speed = vec![1.0; n];
    Case::new(vec![0.01; n], move |x, next| {
        for (i, speed) in speed.iter_mut().enumerate() {
            next[i] = x[i] - courant * *speed * (x[i] - upwind(x, i, inflow));
            *speed = 1.0 + 0.01 * x[i].sqrt();
        }
    })
    .right_at(vec![inflow; n])
}
