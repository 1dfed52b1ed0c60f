//! Loops that carry information across the grid at a finite speed.

use super::Inputs;
use super::delayed::waves;
use crate::Case;
use crate::draws::draws;
use crate::line::{beside, second_difference, upwind};

pub(super) fn inputs() -> Inputs {
    vec![
        ("fisher-front", fisher_front(100, 0.23)),
        ("advection", advection(0.8, vec![0.0; 100])),
        ("shock", shock(0.4, draws("shock"))),
        ("shortest-path", shortest_path(draws("shortest-path"))),
        ("single-precision-waves", waves(400, 0.995, 1.3, None)),
    ]
}

/// A population that invades an empty line from the left.
pub(crate) fn fisher_front(n: usize, rate: f64) -> Case {
    Case::entrywise(vec![0.0; n], move |u, i| {
        u[i] + 0.25 * second_difference(u, i, (1.0, u[i])) + rate * u[i] * (1.0 - u[i])
    })
}

pub(crate) fn advection(courant: f64, u0: Vec<f64>) -> Case {
    Case::entrywise(u0, move |u, i| u[i] - courant * (u[i] - upwind(u, i, 1.0)))
}

/// Burgers' equation without viscosity, by upwind differences.
pub(crate) fn shock(step: f64, u0: Vec<f64>) -> Case {
    Case::entrywise(u0, move |u, i| u[i] - step * (u[i].powi(2) - upwind(u, i, 1.0).powi(2)))
}

/// Bellman and Ford's sweep for the cost of reaching either end of a line.
pub(crate) fn shortest_path(cost: Vec<f64>) -> Case {
    Case::entrywise(vec![0.0; cost.len()], move |u, i| {
        let (left, right) = beside(u, i, (0.0, 0.0));
        left.min(right) + cost[i]
    })
}
