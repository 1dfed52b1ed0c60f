//! Loops that converge only when accelerated.

use super::Inputs;
use crate::draws::draws;
use crate::line::{spaced, tabulate};
use crate::{Case, Settings, distance};

pub(super) fn inputs() -> Inputs {
    let steep = Case::scalar(0.0, |x| 1.0 - 30.0 * x).right_at(vec![1.0 / 31.0]);
    vec![
        ("damped", damped(steep, 0.5).budget(10)),
        ("sloshing", damped(sloshing(), 0.3).budget(40)),
        ("two-cycle", two_cycle()),
        ("beam", beam()),
    ]
}

fn damped(case: Case, damping: f64) -> Case {
    let settings = Settings { damping: Some(damping), ..Settings::default() };
    case.settings(settings).only_for(&["ANDERSON", "AUTO"])
}

/// A density in Fourier space, whose long waves respond far too strongly.
fn sloshing() -> Case {
    let solution = draws("sloshing");
    let target = solution.clone();
    Case::entrywise(vec![0.0; target.len()], move |x, i| {
        let (error, response) = (x[i] - target[i], 1.0 + 30.0 / ((i + 1) * (i + 1)) as f64);
        x[i] - response * error - 0.05 * error.tanh()
    })
    .right_at(solution)
}

/// Steep negative feedback, under which the plain loop jumps between two states.
fn two_cycle() -> Case {
    const N: usize = 8;
    let (slope, level) = (spaced(3.0, 10.0, N), spaced(-0.5, 0.5, N));
    let entry = move |x: &[f64], i: usize| (level[i] - slope[i] * x[i]).tanh();
    Case::entrywise(vec![0.0; N], entry.clone())
        .right_if(move |x| distance(&tabulate(N, |i| entry(x, i)), x) < 1e-7)
        .budget(300)
}

/// Jacobi on the fourth difference, which diverges. Unguarded RRE takes 4,500 to 7,200.
fn beam() -> Case {
    const STENCIL: [f64; 5] = [1.0 / 6.0, -4.0 / 6.0, 1.0, -4.0 / 6.0, 1.0 / 6.0];
    Case::entrywise(vec![0.0; 100], |x, i| {
        let near = i.saturating_sub(2)..x.len().min(i + 3);
        x[i] + near.map(|j| STENCIL[j + 2 - i] * (1.0 - x[j])).sum::<f64>()
    })
    .right_near(1.0, 1e-3)
    .budget(12_000)
    .settings(Settings { order: Some(10), landmarks: Some(5), ..Settings::default() })
    .only_for(&["RRE"])
}
