//! Loops that start near a trivial solution or a saddle, and leave it.

use nalgebra::{DMatrix, DVector};

use super::Inputs;
use crate::draws::draws;
use crate::line::{around, grounded, insulated, spaced, tabulate};
use crate::linear::{chain_modes, dot, multiply, normalise};
use crate::problem::mean;
use crate::random::Random;
use crate::{Case, Settings};

pub(super) fn inputs() -> Inputs {
    let not_negative = Settings { lower: Some(0.0), ..Settings::default() };
    let axes = Random::new(17).matrix(30, 30).qr().q();
    vec![
        ("logistic", logistic(0.1, 0.2)),
        ("logistic-bounded", logistic(0.1, 0.285).settings(not_negative)),
        ("magnetisation", magnetisation(1.2, 0.1)),
        ("spin-ring", spin_ring(0.6, draws("spin-ring"))),
        ("growth", growth(0.05, draws("growth"))),
        ("allen-cahn", allen_cahn(0.1, draws("allen-cahn"))),
        ("hubbard", hubbard(3.0, 0.3, &draws("hubbard")).right_if(is_magnetised)),
        ("power-iteration", power_iteration(&axes, 0.1, draws("power-iteration"))),
        ("em-saddle", recorded_mixture("em-saddle", [-2.937, 0.802, 3.557])),
        ("em-negative-variance", recorded_mixture("em-negative-variance", [-2.872, 0.096, 3.121])),
    ]
}

pub(crate) fn logistic(rate: f64, x0: f64) -> Case {
    Case::scalar(x0, move |x| x + rate * x * (1.0 - x))
}

/// Curie and Weiss's equation, below the critical temperature.
pub(crate) fn magnetisation(coupling: f64, m0: f64) -> Case {
    Case::scalar(m0, move |m| (coupling * m).tanh())
}

pub(crate) fn spin_ring(coupling: f64, m0: Vec<f64>) -> Case {
    Case::entrywise(m0, move |m, i| {
        let (left, right) = around(m, i);
        (coupling * (left + right)).tanh()
    })
}

/// Logistic growth with diffusion, between hostile ends.
pub(crate) fn growth(rate: f64, u0: Vec<f64>) -> Case {
    Case::entrywise(u0, move |u, i| u[i] + 0.2 * grounded(u, i) + rate * u[i] * (1.0 - u[i]))
}

pub(crate) fn allen_cahn(rate: f64, u0: Vec<f64>) -> Case {
    Case::entrywise(u0, move |u, i| u[i] + 0.2 * insulated(u, i) + rate * (u[i] - u[i].powi(3)))
}

/// Unrestricted Hartree-Fock for a half-filled chain, by linear mixing. The iterate is the density
/// of each spin, and starts at ½ ± `moments`.
pub(crate) fn hubbard(repulsion: f64, mixing: f64, moments: &[f64]) -> Case {
    let n = moments.len();
    let x0 = [1.0, -1.0].iter().flat_map(|sign| moments.iter().map(move |m| 0.5 + sign * m));
    Case::new(x0.collect(), move |x, next| {
        for (own, other) in [(0, n), (n, 0)] {
            let (_, orbitals) = chain_modes(&tabulate(n, |i| repulsion * x[other + i]), -1.0);
            for i in 0..n {
                let density: f64 = (0..n / 2).map(|k| orbitals[(i, k)].powi(2)).sum();
                next[own + i] = x[own + i] + mixing * (density - x[own + i]);
            }
        }
    })
}

fn is_magnetised(densities: &[f64]) -> bool {
    let (up, down) = densities.split_at(densities.len() / 2);
    up.iter().zip(down).all(|(up, down)| (up - down).abs() > 0.1)
}

/// The eigenvalues fall evenly from 1 to `least`. The start is given in the eigenvectors `axes`.
pub(crate) fn power_iteration(axes: &DMatrix<f64>, least: f64, start: Vec<f64>) -> Case {
    let spectrum = DVector::from_vec(spaced(1.0, least, start.len()));
    let a = axes * DMatrix::from_diagonal(&spectrum) * axes.transpose();
    let x0 = (axes * DVector::from_vec(start)).normalize();
    let matrix = a.clone();
    Case::new(x0.as_slice().to_vec(), move |x, next| {
        multiply(&matrix, x, next);
        normalise(next);
    })
    .right_if(move |x| (dot(x, (&a * DVector::from_column_slice(x)).as_slice()) - 1.0).abs() < 1e-6)
}

/// EM for `K` Gaussians. The iterate is all weights, then all means, then all variances.
pub(crate) fn gaussian_mixture<const K: usize>(data: Vec<f64>, means: [f64; K]) -> Case {
    let centre = mean(&data);
    let variance = mean(&tabulate(data.len(), |i| (data[i] - centre).powi(2)));
    Case::new([[1.0 / K as f64; K], means, [variance; K]].concat(), move |x, next| {
        let heights: [f64; K] = std::array::from_fn(|k| x[k] / x[2 * K + k].sqrt());
        // Moments about the old means, which do not cancel as those about zero would.
        let mut moments = [[0.0; 3]; K];
        for y in &data {
            let densities: [f64; K] = std::array::from_fn(|k| {
                heights[k] * (-0.5 * (y - x[K + k]).powi(2) / x[2 * K + k]).exp()
            });
            let total: f64 = densities.iter().sum();
            for (k, [mass, first, second]) in moments.iter_mut().enumerate() {
                let (share, offset) = (densities[k] / total, y - x[K + k]);
                *mass += share;
                *first += share * offset;
                *second += share * offset * offset;
            }
        }
        for (k, [mass, first, second]) in moments.into_iter().enumerate() {
            next[k] = mass / data.len() as f64;
            next[K + k] = x[K + k] + first / mass;
            next[2 * K + k] = second / mass - (first / mass).powi(2);
        }
    })
}

fn recorded_mixture(name: &str, fitted: [f64; 3]) -> Case {
    let start = draws(&format!("{name}-means"));
    gaussian_mixture(draws(name), [start[0], start[1], start[2]]).right_if(move |x| {
        fitted.iter().all(|fitted| x[3..6].iter().any(|mean| (mean - fitted).abs() < 0.01))
    })
}
