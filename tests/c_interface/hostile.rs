//! Random sequences of calls with hostile numbers.
//!
//! [`Handle`] checks each call: no internal error, no write of a number that is not finite, and x
//! untouched unless the status is positive. Afterwards the handle must still solve a problem.

use std::ffi::c_int;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cases::{Input, Setup, check};
use crate::handle::{Handle, is_single, parts};
use crate::sys::*;

struct Caller {
    rng: ChaCha8Rng,
    acc: Handle,
    order: usize,
    x: Vec<f64>,
    /// The map is x ← rate·x + shift, entry by entry.
    map: Vec<(f64, f64)>,
    saved: Vec<u8>,
}

impl Caller {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).expect("a choice")
    }

    fn number(&mut self) -> f64 {
        let (most, least, exponents) = match is_single(self.acc.scalar) {
            true => (f32::MAX.into(), f32::from_bits(1).into(), -149.0..128.0),
            false => (f64::MAX, f64::from_bits(1), -1074.0..1024.0),
        };
        let any = f64::exp2(self.rng.random_range(exponents));
        let tame = self.rng.random_range(0.0..2.0);
        let size = match self.rng.random_range(0..40) {
            0 => f64::NAN,
            1 => f64::INFINITY,
            _ => self.pick(&[0.0, 1.0, most, most / 3.0, least, 1e3 * least, any, any, tame, tame]),
        };
        size * self.pick(&[1.0, -1.0])
    }

    fn numbers(&mut self, count: usize, adjust: fn(f64) -> f64) -> Vec<f64> {
        let (shared, alike) = (self.number(), self.rng.random());
        let mut next =
            || if alike { shared * self.rng.random_range(0.5..1.0) } else { self.number() };
        (0..count).map(|_| adjust(next())).collect()
    }

    fn new_problem(&mut self) {
        let shifts = self.numbers(self.x.len(), |x| if x.is_finite() { x } else { 1.0 });
        let mut rate = || {
            let (tame, wild) = (self.rng.random_range(-1.0..1.0), self.number());
            self.pick(&[tame, tame, tame, tame, 0.0, 1.0, -1.0, 1.0 - 1e-9, -5.0, wild])
        };
        self.map = shifts.into_iter().map(|shift| (rate(), shift)).collect();
    }

    fn evaluate(&mut self) {
        for (x, (rate, shift)) in self.x.iter_mut().zip(&self.map) {
            *x = if x.is_finite() { rate * *x + shift } else { 0.5 };
        }
    }

    fn set_option(&mut self) {
        let (length, small) = (self.x.len() / parts(self.acc.scalar), self.rng.random_range(0..4));
        let integer = self.pick(&[small, small, small, small, -1, 300, i64::MAX, i64::MIN]);
        let (real, count) = (self.number(), self.pick(&[0, 1, length, length]));
        match self.rng.random_range(0..8) {
            0..3 => {
                let key = self.pick(&[
                    WARMUP, DELAY, SAFEGUARD, THREADS, LANDMARKS, AUTOSCALE, REPELLING, STRIDE, 0,
                ]);
                self.acc.set_int(key, integer)
            }
            3 => {
                let key = self.pick(&[RTOL, ATOL, DAMPING]);
                self.acc.set_real(key, real)
            }
            4 => {
                let weights = self.numbers(count, f64::abs);
                self.acc.set_weights(&weights)
            }
            5 => self.acc.set_array_weights(&[real.abs()][..count.min(1)]),
            6 => {
                let diagonal = self.numbers(self.order + 1, f64::abs);
                self.acc.set_l_diagonal(&diagonal)
            }
            _ => {
                let lower = self.numbers(count, |x| -x.abs());
                let upper = self.numbers(count, f64::abs);
                self.acc.set_bounds(&lower, &upper)
            }
        };
    }

    fn act(&mut self) {
        match self.rng.random_range(0..100) {
            0..2 => {
                let r = self.numbers(self.x.len(), |x| x);
                self.acc.step_residual(&mut self.x, &r);
            }
            2..70 => {
                if self.acc.step(&mut self.x) > OK && self.rng.random_bool(0.1) {
                    self.acc.reject(&mut self.x);
                }
                self.evaluate();
            }
            70..73 => {
                for _ in 0..self.rng.random_range(1..9) {
                    self.acc.push(&self.x);
                    self.evaluate();
                }
                self.acc.extrapolate(&mut self.x.clone());
            }
            73..75 => drop(self.acc.extrapolate(&mut self.x)),
            75..77 => drop(self.acc.reject(&mut self.x)),
            77..79 => self.x = self.numbers(self.x.len(), |x| x),
            79..82 => {
                let at = self.rng.random_range(0..self.x.len());
                self.x[at] = self.number();
            }
            82..85 => self.new_problem(),
            85..91 => self.set_option(),
            91 => self.acc.reset(),
            92 => self.acc.next_solve(),
            93 => assert_eq!(self.acc.step(&mut []), ERR_LENGTH),
            94..96 => {
                // Whatever state the calls have led to, its checkpoint must be accepted.
                self.saved = self.acc.save();
                self.acc.ok(self.acc.load(&self.saved));
            }
            96 if !self.saved.is_empty() => self.acc.ok(self.acc.load(&self.saved)),
            _ => {
                let readings = [RESIDUAL, ESTIMATE].map(|key| self.acc.real(key));
                assert!(readings.iter().all(|&x| x >= 0.0), "residual and estimate {readings:?}");
                self.acc.readings();
            }
        }
    }

    /// Puts back the options that `fresh` has.
    fn restore(&self, fresh: &Handle) {
        let acc = &self.acc;
        (WARMUP..=STRIDE).for_each(|key| acc.ok(acc.set_int(key, fresh.int(key))));
        (RTOL..=DAMPING).for_each(|key| acc.ok(acc.set_real(key, fresh.real(key))));
        acc.ok(acc.set_weights(&[]));
        acc.ok(acc.set_array_weights(&[]));
        acc.ok(acc.set_l_diagonal(&[]));
        acc.set_bounds(&[], &[]);
    }
}

