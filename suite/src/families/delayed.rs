//! Exponentials that overflow, and flow solvers that halt on a state without meaning.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::Generators;
use crate::case::Real;
use crate::hard::delayed as model;
use crate::line::{grounded, second_difference, spaced, tabulate, upwind};
use crate::linear::multiply;
use crate::nozzle::Nozzle;
use crate::random::Random;
use crate::{Case, Halt};

pub(super) const FAMILIES: Generators = &[
    ("runaway", runaway),
    ("positive-waves", |r| waves(r, Some(0.0))),
    ("lagged-coefficient", lagged_coefficient),
    ("hypernetted-chain", hypernetted_chain),
    ("thermal-explosion", thermal_explosion),
    ("stirred-tanks", stirred_tanks),
    ("poisson-boltzmann", poisson_boltzmann),
    ("shallow-water", shallow_water::<f64>),
    ("shallow-water-single", shallow_water::<f32>),
    ("nozzle", nozzle::<f64>),
    ("nozzle-single", nozzle::<f32>),
];

fn runaway(r: &mut Random) -> Case {
    let n = r.size(2, 4);
    model::exponential(1.5 * r.matrix(n, n), r.uniforms(n, -3.0, -0.5))
}

pub(super) fn waves(r: &mut Random, floor: Option<f32>) -> Case {
    model::waves(2 * r.size(20, 100), r.between(0.985, 0.996), r.between(1.1, 1.5), floor)
}

fn lagged_coefficient(r: &mut Random) -> Case {
    model::lagged_coefficient(r.size(30, 100), r.between(0.2, 0.7), r.between(1.0, 4.0))
}

/// Ornstein and Zernike's equation for a Lennard-Jones fluid, by Picard mixing of γ = h − c.
fn hypernetted_chain(r: &mut Random) -> Case {
    const N: usize = 47;
    const DR: f64 = 0.1;
    const DK: f64 = PI / ((N + 1) as f64 * DR);
    let (temperature, density) = (r.between(1.6, 3.0), r.between(0.3, 0.75));
    let mixing = r.between(0.05, 0.25);
    let (radius, wave) = (|i: usize| (i + 1) as f64 * DR, |j: usize| (j + 1) as f64 * DK);
    let energy = tabulate(N, |i| 4.0 * (radius(i).powi(-12) - radius(i).powi(-6)) / temperature);
    let sine = |i, j| (radius(i) * wave(j)).sin();
    let forth = DMatrix::from_fn(N, N, |j, i| 4.0 * PI * DR * radius(i) / wave(j) * sine(i, j));
    let back =
        DMatrix::from_fn(N, N, |i, j| DK / (2.0 * PI * PI) * wave(j) / radius(i) * sine(i, j));
    Case::new(vec![0.0; N], move |gamma, next| {
        let direct: [f64; N] =
            std::array::from_fn(|i| (gamma[i] - energy[i]).exp() - 1.0 - gamma[i]);
        let mut spectrum = [0.0; N];
        multiply(&forth, &direct, &mut spectrum);
        multiply(&back, &spectrum.map(|c| density * c * c / (1.0 - density * c)), next);
        next.iter_mut().zip(gamma).for_each(|(new, old)| *new = old + mixing * (*new - old));
    })
}

/// A slab with an Arrhenius source, just short of ignition. A hotter, unstable solution is near.
fn thermal_explosion(r: &mut Random) -> Case {
    let (n, inverse_activation) = (r.size(8, 20), r.between(0.0, 0.05));
    let source = r.between(2.8, 3.5) / ((n + 1) * (n + 1)) as f64;
    Case::entrywise(vec![r.between(0.0, 1.0); n], move |t, i| {
        t[i] + 0.45 * (grounded(t, i) + source * (t[i] / (1.0 + inverse_activation * t[i])).exp())
    })
}

/// The conversion in a row of adiabatic reactors, some of which ignite.
fn stirred_tanks(r: &mut Random) -> Case {
    let (n, heat, damkoehler) = (r.size(2, 10), r.between(3.0, 6.0), r.between(0.03, 0.1));
    let step = 1.0 / (1.0 + damkoehler * heat.exp());
    Case::entrywise(vec![0.0; n], move |x, i| {
        let reaction = damkoehler * (1.0 - x[i]) * (heat * x[i]).exp();
        x[i] + step * (upwind(x, i, 0.0) - x[i] + reaction)
    })
}

/// An electrolyte between charged plates, by relaxation with a step fit for the true potential.
fn poisson_boltzmann(r: &mut Random) -> Case {
    let (n, screening) = (r.size(15, 40), r.scale(0.003, 0.05));
    let walls = (r.between(3.0, 7.0), r.between(-3.0, 3.0));
    let step = 0.9 / (2.0 + 0.5 * screening * walls.0.cosh());
    Case::entrywise(vec![0.0; n], move |u, i| {
        u[i] + step * (second_difference(u, i, walls) - screening * u[i].sinh())
    })
}

/// A river over a weir, by Rusanov's flux and local time steps, in units of the depth downstream
/// and of gravity. The iterate is the depth and discharge of each cell in turn.
fn shallow_water<T: Real>(r: &mut Random) -> Case {
    let (n, height) = (r.size(20, 40), r.between(0.2, 0.7));
    let (inflow, courant) = (T::of(r.between(0.1, 0.5)), T::of(r.between(0.5, 0.9)));
    let bed: Vec<_> = spaced(-4.0, 4.0, n + 2).iter().map(|x| height * (-x * x).exp()).collect();
    let slope = tabulate(n, |i| T::of((bed[i + 2] - bed[i]) / 2.0));
    let lake = tabulate(n, |i| [1.0 - bed[i + 1], 0.0]).concat();
    flow(Case::typed::<T>(&lake, move |x, next| {
        if x.iter().step_by(2).any(|&depth| depth <= T::zero()) {
            return Err(Halt);
        }
        let half = T::of(0.5);
        let speed = |[h, q]: [T; 2]| (q / h).abs() + h.sqrt();
        let thrust = |[h, q]: [T; 2]| q * q / h + half * h * h;
        let flux = |a: [T; 2], b: [T; 2]| {
            let fastest = speed(a).max(speed(b));
            let mass = a[1] + b[1] - fastest * (b[0] - a[0]);
            [half * mass, half * (thrust(a) + thrust(b) - fastest * (b[1] - a[1]))]
        };
        let cell = |i: usize| [x[2 * i], x[2 * i + 1]];
        let mut entering = flux([x[0], inflow], cell(0));
        for i in 0..n {
            let here @ [h, q] = cell(i);
            let leaving = flux(here, if i + 1 < n { cell(i + 1) } else { [T::one(), q] });
            let step = courant / speed(here);
            next[2 * i] = h + step * (entering[0] - leaving[0]);
            next[2 * i + 1] = q + step * (entering[1] - leaving[1] - h * slope[i]);
            entering = leaving;
        }
        Ok(())
    }))
}

/// At the lower back pressures the throat chokes, and a shock stands behind it.
fn nozzle<T: Real>(r: &mut Random) -> Case {
    let (cells, flare) = (r.size(16, 32), r.between(1.0, 4.0));
    let nozzle = Nozzle::<T>::new(cells, flare, r.between(0.55, 0.9), r.between(0.5, 0.9));
    flow(Case::typed::<T>(&nozzle.at_rest(), move |x, next| nozzle.sweep(x, next)))
}

/// The tolerances at which flow solvers stop.
fn flow(case: Case) -> Case {
    if case.single { case.tolerance(1e-4).right_within(5e-3) } else { case.tolerance(1e-8) }
}
