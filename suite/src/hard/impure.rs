//! Sweeps whose result depends on more than x.

use super::Inputs;
use crate::draws::draws;
use crate::line::grounded;
use crate::{Case, Halt};

pub(super) fn inputs() -> Inputs {
    vec![("noise", noise()), ("hidden-momentum", hidden_momentum(0.8, draws("hidden-momentum")))]
}

/// A contraction with noise. Once it has settled, the plain loop stays within 0.01 of 1, and the
/// solver halts at six times that.
fn noise() -> Case {
    const REACH: f64 = 0.06;
    let (noise, mut calls) = (draws("noise"), 0);
    let sweeps = noise.len();
    Case::halting(vec![0.0], move |x, next| {
        if calls > 100 && (x[0] - 1.0).abs() > REACH {
            return Err(Halt);
        }
        next[0] = 0.9 * x[0] + 0.1 + 1e-3 * noise[calls % sweeps];
        calls += 1;
        Ok(())
    })
    .tolerance(0.0)
    .lasting(sweeps)
    .right_near(1.0, REACH)
}

/// The heavy ball on Poisson's equation, by a user who forgot to put the velocity in x.
pub(crate) fn hidden_momentum(momentum: f64, load: Vec<f64>) -> Case {
    let n = load.len();
    let mut velocity = vec![0.0; n];
    Case::new(vec![0.0; n], move |u, next| {
        for (i, velocity) in velocity.iter_mut().enumerate() {
            *velocity = momentum * *velocity + 0.4 * (grounded(u, i) + load[i] / (n * n) as f64);
            next[i] = u[i] + *velocity;
        }
    })
}