fn abuse(setup: Setup, seed: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let scalar: c_int = SCALARS[rng.random_range(0..4)];
    let length = [1, 2, 3, 5, 17, 40][rng.random_range(0..6)];
    let input = Input::ring(length * parts(scalar)).of(scalar);
    let (acc, x, order) = (setup.handle(&input), input.start.clone(), setup.order as usize);
    let mut caller = Caller { rng, acc, order, x, map: Vec::new(), saved: Vec::new() };
    caller.new_problem();
    (0..250).for_each(|_| caller.act());

    let fresh = setup.handle(&input);
    caller.restore(&fresh);
    if seed.is_multiple_of(2) {
        caller.acc.reset();
        input.run(&caller.acc, 30).repeats(&input.run(&fresh, 30), 0);
    } else {
        // The start is taken for f of what went before, so a rollback may replace it.
        let mut x = input.start.clone();
        while caller.acc.step(&mut x) > OK && caller.acc.int(STEPS) < 10_000 {
            x.clone_from(&input.start);
        }
        let trace = input.run_from(&caller.acc, &input.f(&input.start), 600);
        input.reached(&trace, input.tolerance(1e-9, 1e-4));
    }
}

#[test]
fn hostile_calls_do_no_harm() {
    // A longer hunt: VEXTRAP_HOSTILE_SEEDS=5000 cargo test --test c_interface hostile
    let count = std::env::var("VEXTRAP_HOSTILE_SEEDS").map_or(100, |s| s.parse().expect("a count"));
    let seeds: Vec<u64> = (0..count).collect();
    check(&Setup::at(&[1, 3, 8]), &seeds, |setup, &seed| abuse(setup, seed));
}
