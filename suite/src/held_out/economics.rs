//! A household's savings.

use crate::Problem;
use crate::line::tabulate;

/// Consumption in Aiyagari's model, by the endogenous grid method: quarterly, with five states of
/// income and no borrowing. The household starts out consuming all that it has.
pub(super) fn savings() -> Problem {
    const POINTS: usize = 100;
    const INCOMES: [f64; 5] = [0.4, 0.65, 1.0, 1.5, 2.3];
    const DISCOUNT: f64 = 0.99;
    const RETURN: f64 = 1.008;
    const SWITCH: f64 = 0.04;
    let assets = tabulate(POINTS, |i| 200.0 * (i as f64 / (POINTS - 1) as f64).powi(3));
    let cash =
        tabulate(INCOMES.len() * POINTS, |k| RETURN * assets[k % POINTS] + INCOMES[k / POINTS]);
    Problem::new("savings", cash.clone(), move |consumption, next| {
        for state in 0..INCOMES.len() {
            let (worse, better) = (state.saturating_sub(1), (state + 1).min(INCOMES.len() - 1));
            // The cash with which Euler's equation, at risk aversion 2, saves each level of assets.
            let needed = tabulate(POINTS, |i| {
                let marginal = |state: usize| consumption[state * POINTS + i].powi(-2);
                let expected = (1.0 - 2.0 * SWITCH) * marginal(state)
                    + SWITCH * (marginal(worse) + marginal(better));
                assets[i] + (DISCOUNT * RETURN * expected).powf(-0.5)
            });
            let mut j = 0;
            for k in state * POINTS..(state + 1) * POINTS {
                while j + 2 < POINTS && needed[j + 1] < cash[k] {
                    j += 1;
                }
                let part = (cash[k] - needed[j]) / (needed[j + 1] - needed[j]);
                next[k] = cash[k] - (assets[j] + part * (assets[j + 1] - assets[j])).max(0.0);
            }
        }
    })
    .with_mean(1.465_848_5, 1e-6)
}
