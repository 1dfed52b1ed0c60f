//! Wall time to solution on the paper's Example 2 under Jacobi, with the sweep in C at -O3.

use std::ffi::c_int;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use vextrap_suite::{Sweep, TOLERANCE, convection, convection_exact};

use super::handle::{Handle, STRIDE};
use crate::choice::Choice;
use crate::kinsol;

unsafe extern "C" {
    fn convection_sweep(nu: c_int, load: *const f64, u: *const f64, next: *mut f64) -> f64;
}

/// The problem on a grid that includes its boundary.
pub struct Convection {
    nu: usize,
    load: Vec<f64>,
    exact: Vec<f64>,
}

impl Convection {
    pub fn new(nu: usize) -> Result<Self> {
        ensure!((20..=2000).contains(&nu), "ν must be from 20 to 2000");
        let with_boundary = |interior: &[f64]| {
            let mut all = vec![0.0; (nu + 1) * (nu + 1)];
            for (row, values) in all.chunks_mut(nu + 1).skip(1).zip(interior.chunks(nu - 1)) {
                row[1..nu].copy_from_slice(values);
            }
            all
        };
        // A sweep from zero gives a quarter of the load.
        let problem = convection(nu, Sweep::Jacobi);
        let mut load = problem.x0.clone();
        (problem.map)(&problem.x0, &mut load);
        load.iter_mut().for_each(|load| *load *= 4.0);
        Ok(Self { nu, load: with_boundary(&load), exact: with_boundary(&convection_exact(nu)) })
    }

    /// The time of the user's own loop: plain, or with vextrap's creation and calls.
    pub fn time_loop(&self, choice: Option<Choice>, stride: Option<usize>) -> Result<Duration> {
        let start = Instant::now();
        let length = self.load.len();
        let mut handle = choice.map(|choice| Handle::new(choice, length)).transpose()?;
        if let (Some(handle), Some(stride)) = (&mut handle, stride) {
            handle.set(STRIDE, stride)?;
        }
        let (mut u, mut next) = (vec![0.0; length], vec![0.0; length]);
        let mut first = None;
        loop {
            if let Some(handle) = &mut handle {
                handle.step(&mut u)?;
            }
            if self.sweep(&u, &mut next, &mut first).is_break() {
                return self.checked(start.elapsed(), &next);
            }
            std::mem::swap(&mut u, &mut next);
        }
    }

    pub fn time_kinsol(&self) -> Result<Duration> {
        let start = Instant::now();
        let (mut first, mut solution) = (None, Vec::new());
        kinsol::iterate(&vec![0.0; self.load.len()], &mut |u, next| {
            self.sweep(u, next, &mut first).map_break(|()| solution = next.to_vec())
        });
        self.checked(start.elapsed(), &solution)
    }

    /// Sweeps once and applies the stop rule. `first` keeps the change of the first sweep.
    fn sweep(&self, u: &[f64], next: &mut [f64], first: &mut Option<f64>) -> ControlFlow<()> {
        assert!(u.len() == self.load.len() && next.len() == self.load.len());
        // SAFETY: the three arrays are distinct and hold (ν + 1)² doubles each.
        let change = unsafe {
            convection_sweep(self.nu as c_int, self.load.as_ptr(), u.as_ptr(), next.as_mut_ptr())
        };
        if change > TOLERANCE * *first.get_or_insert(change) {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    /// A time counts only if `u` is within the grid's own error, about 0.56 h², of the solution.
    fn checked(&self, time: Duration, u: &[f64]) -> Result<Duration> {
        let bound = 0.7 / (self.nu * self.nu) as f64;
        let close = u.iter().zip(&self.exact).filter(|(u, exact)| (*u - *exact).abs() < bound);
        ensure!(close.count() == self.exact.len(), "Example 2 was not solved");
        Ok(time)
    }
}
