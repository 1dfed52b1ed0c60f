//! Sweeps with sampling noise, or with state that the user did not think of as part of x.

use super::Generators;
use crate::hard::impure as model;
use crate::line::{beside, grounded, tabulate};
use crate::random::Random;
use crate::{Case, Halt};

pub(super) const FAMILIES: Generators = &[
    ("noise", noise),
    ("hidden-momentum", hidden_momentum),
    ("monte-carlo-source", monte_carlo_source),
    ("lagged-conductivity", lagged_conductivity),
    ("warm-inner-solve", warm_inner_solve),
    ("stale-coefficients", stale_coefficients),
];

/// A loop of fixed length that spends most of it in the noise. Once it has had time to settle, the
/// solver halts at 25 standard deviations of the plain loop's scatter.
fn noise(r: &mut Random) -> Case {
    let (n, factor, deviation) = (r.size(1, 6), r.between(0.7, 0.92), r.scale(1e-5, 1e-3));
    let reach = 25.0 * deviation / (1.0 - factor * factor).sqrt();
    let (mut noise, mut calls) = (r.clone(), 0);
    Case::halting(vec![0.0; n], move |x, next| {
        calls += 1;
        if calls > 200 && x.iter().any(|x| (x - 1.0).abs() > reach) {
            return Err(Halt);
        }
        for (next, x) in next.iter_mut().zip(x) {
            *next = 1.0 + factor * (x - 1.0) + deviation * noise.normal();
        }
        Ok(())
    })
    .tolerance(0.0)
    .lasting(500)
    .right_near(1.0, reach)
}

fn hidden_momentum(r: &mut Random) -> Case {
    let n = r.size(15, 40);
    model::hidden_momentum(r.between(0.3, 0.85), r.uniforms(n, 0.0, 1.0))
}

/// Source iteration whose tallies have a relative noise. It stops a few times above that noise.
fn monte_carlo_source(r: &mut Random) -> Case {
    let (n, scattering, deviation) = (r.size(10, 40), r.between(0.9, 0.99), r.scale(1e-7, 1e-5));
    let (source, mut noise) = (r.uniforms(n, 0.5, 1.5), r.clone());
    let tolerance = 4.0 * deviation / (1.0 - scattering);
    Case::new(vec![0.0; n], move |flux, next| {
        for (i, next) in next.iter_mut().enumerate() {
            let tally = scattering * (flux[i] + 0.25 * grounded(flux, i)) + source[i];
            *next = tally * (1.0 + deviation * noise.normal());
        }
    })
    .tolerance(tolerance)
    .right_within(10.0 * tolerance)
}

/// One Jacobi sweep of −(k u′)′ = `load` between zero ends, with k given at the points.
fn conduct(u: &[f64], k: &[f64], load: f64, next: &mut [f64]) {
    for (i, next) in next.iter_mut().enumerate() {
        let ((left, right), (west, east)) = (beside(u, i, (0.0, 0.0)), beside(k, i, (1.0, 1.0)));
        let (west, east) = (0.5 * (west + k[i]), 0.5 * (east + k[i]));
        *next = (west * left + east * right + load) / (west + east);
    }
}

/// The conductivity is under-relaxed in an array of its own, as an eddy viscosity often is.
fn lagged_conductivity(r: &mut Random) -> Case {
    let (n, relaxation) = (r.size(8, 20), r.scale(0.05, 0.7));
    let (load, mut k) = (r.between(5.0, 30.0) / (n * n) as f64, vec![1.0; n]);
    Case::new(vec![0.0; n], move |u, next| {
        k.iter_mut().zip(u).for_each(|(k, u)| *k += relaxation * (1.0 + u * u - *k));
        conduct(u, &k, load, next);
    })
}

/// A density and its potential, which gets a few sweeps from where the last call left it.
fn warm_inner_solve(r: &mut Random) -> Case {
    let (n, sweeps, mixing) = (r.size(10, 24), r.size(1, 5), r.between(0.1, 0.5));
    let charge = r.between(2.0, 15.0) / (n * n) as f64;
    let (doping, mut potential) = (r.uniforms(n, 0.5, 2.0), vec![0.0; n]);
    Case::new(vec![1.0; n], move |density, next| {
        for i in (0..sweeps).flat_map(|_| 0..n) {
            potential[i] += 0.5 * (grounded(&potential, i) + charge * (doping[i] - density[i]));
        }
        for (i, next) in next.iter_mut().enumerate() {
            *next = density[i] + mixing * (potential[i].exp() - density[i]);
        }
    })
}

/// The conductivity is costly, so it is brought up to date only every few sweeps.
fn stale_coefficients(r: &mut Random) -> Case {
    let (n, period) = (r.size(8, 20), r.size(2, 10));
    let (load, mut k, mut calls) = (r.between(3.0, 15.0) / (n * n) as f64, Vec::new(), 0);
    Case::new(vec![0.0; n], move |u, next| {
        if calls % period == 0 {
            k = tabulate(n, |i| 1.0 + u[i] * u[i]);
        }
        calls += 1;
        conduct(u, &k, load, next);
    })
}
