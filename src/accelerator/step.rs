//! The life of a cycle: warm up, collect, emit, judge. No loop over N.

use super::Step;
use super::engine::Engine;
use super::measure::Call;
use crate::diagnostics::Verdict;
use crate::error::{ErrorKind, Result, error};
use crate::kernel::{Difference, Iterate, Vector};
use crate::safeguard::{self, Trial};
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
            engine.retreat(input, trial, Verdict::Rejected, 0.0);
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
        let started = self.progress.delayed >= self.options.delay;
        Rules {
            guarded: self.options.safeguard && restarts,
            started,
            warm: started && self.progress.wait == 0,
            restarts,
            damping: self.options.damping,
        }
    }

    /// Takes one iterate. Only if the caller `restarts` from extrapolates may x be overwritten.
    fn advance(&mut self, input: &Input<'_>, restarts: bool) -> Result<Step> {
        let Some(last) = self.last else {
            self.begin(input)?;
            self.counters.steps += 1;
            return Ok(Step::Untouched);
        };
        let rules = self.rules(restarts);
        let sizes = self.sizes_are_due(rules);
        let on_trial = self.safeguard.trial.filter(|_| rules.guarded);
        let mut reading = match (self.read(input, last, sizes), on_trial) {
            (Err(error), Some(trial)) if error.kind() == ErrorKind::NotFinite => {
                self.counters.steps += 1;
                self.progress.residual = f64::INFINITY;
                return Ok(self.retreat(input, trial, Verdict::NotFinite, 0.0));
            }
            (reading, _) => reading?,
        };
        let was_converged = self.converged();
        self.counters.steps += 1;
        self.progress.residual = reading.residual;
        if let Some(step) = self.judge(input, &reading, rules) {
            return Ok(step);
        }
        if sizes && reading.residual.is_finite() && self.space.rescale(input)? {
            self.space.store.release(reading.plan.copy);
            self.history.reweigh(&mut self.space.store);
            self.safeguard = Default::default();
            reading = self.read(input, last, false).inspect_err(|_| self.drop_history())?;
            self.progress.residual = reading.residual;
        }
        if !reading.residual.is_finite() {
            self.drop_history();
            self.settle(input, None);
            return Ok(Step::Untouched);
        }
        self.progress.scale = reading.scale;
        if !self.progress.first_residual.is_finite() {
            self.progress.first_residual = reading.residual;
        }

        // The verdict may have begun a pause.
        let rules = self.rules(restarts);
        if !rules.started {
            self.progress.delayed += 1;
        } else if !rules.warm {
            self.progress.wait -= 1;
        }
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

    /// Gives the verdict on the extrapolate that was just evaluated, if there is one. Returns the
    /// step's status if it does not stand.
    fn judge(&mut self, input: &Input<'_>, reading: &Reading, rules: Rules) -> Option<Step> {
        let trial = self.safeguard.trial.take()?;
        let (verdict, kept) = match rules.guarded {
            false => (Verdict::Unjudged, 1.0),
            true if self.converged() => (Verdict::Accepted, 1.0),
            true => trial.judge(reading.residual, self.report.estimate),
        };
        if kept == 1.0 {
            self.conclude(verdict, trial.order, self.report.estimate, trial.fraction);
            return None;
        }
        self.space.store.release(reading.plan.copy);
        Some(self.retreat(input, trial, verdict, kept))
    }

    /// Takes x back towards the plain iterate, keeping the part `kept` of the step on trial.
    fn retreat(&mut self, input: &Input<'_>, trial: Trial, verdict: Verdict, kept: f64) -> Step {
        let (plain, last) = self.history.plain().zip(self.last).expect("a step is on trial");
        let store = &mut self.space.store;
        if kept > 0.0 {
            store.program.combine(last, Difference::new(kept, last, plain), [(C64::ONE, plain)]);
            store.program.keep_finite(last, plain);
        } else {
            store.program.copy(last, plain);
            if 1.0 > 0.0 {
                self.history.forget_secants(store);
            }
        }
        store.program.copy(Vector::ITERATE, last);
        self.space.write(input);
        let fraction = trial.fraction * kept;
        self.safeguard.trial =
            (kept > 0.0).then_some(Trial { fraction, retreats: trial.retreats + 1, ..trial });
        self.conclude(
            verdict,
            trial.order,
            self.report.estimate,
            if kept > 0.0 { fraction } else { trial.fraction },
        );
        Step::RolledBack
    }

    /// Steps 2 to 4 of Table 1. With `holding`, x has just converged and is left for the caller to use.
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
        let damped = rules.damping < 1.0 && self.history.triangle().is_none();
        let screened = safeguard::screen(
            &proposal,
            &self.solver.fit,
            reading,
            self.kind().epsilon(),
            rules.guarded,
            damped,
        );
        let fraction = match screened {
            _ if holding => Err(Verdict::Converged),
            Ok(()) if reading.bounded && rules.restarts => {
                self.queue_extrapolate(rules);
                let origin = self.history.origin(&mut self.space.store);
                self.space.store.program.reach(S, origin);
                Some(self.space.reach(input)?)
                    .filter(|&fraction| fraction > 0.0)
                    .ok_or(Verdict::Blocked)
            }
            screened => screened.map(|()| 1.0),
        };
        let fraction = match fraction {
            Ok(fraction) => fraction,
            Err(verdict) => {
                let copy =
                    self.history.close(&mut self.space.store, Ending::Skip, reading.plan.copy);
                if verdict == Verdict::Blocked {
                    self.history.forget_secants(&mut self.space.store);
                }
                self.settle(input, copy);
                self.conclude(verdict, proposal.order, self.solver.fit.estimate, 1.0);
                return Ok(Step::Untouched);
            }
        };

        self.publish();
        self.queue_extrapolate(rules);
        let store = &mut self.space.store;
        if !rules.restarts {
            let copy = self.history.close(store, Ending::Keep, reading.plan.copy);
            self.settle(input, copy);
            self.conclude(Verdict::Unjudged, proposal.order, self.report.estimate, 1.0);
            return Ok(Step::Untouched);
        }
        if fraction < 1.0 {
            self.counters.shortened_bounds += 1;
            store.program.combine(
                S,
                Difference::new(fraction, S, Vector::ITERATE),
                [(C64::ONE, Vector::ITERATE)],
            );
            store.program.keep_finite(S, Vector::ITERATE);
        }
        self.history.close(store, Ending::Emit, reading.plan.copy);
        self.last = Some(store.take_copy(S));
        store.program.copy(Vector::ITERATE, S);
        self.space.write(input);
        self.safeguard.trial = Some(Trial::new(&proposal, &self.solver.fit, reading, fraction));
        Ok(Step::Extrapolated)
    }

    /// An entry that overflows keeps its plain value, which needs no word between ranks.
    fn queue_extrapolate(&mut self, rules: Rules) {
        self.history.extrapolate(&mut self.space.store, &self.solver.fit, rules);
        self.space.store.program.keep_finite(S, Vector::ITERATE);
    }

    /// Leaves x as it is: remembers it, unless `copy` has it already, and runs what is queued.
    fn settle(&mut self, input: &Input<'_>, copy: Option<Vector>) {
        self.last = Some(copy.unwrap_or_else(|| self.space.store.take_copy(Vector::ITERATE)));
        self.space.write(input);
    }
}
