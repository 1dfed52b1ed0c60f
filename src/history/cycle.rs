//! The paper's cycling (steps C1 and C2): collect k + 1 differences, extrapolate, start again. RRE
//! may also remember the starts of earlier cycles as landmarks.

use super::basis::{Basis, Column};
use super::secants::{LEAST_SINE, Pair, Secants};
use super::{
    Bench, Candidate, Ending, Loss, Numbering, Occasion, Outline, Plan, Point, Proposal, Reading,
    Rules, S, Scheme, U, ULPS, WORK,
};
use crate::error::{Result, ensure};
use crate::kernel::memory;
use crate::kernel::{Difference, Dots, Room, Shape, Store, Vector};
use crate::method::dense::{self, Matrix};
use crate::method::{Fit, Gram, Method, Solver};
use crate::record::{Reader, Writer};
use crate::scalar::C64;
use crate::space::Space;

/// A cycle with dependent differences ends only if its model cuts the residual by this factor.
const WORTHWHILE: f64 = 0.25;

/// An extrapolate within this part of a plain step from the cycle's start would only repeat the
/// cycle.
const STALL: f64 = 1e-3;
/// The share of x up to which γ may magnify its rounding.
const MAGNIFIED: f64 = 1e-4;
/// Times the root of a step's length, the rise of the residual that the step justifies.
const RISE: f64 = 0.3;

pub(crate) struct Cycle {
    method: Method,
    order: usize,
    basis: Basis,
    landmarks: Secants,
    solver: Solver,
    /// The landmarks' coordinates in Q, and where the sweep that measures them puts each pair.
    along: Matrix,
    pairs: Vec<Dots>,
}

impl Cycle {
    pub(super) fn new(
        method: Method,
        shape: Shape,
        order: usize,
        landmarks: usize,
    ) -> Result<Self> {
        Ok(Self {
            method,
            order,
            basis: Basis::new(order)?,
            landmarks: Secants::new(landmarks)?,
            solver: Solver::new(shape.complex, order + 1, landmarks)?,
            along: Matrix::new(if landmarks > 0 { order + 1 + landmarks } else { 0 })?,
            pairs: memory::with_capacity(landmarks.div_ceil(2))?,
        })
    }

    /// The first difference that depends on the earlier ones. With a `reading`, nearly is enough.
    fn first_dependent(&mut self, reading: Option<&Reading>, epsilon: f64) -> Option<usize> {
        let measured = self.basis.len() - usize::from(self.basis.waiting);
        (0..self.basis.len()).find(|&j| {
            let (column, pivot) = (self.basis.columns[j], self.basis.r[(j, j)].re);
            if j < measured && column.to_unit == 0.0 {
                return true;
            }
            let Some(reading) = reading else { return false };
            if j == 0 {
                return pivot <= reading.noise;
            }
            // A sine of 1e-7 in double precision is the least that Pythagoras can tell from 0.
            let lost = ((45.0 * epsilon).sqrt() * column.length).max(2.0 * ULPS * reading.noise);
            // On a slow problem small sines are the rule, and the cycle gains by going on.
            pivot <= lost
                && (reading.is_flat(self.basis.norm_of_two(j, -1.0, 0), epsilon)
                    || self.basis.least(j + 1).0 < WORTHWHILE)
        })
    }

    /// Whether the model cuts the residual by the factor `enough`, or more differences would only
    /// let γ magnify rounding further. That spoils the residual, and totals that nothing restores.
    fn is_good_enough(&mut self, enough: f64, epsilon: f64) -> bool {
        let (reduction, growth) = self.basis.least(self.basis.len());
        reduction < enough || growth * epsilon > MAGNIFIED
    }

    fn uses_landmarks(&self, rules: Rules) -> bool {
        self.landmarks.capacity > 0 && rules.restarts
    }

    /// One sweep that completes the newest column, if `newer` is given, and measures the landmarks
    /// against the first `points` columns.
    fn finish(
        &mut self,
        bench: &mut Bench<'_>,
        newer: Option<Vector>,
        points: usize,
    ) -> Result<()> {
        let store = &mut bench.space.store;
        let own = newer.map(|newer| {
            self.basis.subtract(store, newer);
            self.basis.project(&mut store.program, Vector::ZERO)
        });
        if points > 0 {
            self.landmarks.measure(store, self.basis.vectors().take(points), &mut self.pairs);
        }
        bench.space.measure(bench.input, None)?;

        let sums = bench.space.dots();
        if let Some(dots) = own {
            self.basis.normalise(bench.space.kind(), dots, sums);
        }
        if points > 0 {
            self.landmarks.take_in(&self.pairs, points, sums);
            for j in 0..self.landmarks.len() {
                let inner = |left: usize| self.pairs[j / 2].get(sums, left, j % 2);
                self.basis.coordinates(inner, self.along.column_mut(j, points));
            }
        }
        Ok(())
    }

