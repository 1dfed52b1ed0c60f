//! The life of a cycle: warm up, collect, emit, judge. No loop over N.

use super::Step;
use super::engine::Engine;
use super::measure::Call;
use crate::diagnostics::Verdict;
use crate::error::{ErrorKind, Result, error};
use crate::kernel::{Difference, Iterate, Vector};
use crate::safeguard::{self, Evidence, Trial};
use crate::scalar::C64;
use crate::scheme::{Ending, Reading, Rules, S};
use crate::space::Input;

impl Engine {
    pub(crate) fn step(&mut self, x: Result<Iterate<'_>>) -> Result<Step> {
        self.collective(Call::Step, x, |engine, input| engine.advance(input, true))
    }

    pub(crate) fn push(&mut self, x: Result<Iterate<'_>>) -> Result<()> {
        self.collective(Call::Push, x, |engine, input| engine.advance(input, false).map(drop))
    }

    pub(crate) fn reject(&mut self, x: Result<Iterate<'_>>) -> Result<()> {
        self.collective(Call::Reject, x, |engine, input| {
            engine.space.measure(input, None)?;
            let trial = engine.safeguard.trial.ok_or_else(|| {
                error!(
                    State,
                    "there is nothing to reject: the last call did not leave an extrapolate in x"
                )
            })?;
            engine.roll_back(input, trial, Verdict::Rejected);
            Ok(())
        })
    }

    pub(crate) fn extrapolate(&mut self, s: Result<Iterate<'_>>) -> Result<()> {
        self.collective(Call::Extrapolate, s, |engine, input| {
            let Some(last) = engine.last else {
                engine.space.measure(input, None)?;
                return Err(error!(
                    State,
                    "there is nothing to extrapolate from: no iterate has been pushed"
                ));
            };
            let rules = engine.rules(false);
            let fitted = engine.history.preview(
                &mut engine.space,
                input,
                &mut engine.solver,
                engine.l.as_ref(),
                last,
                rules,
            )?;
            let (fit, kept) = (&engine.solver.fit, engine.history.kept());
            if fitted
                && safeguard::exists(fit)
                && (kept.is_none() || fit.estimate <= engine.report.estimate)
            {
                engine.history.extrapolate(&mut engine.space.store, fit, rules);
                engine.space.store.program.keep_finite(S, last);
                engine.space.store.program.copy(Vector::ITERATE, S);
                if kept.is_some() {
                    engine.history.forget_kept(&mut engine.space.store);
                }
                engine.publish();
            } else {
                engine.space.store.program.copy(Vector::ITERATE, kept.unwrap_or(last));
            }
            engine.space.write(input);
            Ok(())
        })
    }

    fn rules(&self, restarts: bool) -> Rules {
        let guarded = self.options.safeguard && restarts;
        let started = self.progress.delayed >= self.options.delay;
        let warm = started && self.progress.wait == 0 && self.safeguard.pace.pause == 0;
        Rules {
            guarded,
            started,
            warm,
            restarts,
            damping: self.options.damping,
            cautious: self.safeguard.pace.stuck,
            enough: self.safeguard.enough,
        }
    }

    /// Takes one iterate. Only if the caller `restarts` from extrapolates may x be overwritten.
    fn advance(&mut self, input: &Input<'_>, restarts: bool) -> Result<Step> {
        let Some(last) = self.last else {
            self.begin(input)?;
            self.counters.steps += 1;
            return Ok(Step::Untouched);
        };
        if !self.rules(restarts).guarded {
            self.end_probation();
            self.safeguard.pace = Default::default();
        }
        let rules = self.rules(restarts);
        let sizes = self.sizes_due(last, rules);
        let (trial, was_converged) = (self.safeguard.trial, self.converged());
        let suspect = trial.or(self.anchor.map(|_| self.safeguard.judged));
        let mut reading = match (self.read(input, last, sizes), suspect) {
            (Err(error), Some(trial)) if error.kind() == ErrorKind::NotFinite && rules.guarded => {
                self.counters.steps += 1;
                self.progress.residual = f64::INFINITY;
                return Ok(self.roll_back(input, trial, Verdict::NotFinite));
            }
            (reading, _) => reading?,
        };
        self.counters.steps += 1;
        self.progress.residual = reading.residual;
        if let Some(step) = self.judge(input, &reading, rules) {
            return Ok(step);
        }
        let evidence = match trial {
            None => Evidence::PlainStep,
            Some(trial) if self.history.ends_in_plain_step() => {
                Evidence::PlainStepFrom(trial.expected())
            }
            Some(_) => Evidence::None,
        };
        if sizes.is_some() && reading.residual.is_finite() && self.space.rescale(input)? {
            reading = self.read_again(input, last, &reading)?;
        }
        if !reading.residual.is_finite() {
            self.drop_history();
            self.settle(input, None);
            return Ok(Step::Untouched);
        }
        reading.doubted = self.anchor.is_some();
        self.note(&reading, evidence, rules);

        self.last = None;
        if self.history.record(&mut self.space, last, &reading, rules) {
            let holding = rules.guarded && self.converged() && !was_converged;
            return self
                .end_cycle(input, &reading, rules, holding)
                .inspect_err(|_| self.drop_history());
        }
        self.settle(input, reading.plan.copy);
        Ok(Step::Untouched)
    }

