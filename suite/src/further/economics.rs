//! Dynamic programming and demand estimation.

use nalgebra::{DMatrix, DVector, DVectorView};

use crate::Problem;
use crate::problem::mean;
use crate::random::Random;

/// Value iteration, with discount 0.998, for choosing among three service rates of a queue.
pub(super) fn queue_control() -> Problem {
    const STATES: usize = 100;
    const ARRIVAL: f64 = 0.35;
    const RATES_AND_COSTS: [(f64, f64); 3] = [(0.2, 0.0), (0.4, 10.0), (0.6, 40.0)];
    Problem::new("queue-control", vec![0.0; STATES], |v, next| {
        for (i, next) in next.iter_mut().enumerate() {
            let (up, down) = (v[(i + 1).min(STATES - 1)] - v[i], v[i.saturating_sub(1)] - v[i]);
            let choices = RATES_AND_COSTS
                .map(|(rate, cost)| i as f64 + cost + 0.998 * (v[i] + ARRIVAL * up + rate * down));
            *next = choices[0].min(choices[1]).min(choices[2]);
        }
    })
    .with_mean(16_173.638, 1e-6)
}

/// The contraction of Berry, Levinsohn and Pakes: mean utilities from market shares, under a
/// logit with random coefficients. It is slow because few consumers buy nothing.
pub(super) fn blp() -> Problem {
    const PRODUCTS: usize = 25;
    const CONSUMERS: usize = 200;
    let mut random = Random::new(6);
    let features = random.correlated(PRODUCTS, 4, 0.3);
    let tastes: DMatrix<f64> = (features * random.correlated(4, CONSUMERS, 0.0)).map(f64::exp);
    let log_shares = move |delta: &[f64]| {
        let appeal = DVectorView::<f64>::from(delta).map(f64::exp);
        let inverse_totals = tastes.tr_mul(&appeal).map(|total| 1.0 / (1.0 + total));
        let shares = appeal.component_mul(&(&tastes * inverse_totals)) / CONSUMERS as f64;
        shares.map(f64::ln)
    };
    let truth = DVector::from_fn(PRODUCTS, |_, _| 0.5 + random.normal());
    let observed = log_shares(truth.as_slice());
    Problem::new("blp", vec![0.0; PRODUCTS], move |delta, next| {
        let updated = DVectorView::<f64>::from(delta) + &observed - log_shares(delta);
        next.copy_from_slice(updated.as_slice());
    })
    .with_mean(mean(truth.as_slice()), 1e-6)
}