    /// Completes what a fit at the end of a cycle needs. Returns the fit's order.
    fn complete(&mut self, bench: &mut Bench<'_>, reading: &Reading) -> Result<usize> {
        let (epsilon, newest) = (bench.space.kind().epsilon(), self.basis.len() - 1);
        let order =
            self.first_dependent(bench.rules.guarded.then_some(reading), epsilon).unwrap_or(newest);
        if order == 0 {
            return Ok(0);
        }
        // The last q is needed only by landmarks, and its pivot often has enough digits already.
        let with_landmarks = self.uses_landmarks(bench.rules);
        let pivot_is_good =
            self.basis.r[(newest, newest)].re > epsilon.sqrt().sqrt().sqrt() * reading.residual;
        let newer =
            (order == newest && (with_landmarks || !pivot_is_good)).then_some(Vector::ITERATE);
        if let Some(old) = self.landmarks.point.take_if(|_| with_landmarks) {
            let (start, u) = self.first();
            let secant = Pair { scale: u.scale, span: 1, ..old };
            secant.queue(&mut bench.space.store, old, (u.vector, u.scale), (start, 1.0));
            self.landmarks.pairs.push(secant);
        }
        if newer.is_some() || with_landmarks {
            self.finish(bench, newer, if with_landmarks { order + 1 } else { 0 })?;
        }
        Ok(order)
    }

    fn solve(&mut self, bench: &Bench<'_>, order: usize, landmarks: usize) {
        let (among, along) = (&self.landmarks.gram, Some(&self.along));
        let gram = Gram { count: landmarks, among, along, sine: LEAST_SINE, real: false };
        self.solver.polynomial(self.method, &self.basis.r, order + 1, bench.l, &gram);
        if !bench.rules.guarded || self.method == Method::Rre || order == 0 {
            return;
        }
        // Like conjugate gradients, SVD-MPE and MPE trade a rise of the residual for a long step,
        // and on diffusion the rise goes as the root of the length. A greater one is no trade: it
        // is how they wander off on waves. RRE's coefficients never raise the residual.
        let residual = self.basis.columns[order].length;
        let length = dense::norm(self.basis.eta(&self.solver.fit.gamma, 0.0)) / residual;
        let justified = self.solver.fit.estimate <= residual * (RISE * length.sqrt()).max(1.0);
        if !justified {
            self.solver.polynomial(Method::Rre, &self.basis.r, order + 1, None, &gram);
        }
    }

    /// x_n and u_n, of which the first is stored as it is and the second as q_0 with its scale.
    fn first(&self) -> (Vector, Column) {
        (self.basis.start.expect("a cycle has begun"), self.basis.columns[0])
    }
}

impl Scheme for Cycle {
    fn plan(&mut self, store: &mut Store, difference: Difference) -> Plan {
        self.basis.subtract(store, difference.minus);
        // The last iterate of a cycle is never stored: x itself serves.
        let copy = (self.basis.len() < self.order).then(|| store.take_copy(Vector::ITERATE));
        Plan { dots: self.basis.project(&mut store.program, U), u: self.basis.len(), copy }
    }

    fn record(&mut self, space: &mut Space, last: Vector, reading: &Reading, rules: Rules) -> bool {
        if !rules.warm {
            space.store.release(self.basis.drain().chain([last]));
            return false;
        }
        let (dots, sums, epsilon) = (reading.plan.dots, space.dots(), space.kind().epsilon());
        self.basis.normalise(space.kind(), dots, sums);
        let column =
            Column { vector: last, scale: reading.scale, length: reading.residual, to_unit: 0.0 };
        self.basis.append(column, epsilon, 1.0 / reading.difference.scale, dots, sums);
        reading.plan.copy.is_none()
            || rules.guarded
                && (self.first_dependent(Some(reading), epsilon).is_some()
                    || reading.residual > rules.ceiling * self.first().1.length
                    || self.is_good_enough(rules.enough, epsilon))
    }

    fn propose(
        &mut self,
        mut bench: Bench<'_>,
        occasion: Occasion<'_>,
    ) -> Result<Option<Proposal>> {
        let epsilon = bench.space.kind().epsilon();
        let (order, flat) = match occasion {
            Occasion::End(reading) => {
                let order = self.complete(&mut bench, reading)?;
                let change = self.basis.norm_of_two(order, -1.0, 0);
                (order, order > 0 && reading.is_flat(change, epsilon))
            }
            Occasion::Preview(last) => {
                self.finish(&mut bench, Some(last), 0)?;
                let Some(newest) = self.basis.len().checked_sub(1) else { return Ok(None) };
                (self.first_dependent(None, epsilon).unwrap_or(newest), false)
            }
        };
        let closes = self.uses_landmarks(bench.rules);
        self.solve(&bench, order, if closes && order > 0 { self.landmarks.len() } else { 0 });

        let (fit, first, newest) = (&self.solver.fit, self.first().1.length, self.basis.len() - 1);
        let moved = dense::norm(self.basis.eta(&fit.gamma, 0.0)) / first;
        let backward = self.basis.is_behind(order);
        Ok(Some(Proposal {
            order,
            estimate: fit.estimate,
            closes,
            growth: dense::norm(fit.gamma.iter().copied()),
            unstable: fit.is_unstable(),
            backward,
            first,
            change: self.basis.norm_of_two(newest, -1.0, newest.saturating_sub(1)),
            // The landmarks' share of the step is not measured, and a plain step follows it anyway.
            stalled: moved < STALL && self.solver.secants_used() == 0,
            flat,
            empty: order == 0,
            early: order < self.order,
            steps: newest as u64 + 1,
        }))
    }

