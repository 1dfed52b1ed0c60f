//! The end of a step: form the extrapolate, let the safeguard examine it, and leave x ready for the
//! next sweep.

use super::{Engine, Step};
use crate::error::Result;
use crate::history::{
    Bench, Candidate, Ending, Loss, Occasion, Point, Proposal, Reading, Rules, S, U,
};
use crate::kernel::{Difference, Vector};
use crate::safeguard::{self, Anchor, Appraisal, Purpose, Signs, Totals, Trial, Verdict};
use crate::space::{Bounds, Input};

/// The point at which f is tested, while the extrapolate is formed.
const TEST: Vector = Vector::TEMPORARY[2];

/// What the sweep that forms an extrapolate found out about the step to it.
struct Examined {
    step: Appraisal,
    /// The parts of it that the caller's bounds allow, and that keep signs.
    within_bounds: f64,
    keeping_signs: f64,
    /// The copy of the plain iterate, if the sweep wrote the extrapolate into x.
    displaced: Option<Vector>,
}

/// One call's arguments to the functions that end it.
#[derive(Clone, Copy)]
struct Moment<'a> {
    input: &'a Input<'a>,
    reading: &'a Reading,
    rules: Rules,
    /// How the history is to close: `Open` if it had no part in this extrapolate.
    ending: Ending,
    /// Whether x holds the point that is emitted already.
    written: bool,
}

impl Engine {
    /// Steps 2 to 4 of Table 1. With `holding`, x has just converged and is left for the caller to
    /// use.
    pub(super) fn end_cycle(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        rules: Rules,
        holding: bool,
    ) -> Result<Step> {
        let bench = Bench { space: &mut self.space, input, l: self.l.as_ref(), rules };
        let proposal = self.history.propose(bench, Occasion::End(reading))?.unwrap_or_default();
        self.counters.cycles += 1;
        self.counters.ended_early += u64::from(proposal.early && rules.guarded);
        self.progress.wait = self.options.warmup;
        let now = Moment { input, reading, rules, ending: Ending::Closed, written: false };
        let trial = Trial {
            damped: rules.damping < 1.0 && self.method.slides(),
            ..Trial::new(&proposal, reading)
        };

        let screened = safeguard::screen(&proposal, reading, rules.guarded);
        if let Err(verdict) = if holding { Err(Verdict::Converged) } else { screened } {
            return Ok(self.skip(Moment { ending: Ending::Dropped, ..now }, &trial, verdict));
        }
        if !rules.restarts {
            self.form(rules, true);
            self.history.close(&mut self.space.store, Ending::Dropped);
            let store = &mut self.space.store;
            store.release(self.held.target.take());
            self.held.target = Some(store.take_copy(S));
            self.conclude(Verdict::Unjudged, &trial, 0);
            return Ok(self.leave(input, reading.plan.copy));
        }
        if rules.guarded {
            let (epsilon, warmup) = (self.kind().epsilon(), self.options.warmup);
            if let (Some(test), pause) =
                self.safeguard.suspect(&proposal, reading, epsilon, warmup, self.space.bounded)
            {
                if pause > 0 {
                    self.conclude(Verdict::Unpaid, &trial, pause);
                }
                return Ok(self.test(now, Trial { purpose: test, ..trial }));
            }
        } else if !self.space.bounded {
            self.form(rules, true);
            return Ok(self.emit(now, S, None, trial));
        }
        self.form(rules, false);
        let candidate = self.history.candidate(&mut self.space.store, reading, rules);
        self.offer(now, &proposal, &candidate, trial)
    }

    /// Goes on towards an extrapolate of which the last call took only a part. A new cycle would
    /// take many sweeps to find the same one.
    pub(super) fn resume(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        remainder: &Proposal,
        rules: Rules,
    ) -> Result<Step> {
        let (Some(last), Some(column)) = (self.held.last.take(), self.held.target.take()) else {
            unreachable!("a remainder has its two vectors");
        };
        self.space.subtract(U, Difference { scale: reading.scale, ..reading.difference });
        // A masked entry may not have been finite then.
        self.space.keep_finite(column, Vector::ITERATE);
        // They are read before anything that is queued later can overwrite them.
        self.space.store.release([last, column]);
        let candidate = Candidate {
            column,
            base: Point::at(Vector::ITERATE),
            plain: None,
            from_start: false,
            residual: U,
            scale: reading.scale,
            moved: Difference::new(1.0, Vector::ITERATE, last),
        };
        let now = Moment { input, reading, rules, ending: Ending::Open, written: false };
        self.progress.wait = self.options.warmup;
        self.offer(now, remainder, &candidate, Trial::new(remainder, reading))
    }

    /// Queues `S`. An entry that overflows keeps its plain value, which needs no word between ranks.
    fn form(&mut self, rules: Rules, publish: bool) {
        self.history.extrapolate(&mut self.space.store, rules);
        self.space.keep_finite(S, Vector::ITERATE);
        if publish {
            self.published.take(self.history.fit());
        }
    }

