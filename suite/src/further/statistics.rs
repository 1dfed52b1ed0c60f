//! Likelihood and transport problems, whose unknowns must stay positive.

use nalgebra::{DMatrix, DVector, DVectorView};

use super::root_mean_square;
use crate::Problem;
use crate::random::Random;

/// EM for three overlapping Gaussians. The iterate is (weight, mean, variance) of each.
pub(super) fn gaussian_mixture() -> Problem {
    let mut random = Random::new(1);
    let data: Vec<f64> = (0..600)
        .map(|i| [-2.0, 0.0, 2.5][i % 3] + [1.0, 0.8, 1.2][i % 3] * random.normal())
        .collect();
    let start = [-3.0, 0.5, 3.0].map(|mean| [1.0 / 3.0, mean, 1.0]).concat();
    Problem::new("gaussian-mixture", start, move |x, next| {
        let mut moments = [[0.0; 3]; 3];
        for &y in &data {
            let densities = [0, 3, 6].map(|at| {
                x[at] * (-0.5 * (y - x[at + 1]).powi(2) / x[at + 2]).exp() / x[at + 2].sqrt()
            });
            let total: f64 = densities.iter().sum();
            for ([mass, first, second], density) in moments.iter_mut().zip(densities) {
                *mass += density / total;
                *first += density / total * y;
                *second += density / total * y * y;
            }
        }
        for (next, [mass, first, second]) in next.chunks_exact_mut(3).zip(moments) {
            let mean = first / mass;
            next.copy_from_slice(&[mass / data.len() as f64, mean, second / mass - mean * mean]);
        }
    })
    .with_reference(root_mean_square, &[1.212_452_4], 1e-6)
}

/// Sinkhorn's scaling for entropic transport between two densities on a line.
///
/// The iterate is the logarithm of the column scaling, which is fixed only up to a constant.
pub(super) fn sinkhorn() -> Problem {
    const N: usize = 64;
    let kernel = DMatrix::from_fn(N, N, |i, j| (-(point(i, N) - point(j, N)).powi(2) / 2e-3).exp());
    let density = |shape: fn(f64) -> f64| {
        let values = DVector::from_fn(N, |i, _| 0.1 + shape(point(i, N)));
        &values / values.sum()
    };
    let rows = density(|t| bump(t, 0.3, 0.15));
    let columns = density(|t| bump(t, 0.2, 0.08) + bump(t, 0.7, 0.1));
    Problem::new("sinkhorn", vec![0.0; N], move |log_v, next| {
        let u = rows.component_div(&(&kernel * DVectorView::<f64>::from(log_v).map(f64::exp)));
        let v = columns.component_div(&(&kernel * u));
        next.copy_from_slice(v.map(f64::ln).as_slice());
    })
    .with_reference(|log_v| vec![log_v[N - 1] - log_v[0]], &[98.525_488], 1e-6)
}

/// Richardson-Lucy deconvolution of three lines on a faint background, without noise.
pub(super) fn richardson_lucy() -> Problem {
    const N: usize = 96;
    let mut blur = DMatrix::from_fn(N, N, |i, j| (-(i.abs_diff(j) as f64) / 2.0).exp());
    for mut column in blur.column_iter_mut() {
        column /= column.sum();
    }
    let truth = DVector::from_fn(N, |i, _| {
        let t = point(i, N);
        0.5 + 5.0 * bump(t, 0.3, 0.02) + 3.0 * bump(t, 0.37, 0.01) + 2.0 * bump(t, 0.7, 0.08)
    });
    let image = &blur * &truth;
    Problem::new("richardson-lucy", vec![image.mean(); N], move |x, next| {
        let x = DVectorView::<f64>::from(x);
        let correction = blur.tr_mul(&image.component_div(&(&blur * x)));
        next.copy_from_slice(x.component_mul(&correction).as_slice());
    })
    .with_reference(root_mean_square, &root_mean_square(truth.as_slice()), 1e-6)
}

fn point(i: usize, n: usize) -> f64 {
    (i as f64 + 0.5) / n as f64
}

fn bump(t: f64, centre: f64, width: f64) -> f64 {
    (-((t - centre) / width).powi(2)).exp()
}