    /// Takes in a residual that stands, and counts down whatever plain steps are due.
    fn note(&mut self, reading: &Reading, evidence: Evidence, rules: Rules) {
        let progress = &mut self.progress;
        progress.scale = reading.scale;
        if !progress.first_residual.is_finite() {
            progress.first_residual = reading.residual;
        }
        if !rules.started {
            progress.delayed += 1;
            return;
        }
        progress.wait = progress.wait.saturating_sub(1);
        self.safeguard.watch(reading.residual, evidence);
    }

    /// Steps 2 to 4 of Table 1. With `holding`, x has just converged and is left for the caller to
    /// use.
    fn end_cycle(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        rules: Rules,
        holding: bool,
    ) -> Result<Step> {
        let proposal = self.history.propose(
            &mut self.space,
            input,
            &mut self.solver,
            self.l.as_ref(),
            reading,
            rules,
        )?;
        self.counters.cycles += 1;
        self.counters.ended_early += u64::from(proposal.early && rules.guarded);
        if rules.warm {
            self.progress.wait = self.options.warmup;
        }
        let mut trial = Trial::new(&proposal, &self.solver.fit, reading);
        let screened = safeguard::screen(&proposal, &self.solver.fit, reading, rules.guarded);
        if let Err(verdict) = if holding { Err(Verdict::Converged) } else { screened } {
            return Ok(self.skip(input, reading, rules, &trial, verdict));
        }
        if rules.guarded && rules.warm {
            let cycle = self.options.warmup + proposal.steps;
            if self.safeguard.pace.check(reading.residual, trial.estimate, cycle) > 0 {
                return Ok(self.skip(input, reading, rules, &trial, Verdict::Unpaid));
            }
        }
        if rules.guarded && self.safeguard.is_too_long(&trial) {
            return Ok(self.skip(input, reading, rules, &trial, Verdict::TooLong));
        }
        if reading.bounded && rules.restarts {
            self.queue_extrapolate(rules);
            let origin = self.history.origin(&mut self.space.store);
            self.space.store.program.reach(S, origin);
            trial.fraction = self.space.reach(input)?;
            if trial.fraction == 0.0 {
                return Ok(self.skip(
                    input,
                    reading,
                    rules,
                    &Trial { fraction: 1.0, ..trial },
                    Verdict::Blocked,
                ));
            }
        }
        self.publish();
        self.queue_extrapolate(rules);
        if rules.restarts {
            return Ok(self.emit(input, reading, trial));
        }
        let copy = self.history.close(&mut self.space.store, Ending::Keep, reading.plan.copy);
        self.settle(input, copy);
        self.conclude(Verdict::Unjudged, &trial, 0);
        Ok(Step::Untouched)
    }

    /// Overwrites x with the queued extrapolate, or with the part of the way there that `trial`
    /// allows.
    fn emit(&mut self, input: &Input<'_>, reading: &Reading, trial: Trial) -> Step {
        let store = &mut self.space.store;
        if trial.fraction < 1.0 {
            self.counters.shortened_bounds += 1;
            store.program.combine(
                S,
                Difference::new(trial.fraction, S, Vector::ITERATE),
                [(C64::ONE, Vector::ITERATE)],
            );
            store.program.keep_finite(S, Vector::ITERATE);
        }
        self.history.close(store, Ending::Emit, reading.plan.copy);
        self.last = Some(store.take_copy(S));
        store.program.copy(Vector::ITERATE, S);
        self.space.write(input);
        self.safeguard.trial = Some(trial);
        Step::Extrapolated
    }

    /// Ends a cycle without its extrapolate.
    fn skip(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        rules: Rules,
        trial: &Trial,
        verdict: Verdict,
    ) -> Step {
        let way_back = self.anchor.is_some()
            || self.history.triangle().is_some() && self.history.plain().is_some();
        if verdict == Verdict::Degenerate
            && rules.guarded
            && way_back
            && self.safeguard.is_stranded(reading, self.kind().epsilon())
        {
            self.space.store.release(reading.plan.copy);
            return self.roll_back(input, self.safeguard.judged, Verdict::Failed);
        }
        let copy = self.history.close(&mut self.space.store, Ending::Skip, reading.plan.copy);
        let mut pause = if verdict == Verdict::Unpaid { self.safeguard.pace.pause } else { 0 };
        if verdict == Verdict::Blocked {
            // An entry that has come to rest on a bound still moves in the old secants.
            self.history.forget_secants(&mut self.space.store);
            pause = if rules.guarded { self.safeguard.pace.stumble(reading.residual) } else { 0 };
        }
        self.settle(input, copy);
        self.conclude(verdict, trial, pause);
        Step::Untouched
    }

    /// An entry that overflows keeps its plain value, which needs no word between ranks.
    fn queue_extrapolate(&mut self, rules: Rules) {
        self.history.extrapolate(&mut self.space.store, &self.solver.fit, rules);
        self.space.store.program.keep_finite(S, Vector::ITERATE);
    }

    /// Leaves x as it is: remembers it, unless `copy` has it already, and runs what is queued.
    pub(super) fn settle(&mut self, input: &Input<'_>, copy: Option<Vector>) {
        self.last = Some(copy.unwrap_or_else(|| self.space.store.take_copy(Vector::ITERATE)));
        self.space.write(input);
    }
}