    /// Emits as much of a candidate as the bounds and the safeguard allow.
    fn offer(
        &mut self,
        now: Moment<'_>,
        proposal: &Proposal,
        candidate: &Candidate,
        trial: Trial,
    ) -> Result<Step> {
        let Examined { step, within_bounds, keeping_signs, displaced } =
            self.examine(now, proposal, candidate)?;
        let (purpose, mut fraction) = match self.decide(now, proposal, &step, candidate.base) {
            Ok(decision) => decision,
            Err(verdict) => {
                self.put_back(displaced);
                return Ok(self.skip(now, &trial, verdict));
            }
        };
        if within_bounds == 0.0 {
            return Ok(self.skip(
                Moment { ending: now.ending.dropped(), ..now },
                &trial,
                Verdict::Blocked,
            ));
        }
        // An affine map has no domain to leave.
        let has_domain = purpose == Purpose::Step && !self.safeguard.forward.allows_all();
        let keeping_signs = if has_domain { keeping_signs } else { 1.0 };
        // An extrapolate of the wrong sign is not worth a second step.
        let may_resume = fraction < within_bounds
            && keeping_signs == 1.0
            && !step.from_start
            && !self.method.slides();
        if within_bounds < fraction {
            self.counters.shortened_bounds += 1;
        } else if fraction < 1.0 {
            self.counters.skipped_too_long += 1;
        }
        fraction = fraction.min(within_bounds);
        if keeping_signs < fraction {
            fraction = keeping_signs;
            self.notes.signs += 1;
        }
        let trial = trial.part(purpose, fraction, &step);
        if let Some(anchor) = &mut self.safeguard.anchor {
            anchor.follow(trial.length);
        }
        if now.ending != Ending::Open {
            self.published.take(self.history.fit());
        }
        if fraction == 1.0 {
            let now = Moment { written: displaced.is_some(), ..now };
            return Ok(self.emit(now, candidate.column, None, trial));
        }
        self.put_back(displaced);
        let base = candidate.base.queue(&mut self.space.store);
        self.space.part_way(S, [base, candidate.column], fraction);
        Ok(self.emit(now, S, may_resume.then_some(candidate.column), trial))
    }

    /// Queues the return of a plain iterate that `examine` overwrote.
    fn put_back(&mut self, displaced: Option<Vector>) {
        let Some(plain) = displaced else { return };
        self.space.copy(S, plain);
        // A masked entry that is not finite was left as it was, to its last bit.
        self.space.keep_finite(S, Vector::ITERATE);
        self.space.copy(Vector::ITERATE, S);
    }

    /// Runs the sweep that forms the candidate, with one global sum, and restores its totals.
    fn examine(
        &mut self,
        now: Moment<'_>,
        proposal: &Proposal,
        candidate: &Candidate,
    ) -> Result<Examined> {
        let (space, guarded) = (&mut self.space, now.rules.guarded);
        let (signs, slots) =
            (self.safeguard.signs, if guarded { space.slots(now.input) } else { 0 });
        let votes = if space.bounded { Bounds::VOTES } else { 0 };
        let (for_signs, for_totals) = (slots * Signs::SUMS, slots * self.safeguard.totals.sums());
        // Most extrapolates are taken whole, unless bounds or totals have a say. To write x in this
        // sweep saves another.
        let displaced = candidate.plain.filter(|_| votes + for_totals == 0);
        if displaced.is_some() {
            space.copy(Vector::ITERATE, candidate.column);
        }
        let base = candidate.base.queue(&mut space.store);
        space
            .appraise(Difference::new(candidate.scale, candidate.column, base), candidate.residual);

        let moved = if self.progress.given { Vector::ZERO.into() } else { candidate.moved };
        let found = space.measure_with(now.input, votes + for_signs + for_totals, |local, sums| {
            let (bounds, rest) = sums.split_at_mut(votes);
            if votes > 0 {
                Bounds::vote(local, candidate.base.x, candidate.column, moved, bounds);
            }
            if for_signs > 0 {
                let x = displaced.unwrap_or(Vector::ITERATE);
                let points = [x, candidate.base.x, candidate.column];
                signs.add_sums(local, points, &mut rest[..for_signs]);
            }
            if for_totals > 0 {
                Totals::add_sums(local, candidate, &mut rest[for_signs..]);
            }
        });
        let found = found.inspect_err(|_| {
            self.put_back(displaced);
            self.space.write(now.input);
        })?;

        let space = &mut self.space;
        let fields = space.fields(now.input);
        let (store, sums) = space.store_and_tail();
        let (bounds, (signs, totals)) = (&sums[..votes], sums[votes..].split_at(for_signs));
        if for_totals > 0 {
            let mended = self.safeguard.totals.restore(
                (store, fields),
                candidate.column,
                totals,
                proposal.steps,
            );
            self.notes.totals += u64::from(mended);
        }
        let step = Appraisal::new(&found, candidate.from_start);
        Ok(Examined {
            step,
            within_bounds: Bounds::elected(bounds),
            keeping_signs: self.safeguard.signs.fraction(signs, &step),
            displaced,
        })
    }

