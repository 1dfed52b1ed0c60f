//! What the plain loop conserves, extrapolates conserve about as well.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cases::{Input, Setup, Trace, check, largest};
use crate::handle::is_single;
use crate::sys::*;

const CELLS: usize = 40;

/// Nonlinear diffusion in an insulated rod whose cells have these volumes, for each of `fields`
/// fields in turn, with every operation rounded to the scalar type.
fn rod(seed: u64, scalar: i32, volumes: Vec<f64>, fields: usize) -> Input {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let start: Vec<f64> = (0..fields * CELLS).map(|_| rng.random_range(0.2..1.0)).collect();
    let round = move |x: f64| if is_single(scalar) { f64::from(x as f32) } else { x };
    let sweep = move |all: &[f64]| {
        let field = |u: &[f64]| {
            let flux = |i: usize| match i {
                0 | CELLS => 0.0,
                _ => round(0.1 * round(u[i - 1] + u[i]) * round(u[i - 1] - u[i])),
            };
            (0..CELLS)
                .map(|i| u[i] + round(round(flux(i) - flux(i + 1)) / volumes[i]))
                .collect::<Vec<_>>()
        };
        all.chunks(CELLS).flat_map(field).collect()
    };
    Input::new(&format!("a rod from seed {seed}"), &start, &start, sweep).of(scalar)
}

/// The most that any field's total strays, and at least one rounding error of it.
fn drift(input: &Input, trace: &Trace, volumes: &[f64]) -> f64 {
    let total = |u: &[f64]| u.iter().zip(volumes).map(|(u, volume)| u * volume).sum::<f64>();
    let strays = |x: &Vec<f64>| {
        largest(
            x.chunks(CELLS)
                .zip(input.start.chunks(CELLS))
                .map(|(u, start)| (total(u) / total(start) - 1.0).abs()),
        )
    };
    largest(trace.points.iter().map(strays)).max(input.tolerance(f64::EPSILON, f32::EPSILON.into()))
}

#[test]
fn a_total_is_kept_with_or_without_weights() {
    let stretched: Vec<f64> = (0..CELLS).map(|i| 1.0 + i as f64 / 16.0).collect();
    for volumes in [vec![1.0; CELLS], stretched] {
        let seeds = (0..3).flat_map(|seed| [DOUBLE, FLOAT].map(|scalar| (seed, scalar)));
        let inputs: Vec<_> =
            seeds.map(|(seed, scalar)| rod(seed, scalar, volumes.clone(), 1)).collect();
        check(&Setup::at(&[0]), &inputs, |setup, input| {
            let acc = setup.handle(input);
            acc.ok(acc.set_weights(if volumes[1] > 1.0 { &volumes } else { &[] }));
            let (trace, plain) = (input.run(&acc, 400), input.plain(4000));
            assert!(trace.residual(399) < plain.residual(399), "no gain");
            let (ours, plain) = (drift(input, &trace, &volumes), drift(input, &plain, &volumes));
            assert!(ours <= 100.0 * plain, "{ours:e} against the plain loop's {plain:e}");
        });
    }
}

#[test]
fn each_array_keeps_its_own_total() {
    let volumes = vec![1.0; CELLS];
    check(&Setup::at(&[0]), &[rod(5, DOUBLE, volumes.clone(), 2)], |setup, input| {
        let acc = setup.handle(input);
        let trace = input.run_with(&input.start, 400, |x| acc.step_shaped(x, &[(CELLS, 1); 2]));
        let (ours, plain) =
            (drift(input, &trace, &volumes), drift(input, &input.plain(4000), &volumes));
        assert!(ours <= 100.0 * plain, "{ours:e} against the plain loop's {plain:e}");
    });
}
