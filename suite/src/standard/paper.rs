//! The two examples of Sidi's paper on SVD-MPE.

use crate::Problem;
use crate::grid::{Neighbours, for_each_point, sample};

/// Example 1: x ← Tx + d with a septadiagonal T of size `n` ≥ 4, and the solution all ones.
pub fn septadiagonal(n: usize) -> Problem {
    let row_times = move |i: usize, x: &[f64]| {
        let band = i.saturating_sub(3)..(i + 4).min(n);
        let terms = band.map(|j| {
            // The two corners, where the diagonal and its neighbours are one less.
            let corner = i + j <= 1 || i + j + 3 >= 2 * n;
            ([6.0, 3.0, 1.0, 1.0][i.abs_diff(j)] - f64::from(corner)) * x[j]
        });
        0.06 * terms.sum::<f64>()
    };
    let ones = vec![1.0; n];
    let d: Vec<f64> = (0..n).map(|i| 1.0 - row_times(i, &ones)).collect();
    Problem::new("septadiagonal", vec![0.0; n], move |x, next| {
        for (i, next) in next.iter_mut().enumerate() {
            *next = row_times(i, x) + d[i];
        }
    })
    .with_mean(1.0, 1e-8)
}

/// The splitting of the Laplacian in Example 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweep {
    /// All four neighbours come from the old iterate.
    Jacobi,
    /// The west and south neighbours come from the new iterate.
    GaussSeidel,
}

const C: f64 = 20.0;

/// Example 2: −∇²u + 20 u (u_x + u_y) = f on (`nu` − 1)² interior points.
///
/// The convection term always uses the old iterate.
pub fn convection(nu: usize, sweep: Sweep) -> Problem {
    let (side, h) = (nu - 1, 1.0 / nu as f64);
    let load = sample(side, |x, y| h * h * forcing(x, y));
    let name = match sweep {
        Sweep::Jacobi => "convection-jacobi",
        Sweep::GaussSeidel => "convection-gs",
    };
    Problem::new(name, vec![0.0; side * side], move |u, next| {
        for_each_point(side, |at, point| {
            let old = Neighbours::of(u, side, point);
            let transport = 0.5 * C * h * u[at] * (old.east - old.west + old.north - old.south);
            let around = match sweep {
                Sweep::Jacobi => old.sum(),
                Sweep::GaussSeidel => {
                    let new = Neighbours::of(next, side, point);
                    new.west + old.east + new.south + old.north
                }
            };
            next[at] = 0.25 * (around + load[at] - transport);
        });
    })
}

/// The solution of Example 2's differential equation, at the points of [`convection`].
pub fn convection_exact(nu: usize) -> Vec<f64> {
    sample(nu - 1, |x, y| x_factor(x)[0] * y * (1.0 - y))
}

/// 10 x (1 − x) exp(x^4.5), and its first two derivatives.
fn x_factor(x: f64) -> [f64; 3] {
    let scale = 10.0 * x.powf(4.5).exp();
    let (p, dp) = (x * (1.0 - x), 1.0 - 2.0 * x);
    let (dg, ddg) = (4.5 * x.powf(3.5), 15.75 * x.powf(2.5));
    [p, dp + p * dg, -2.0 + 2.0 * dp * dg + p * (ddg + dg * dg)].map(|term| scale * term)
}

fn forcing(x: f64, y: f64) -> f64 {
    let [a, da, dda] = x_factor(x);
    let (b, db) = (y * (1.0 - y), 1.0 - 2.0 * y);
    2.0 * a - dda * b + C * a * b * (da * b + a * db)
}
