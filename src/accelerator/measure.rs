//! A step's first sweep: the residual, and whatever else the scheme asks for.

use super::engine::Engine;
use crate::error::{ErrorKind, Result, error};
use crate::kernel::{Difference, Iterate, Vector};
use crate::scheme::{Reading, Rules, U};
use crate::space::{Input, Sizes};

/// Which collective call a rank is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Call {
    Step,
    Push,
    Extrapolate,
    Reject,
}

impl Engine {
    /// Runs a call that all ranks make together, and keeps them alike if it fails.
    pub(super) fn collective<T>(
        &mut self,
        call: Call,
        x: Result<Iterate<'_>>,
        body: impl FnOnce(&mut Self, &Input<'_>) -> Result<T>,
    ) -> Result<T> {
        let input = self.space.admit(x, self.options.autoscale)?;
        // Callbacks are compared here, not when they are set, so that they may follow a `load`.
        let callbacks = (self.space.ranks.reduce.is_some(), self.space.inner.operator.is_some());
        if callbacks != (self.progress.reduced, self.progress.applied) {
            (self.progress.reduced, self.progress.applied) = callbacks;
            self.change_norm();
        }
        let (columns, secants) = self.history.progress();
        let flags = u64::from(self.last.is_some())
            + 2 * u64::from(self.safeguard.trial.is_some())
            + 4 * call as u64;
        let state =
            [flags, columns as u64, secants as u64, self.progress.wait, self.counters.steps];
        let digest = state
            .iter()
            .fold(0_u64, |digest, &word| (digest ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        self.space.stamp = (digest >> 48) as u16;

        let outcome = body(self, &input);
        if std::mem::take(&mut self.space.ranks.broken) {
            self.reset();
        } else if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFinite) {
            self.drop_history();
            self.progress.residual = f64::INFINITY;
        }
        outcome
    }

    /// Stores an x_0.
    pub(super) fn begin(&mut self, input: &Input<'_>) -> Result<()> {
        let store = &mut self.space.store;
        // x − x is 0 unless x is not finite.
        store.program.survey(U, Difference::new(1.0, Vector::ITERATE, Vector::ITERATE));
        let copy = store.take_copy(Vector::ITERATE);
        if let Err(error) = self.space.measure(input, None) {
            self.space.store.release([copy]);
            return Err(error);
        }
        self.last = Some(copy);
        self.progress.wait = self.options.warmup;
        Ok(())
    }

    /// Measures x − `last`, and with `sizes` each array's part of it. The residual is infinite if
    /// it is beyond the floating-point range. A failure leaves the history as good as it was.
    pub(super) fn read(
        &mut self,
        input: &Input<'_>,
        last: Vector,
        sizes: Option<Sizes>,
    ) -> Result<Reading> {
        let (reading, in_range) = self.read_at(self.progress.scale, input, last, sizes)?;
        if in_range {
            return Ok(reading);
        }
        self.space.store.release(reading.plan.copy);
        Ok(self.read_at(reading.scale, input, last, sizes)?.0)
    }

    /// One sweep, with the difference times `swept`. Also returns whether that scale was good
    /// enough.
    fn read_at(
        &mut self,
        swept: f64,
        input: &Input<'_>,
        last: Vector,
        sizes: Option<Sizes>,
    ) -> Result<(Reading, bool)> {
        let (kind, store) = (self.kind(), &mut self.space.store);
        store.program.survey(U, Difference::new(swept, Vector::ITERATE, last));
        let plan = self.history.plan(store, last, swept, self.anchor.is_some());
        let survey = self
            .space
            .measure(input, sizes)
            .inspect_err(|_| self.space.store.release(plan.copy))?;
        let scale = if survey.peak > 0.0 { kind.scale_for(survey.peak) } else { swept };
        let in_range = scale == swept || kind.can_square(survey.peak * swept);

        let sums = self.space.dots();
        let square = plan.dots.get(sums, plan.u, 1).re;
        let finite = survey.square.is_finite() && sums.iter().all(|sum| sum.is_finite());
        if in_range && survey.square.is_finite() && (square < 0.0 || square.is_nan()) {
            self.space.store.release(plan.copy);
            return Err(error!(
                Callback,
                "the inner-product callback gave v* M v = {square:e}; M must be positive definite"
            ));
        }
        let residual = if finite { square.sqrt() / swept } else { f64::INFINITY };
        let noisy_share = if survey.square > 0.0 { survey.noise / survey.square } else { 0.0 };
        let (noise, bounded) = (residual * noisy_share.sqrt(), survey.bounded);
        Ok((Reading { plan, residual, noise, swept, scale, bounded, doubted: false }, in_range))
    }

    /// Repeats a reading after the automatic scales have changed.
    pub(super) fn read_again(
        &mut self,
        input: &Input<'_>,
        last: Vector,
        stale: &Reading,
    ) -> Result<Reading> {
        self.space.store.release(stale.plan.copy);
        self.history.reweigh(&mut self.space.store);
        self.end_probation();
        self.safeguard = Default::default();
        let reading = self.read(input, last, None).inspect_err(|_| self.drop_history())?;
        self.progress.residual = reading.residual;
        Ok(reading)
    }

    /// The sizes that automatic scaling needs in this step. A change of M costs the cycle in
    /// progress, so all arrays are looked at only between cycles; one that has no scale yet cannot
    /// wait.
    pub(super) fn sizes_due(&self, last: Vector, rules: Rules) -> Option<Sizes> {
        // Anderson has no such gaps, and looks often only while the fields are starting to move.
        let steps = self.counters.steps;
        let gap = self.history.triangle().is_some() && rules.warm
            || steps < 8
            || steps.is_multiple_of(16);
        let all =
            self.history.progress().0 == 0 && (gap || !self.progress.first_residual.is_finite());
        (self.options.autoscale && (all || self.space.inner.awaits_scale()))
            .then_some(Sizes { last, all })
    }
}