    /// The safeguard's decision on a step, with the anchor and the stride kept up to date.
    fn decide(
        &mut self,
        now: Moment<'_>,
        proposal: &Proposal,
        step: &Appraisal,
        base: Point,
    ) -> std::result::Result<(Purpose, f64), Verdict> {
        if !now.rules.guarded {
            return Ok((Purpose::Step, 1.0));
        }
        let (epsilon, repelling) = (self.kind().epsilon(), self.options.repelling);
        let decision = self.safeguard.decide(proposal, now.reading, step, epsilon, repelling);
        let chooses = self.options.stride == 0 && self.method.slides();
        if chooses && step.advance > -1.0 && self.stride.watch(now.reading.residual, step.length) {
            return Err(Verdict::Widened);
        }
        let residual = if step.from_start { proposal.first } else { now.reading.residual };
        let needed = matches!(decision, Ok(_) | Err(Verdict::Backward));
        if needed && Anchor::drop_at(&mut self.safeguard.anchor, residual, decision.is_ok()) {
            self.set_anchor(base);
        }
        decision
    }

    /// Overwrites x with a point at which f is tested. The extrapolate may follow at the next call.
    fn test(&mut self, now: Moment<'_>, trial: Trial) -> Step {
        let share = if trial.purpose == Purpose::Midpoint { 0.5 } else { 0.0 };
        let expected = self.history.between(&mut self.space.store, TEST, share);
        self.space.keep_finite(TEST, Vector::ITERATE);
        let keeps = trial.purpose == Purpose::Midpoint && !self.method.slides();
        if keeps {
            self.form(now.rules, true);
        }
        let slack = 8.0 * self.kind().epsilon() * trial.plain.max(expected);
        self.emit(now, TEST, keeps.then_some(S), Trial { expected, slack, ..trial })
    }

    /// Overwrites x with `point`, and keeps what `trial` needs: the plain iterate, and any `target`.
    fn emit(
        &mut self,
        now: Moment<'_>,
        point: Vector,
        target: Option<Vector>,
        trial: Trial,
    ) -> Step {
        // The columns that are about to be given back may be taken again at once.
        let target = target.map(|target| self.space.set_aside(target));
        let store = &mut self.space.store;
        self.history.close(store, now.ending);
        let last = store.take_copy(point);
        let is_kept = self.history.outline().newest.is_some();
        let plain =
            now.reading.plan.copy.or_else(|| (!is_kept).then(|| store.take_copy(Vector::ITERATE)));
        let target = target.map(|target| store.take_copy(target));
        self.space.overwrite(now.input, if now.written { Vector::ITERATE } else { last });
        self.held = super::Held { last: Some(last), plain, target };
        self.safeguard.trial = Some(trial);
        if trial.purpose != Purpose::Damping {
            self.notes.took(&trial, self.counters.steps);
        }
        Step::Extrapolated
    }

    /// Ends a cycle without its extrapolate.
    fn skip(&mut self, now: Moment<'_>, trial: &Trial, verdict: Verdict) -> Step {
        let rules = Rules {
            damping: if verdict == Verdict::Converged { 1.0 } else { now.rules.damping },
            ..now.rules
        };
        let step = self.go_on(now.input, now.reading, rules, now.ending);
        let mut pause = 0;
        // An entry that has come to rest on a bound still moves in the old secants, and those of
        // a narrower stride belong to another map.
        if matches!(verdict, Verdict::Blocked | Verdict::Widened) {
            self.history.forget(&mut self.space.store, Loss::Jacobian);
        }
        if verdict == Verdict::Widened {
            self.safeguard.change_map();
            self.outlook.clear();
        } else if verdict == Verdict::Blocked && rules.guarded {
            pause = self.safeguard.back_off.fail(now.reading.residual);
        }
        self.conclude(verdict, trial, pause);
        step
    }

    /// Ends a step that has no extrapolate: with a plain step, damped if the method damps.
    pub(super) fn go_on(
        &mut self,
        input: &Input<'_>,
        reading: &Reading,
        rules: Rules,
        ending: Ending,
    ) -> Step {
        self.history.close(&mut self.space.store, ending);
        let damps = rules.restarts && rules.damping < 1.0;
        let Some(damped) = self.history.outline().plain(rules.damping).filter(|_| damps) else {
            return self.leave(input, reading.plan.copy);
        };
        let point = damped.queue(&mut self.space.store);
        self.space.keep_finite(point, Vector::ITERATE);
        let trial = Trial {
            purpose: Purpose::Damping,
            plain: reading.residual,
            fraction: 1.0,
            ..Trial::default()
        };
        self.emit(
            Moment { input, reading, rules, ending: Ending::Open, written: false },
            point,
            None,
            trial,
        )
    }

    /// Leaves x as it is: remembers it, unless `copy` has it already, and runs what is queued.
    pub(super) fn leave(&mut self, input: &Input<'_>, copy: Option<Vector>) -> Step {
        self.held.last = Some(copy.unwrap_or_else(|| self.space.store.take_copy(Vector::ITERATE)));
        self.space.write(input);
        Step::Untouched
    }
}
