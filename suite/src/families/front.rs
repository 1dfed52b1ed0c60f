//! Shocks, invasions and distances, which cross the grid a cell or less in a sweep.

use super::Generators;
use super::delayed::waves;
use crate::Case;
use crate::hard::front as model;
use crate::line::{beside, second_difference, tabulate, upwind};
use crate::random::Random;

pub(super) const FAMILIES: Generators = &[
    ("fisher-front", |r| model::fisher_front(r.size(30, 100), r.between(0.05, 0.24))),
    ("advection", advection),
    ("shock", shock),
    ("shortest-path", shortest_path),
    ("single-precision-waves", |r| waves(r, None)),
    ("eikonal", eikonal),
    ("traffic", traffic),
    ("buckley-leverett", buckley_leverett),
    ("bistable-front", bistable_front),
];

fn advection(r: &mut Random) -> Case {
    let (n, top) = (r.size(30, 100), r.between(0.0, 0.5));
    model::advection(r.between(0.3, 0.95), r.uniforms(n, 0.0, top))
}

fn shock(r: &mut Random) -> Case {
    let (n, low) = (r.size(30, 100), r.between(0.05, 0.4));
    model::shock(r.between(0.2, 0.45), r.uniforms(n, low, low + 0.2))
}

fn shortest_path(r: &mut Random) -> Case {
    let (n, spread) = (r.size(30, 120), r.between(0.1, 0.8));
    model::shortest_path(r.uniforms(n, 1.0 - spread, 1.0 + spread))
}

/// Times of first arrival from one point of a square, by Jacobi sweeps of Godunov's scheme.
fn eikonal(r: &mut Random) -> Case {
    let side = r.size(8, 14);
    let (source, slowness) = (r.size(0, side * side - 1), r.uniforms(side * side, 0.5, 1.5));
    Case::entrywise(vec![0.0; side * side], move |t, at| {
        let earlier = |place: usize, stride: usize| {
            let before = if place > 0 { t[at - stride] } else { f64::INFINITY };
            if place + 1 < side { before.min(t[at + stride]) } else { before }
        };
        let (a, b, s) = (earlier(at % side, 1), earlier(at / side, side), slowness[at]);
        if at == source {
            0.0
        } else if (a - b).abs() >= s {
            a.min(b) + s
        } else {
            0.5 * (a + b + (2.0 * s * s - (a - b).powi(2)).sqrt())
        }
    })
}

/// The cell transmission model of a road whose exit cannot take all that enters, so that a queue
/// grows back to the entry.
fn traffic(r: &mut Random) -> Case {
    let (n, step, arriving) = (r.size(20, 60), r.between(0.5, 0.95), r.between(0.3, 0.5));
    let beyond = r.between(0.78, 0.92);
    Case::entrywise(r.uniforms(n, 0.05, 0.3), move |density, i| {
        let flow = |density: f64| density * (1.0 - density);
        let flux = |from: f64, to: f64| flow(from.min(0.5)).min(flow(to.max(0.5)));
        let (behind, ahead) = beside(density, i, (arriving, beyond));
        density[i] + step * (flux(behind, density[i]) - flux(density[i], ahead))
    })
}

/// Water that drives oil from a core, by upwind differences.
fn buckley_leverett(r: &mut Random) -> Case {
    let (n, mobility, injected) = (r.size(20, 60), r.between(0.5, 2.0), r.between(0.6, 0.8));
    let step = r.between(0.2, 0.4);
    Case::entrywise(vec![r.between(0.0, 0.2); n], move |s, i| {
        let water = |s: f64| s * s / (s * s + mobility * (1.0 - s).powi(2));
        s[i] - step * (water(s[i]) - water(upwind(s, i, injected)))
    })
}

/// Nagumo's equation, in which the excited state spreads into the resting one.
fn bistable_front(r: &mut Random) -> Case {
    let (n, rate, threshold) = (r.size(20, 60), r.between(0.1, 0.3), r.between(0.1, 0.35));
    Case::entrywise(tabulate(n, |i| f64::from(i < 3)), move |u, i| {
        let reaction = rate * u[i] * (1.0 - u[i]) * (u[i] - threshold);
        u[i] + 0.25 * second_difference(u, i, (1.0, u[i])) + reaction
    })
}