    fn fit(&self) -> (&Fit, Option<&Matrix>) {
        (&self.solver.fit, Some(&self.basis.r))
    }

    fn extrapolate(&mut self, store: &mut Store, rules: Rules) {
        // With landmarks, the extrapolate is Σ γ f(x_i): one more plain step, for free.
        let beta = if self.uses_landmarks(rules) { rules.damping } else { 0.0 };
        let fit = &self.solver.fit;
        let _ = self.basis.eta(&fit.gamma, beta);
        let terms = self.basis.q_eta(fit.gamma.len()).chain(self.landmarks.terms(&fit.theta, beta));
        store.program.combine(S, self.first().0, terms);
    }

    fn candidate(&mut self, store: &mut Store, reading: &Reading, rules: Rules) -> Candidate {
        let (start, u) = self.first();
        // Where plain steps have made things worse, a short step must stay near the start.
        let from_start = reading.residual > rules.ceiling * u.length;
        let (base, residual, scale) = if from_start {
            (start, u.vector, u.scale)
        } else {
            self.basis.queue_newest(store, WORK, reading.scale);
            (Vector::ITERATE, WORK, reading.scale)
        };
        let column = self.basis.columns[1].vector;
        store.program.copy(column, S);
        let moved = Difference::new(1.0, Vector::ITERATE, start);
        Candidate { column, base: Point::at(base), from_start, residual, scale, moved }
    }

    fn between(&mut self, store: &mut Store, to: Vector, share: f64) -> f64 {
        let newest = self.basis.len() - 1;
        self.basis.queue_newest(store, WORK, 1.0);
        let back = self.basis.terms(newest - 1, -share);
        store.program.combine(to, Difference::new(1.0, Vector::ITERATE, WORK), back);
        (1.0 - share) * self.basis.norm_of_two(newest, share / (1.0 - share), newest - 1)
    }

    fn close(&mut self, store: &mut Store, ending: Ending) {
        if ending == Ending::Open {
            return;
        }
        let (start, u) = self.first();
        let landmark = ending == Ending::Closed && self.landmarks.capacity > 0;
        if landmark {
            if self.landmarks.len() == self.landmarks.capacity {
                self.landmarks.remove(store, 0);
            }
            store.program.combine(start, start, [(C64::from(1.0 / u.scale), u.vector)]);
            self.landmarks.point = Some(Pair { f: u.vector, g: start, scale: u.scale, span: 0 });
        } else {
            self.landmarks.forget_point(store);
            self.landmarks.forget_secants(store);
        }
        store.release(
            self.basis.drain().filter(|vector| !(landmark && [start, u.vector].contains(vector))),
        );
    }

    fn forget(&mut self, store: &mut Store, loss: Loss) {
        if loss != Loss::Jacobian {
            store.release(self.basis.drain());
        }
        match loss {
            Loss::Chain => self.landmarks.forget_point(store),
            Loss::Jacobian => self.landmarks.forget_secants(store),
            Loss::Norm => {}
        }
    }

    fn outline(&self) -> Outline {
        let (differences, secants) = (self.basis.len(), self.landmarks.len());
        let appetite =
            usize::from(differences < self.order) + usize::from(self.basis.needs_column());
        Outline { differences, secants, appetite, newest: None }
    }

    fn needs(&self) -> (Room, usize) {
        let marks = self.landmarks.capacity;
        // Between cycles the engine may hold three vectors beside the next iterate.
        let columns = (self.order + 2).max(4) + 2 * marks;
        let matrices = self.basis.bytes() + self.landmarks.bytes() + self.along.bytes();
        let bytes = size_of::<Self>() + matrices + self.solver.bytes() + memory::bytes(&self.pairs);
        (Room { columns, narrow: 0, pairs: 1 + marks.div_ceil(2) }, bytes)
    }

    fn save(&self, to: &mut Writer<'_>, vector: &mut dyn FnMut(Vector)) -> Result<()> {
        self.landmarks.save(to, vector)?;
        self.basis.save(to, vector)
    }

    fn load(&mut self, from: &mut Reader<'_>, columns: &mut Numbering<'_>) -> Result<()> {
        // Between calls, the newest landmark is still a point.
        let capacity = self.landmarks.capacity;
        self.landmarks.load(from, capacity.saturating_sub(1), false, columns)?;
        ensure!(
            capacity > 0 || self.landmarks.point.is_none(),
            Checkpoint,
            "the checkpoint is damaged: it has a landmark too many"
        );
        self.basis.load(from, columns)
    }
}
