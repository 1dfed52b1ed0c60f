//! First-order and alternating methods of optimisation.

use nalgebra::{DMatrix, DVector, DVectorView};

use super::{root_mean_square, solve_diffusion};
use crate::Problem;
use crate::random::Random;

/// Proximal gradient steps for a lasso with 50 observations of 120 correlated features.
pub(super) fn ista() -> Problem {
    let mut random = Random::new(2);
    let a = random.correlated(50, 120, 0.7);
    let truth = DVector::from_fn(120, |i, _| f64::from(i % 12 == 0) * random.normal());
    let b = &a * truth + DVector::from_fn(50, |_, _| 0.1 * random.normal());
    let step = 1.0 / squared_norm(&a);
    let threshold = step * 0.01 * a.tr_mul(&b).amax();
    Problem::new("ista", vec![0.0; 120], move |x, next| {
        let x = DVectorView::<f64>::from(x);
        let descended = x - step * a.tr_mul(&(&a * x - &b));
        next.copy_from_slice(descended.map(|x| shrink(x, threshold)).as_slice());
    })
    .with_reference(root_mean_square, &[0.169_070_20], 1e-6)
}

/// ADMM for total-variation denoising of a staircase that is pinned to zero beyond its ends.
///
/// The iterate is the jumps z and then their scaled multipliers.
pub(super) fn admm() -> Problem {
    const N: usize = 200;
    const WEIGHT: f64 = 2.0;
    const PENALTY: f64 = 2.0;
    let mut random = Random::new(3);
    let noisy: Vec<f64> =
        (0..N).map(|i| [0.0, 2.0, -1.0, 1.0, 0.0][5 * i / N] + 0.3 * random.normal()).collect();
    Problem::new("admm", vec![0.0; 2 * (N + 1)], move |state, next| {
        let (z, u) = state.split_at(N + 1);
        let pull = |i: usize| PENALTY * (z[i] - u[i]);
        let mut signal = vec![0.0; N + 2];
        for i in 0..N {
            signal[i + 1] = noisy[i] + pull(i) - pull(i + 1);
        }
        solve_diffusion(|_| PENALTY, 1.0, &mut signal[1..=N]);
        for i in 0..=N {
            let shifted = signal[i + 1] - signal[i] + u[i];
            next[i] = shrink(shifted, WEIGHT / PENALTY);
            next[N + 1 + i] = shifted - next[i];
        }
    })
    .with_reference(|state| root_mean_square(&state[..=N]), &[0.254_959_46], 1e-6)
}

/// Alternating least squares for a noisy tensor of rank 3 with nearly collinear factors.
///
/// The iterate is the three factor matrices. The scales of their columns are not unique.
pub(super) fn als() -> Problem {
    const SIDE: usize = 8;
    const RANK: usize = 3;
    let mut random = Random::new(4);
    let truth = [(); 3].map(|()| random.correlated(SIDE, RANK, 0.8));
    let noise = DMatrix::from_fn(SIDE, SIDE * SIDE, |_, _| 0.01 * random.normal());
    let tensor = &truth[0] * khatri_rao(&truth[1], &truth[2]).transpose() + noise;
    // Unfolding m has index m down its rows, and the next two in cyclic order along its columns.
    let rotate = |t: &DMatrix<f64>| {
        DMatrix::from_fn(SIDE, SIDE * SIDE, |j, ki| t[(ki % SIDE, j * SIDE + ki / SIDE)])
    };
    let unfoldings = [tensor.clone(), rotate(&tensor), rotate(&rotate(&tensor))];
    let factors = |x: &[f64]| {
        [0, 1, 2]
            .map(|m| DMatrix::from_column_slice(SIDE, RANK, &x[m * SIDE * RANK..][..SIDE * RANK]))
    };
    let misfit = move |x: &[f64]| {
        let [a, b, c] = factors(x);
        vec![(a * khatri_rao(&b, &c).transpose() - &tensor).norm()]
    };
    let start = (0..3 * SIDE * RANK).map(|_| random.normal()).collect();
    Problem::new("als", start, move |x, next| {
        let mut factors = factors(x);
        for (m, unfolding) in unfoldings.iter().enumerate() {
            let others = khatri_rao(&factors[(m + 1) % 3], &factors[(m + 2) % 3]);
            let Some(inverse) = others.tr_mul(&others).try_inverse() else {
                return next.fill(f64::NAN);
            };
            factors[m] = unfolding * others * inverse;
            next[m * SIDE * RANK..][..SIDE * RANK].copy_from_slice(factors[m].as_slice());
        }
    })
    .with_reference(misfit, &[0.219_965_66], 1e-6)
}

/// Gradient descent with a fixed step for logistic regression on correlated features.
pub(super) fn logistic() -> Problem {
    const RIDGE: f64 = 0.1;
    let mut random = Random::new(5);
    let sigmoid = |t: f64| 1.0 / (1.0 + (-t).exp());
    let a = random.correlated(200, 20, 0.8);
    let truth = DVector::from_fn(20, |_, _| random.normal());
    let labels = (&a * truth).map(|t| f64::from(random.uniform() < sigmoid(t)));
    let step = 1.0 / (0.25 * squared_norm(&a) + RIDGE);
    Problem::new("logistic", vec![0.0; 20], move |w, next| {
        let w = DVectorView::<f64>::from(w);
        let gradient = a.tr_mul(&((&a * w).map(sigmoid) - &labels)) + RIDGE * w;
        next.copy_from_slice((w - step * gradient).as_slice());
    })
    .with_reference(root_mean_square, &[1.048_097_1], 1e-6)
}

fn shrink(x: f64, threshold: f64) -> f64 {
    x - x.clamp(-threshold, threshold)
}

/// ‖A‖₂².
fn squared_norm(a: &DMatrix<f64>) -> f64 {
    a.tr_mul(a).symmetric_eigenvalues().max()
}

/// The Kronecker products of matching columns.
fn khatri_rao(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let rows = b.nrows();
    DMatrix::from_fn(a.nrows() * rows, a.ncols(), |i, r| a[(i / rows, r)] * b[(i % rows, r)])
}
