//! The paper's cycling (steps C1 and C2): collect k + 1 differences, extrapolate, start again. RRE
//! may also remember the starts of earlier cycles as landmarks.

use super::{Ending, Plan, Proposal, Reading, Rules, S, Scheme, U, ULPS};
use crate::basis::{Basis, Column};
use crate::dense::{self, Matrix};
use crate::error::Result;
use crate::kernel::{Dots, Store, Vector};
use crate::method::{CoefficientNorm, Fit, Gram, Method, Solver};
use crate::scalar::C64;
use crate::secants::{LEAST_SINE, Pair, Secants};
use crate::space::{Input, Space};

/// A cycle with dependent differences ends only if its model cuts the residual by this factor.
const WORTHWHILE: f64 = 0.25;

/// A vector from the last cycle, kept until the basis needs its column.
#[derive(Clone, Copy)]
pub(crate) enum Spare {
    Plain(Vector),
    Extrapolate(Vector),
}

impl Spare {
    pub(crate) fn vector(self) -> Vector {
        let (Self::Plain(vector) | Self::Extrapolate(vector)) = self;
        vector
    }
}

pub(crate) struct Cycle {
    method: Method,
    order: usize,
    pub(crate) basis: Basis,
    pub(crate) landmarks: Secants,
    pub(crate) spare: Option<Spare>,
    /// The landmarks' coordinates in Q, and where the sweep that measures them puts each pair.
    along: Matrix,
    pairs: Vec<Dots>,
}

impl Cycle {
    pub(super) fn new(method: Method, order: usize, landmarks: usize) -> Result<Self> {
        Ok(Self {
            method,
            order,
            basis: Basis::new(order)?,
            landmarks: Secants::new(landmarks)?,
            spare: None,
            along: Matrix::new(if landmarks > 0 { order + 1 + landmarks } else { 0 })?,
            pairs: crate::memory::with_capacity(landmarks.div_ceil(2))?,
        })
    }

    fn release_spare(&mut self, store: &mut Store) {
        store.release(self.spare.take().map(Spare::vector));
    }

    /// Queues the waiting column's subtraction, and makes sure that `more` columns stay idle.
    fn subtract(&mut self, store: &mut Store, newer: Vector, more: usize) {
        if store.idle() < more + usize::from(self.basis.needs_column()) {
            self.release_spare(store);
        }
        self.basis.subtract(store, newer);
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
                && (reading.is_flat(self.basis.change(j), epsilon)
                    || self.basis.least_reduction(j + 1) < WORTHWHILE)
        })
    }

    fn uses_landmarks(&self, rules: Rules) -> bool {
        self.landmarks.capacity > 0 && rules.restarts
    }

    /// One sweep that completes the newest column, if `newer` is given, and measures the landmarks
    /// against the first `points` columns.
    fn finish(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        newer: Option<Vector>,
        points: usize,
    ) -> Result<()> {
        let store = &mut space.store;
        let own = newer.map(|newer| {
            self.subtract(store, newer, 0);
            self.basis.project(&mut store.program, Vector::ZERO)
        });
        self.pairs.clear();
        for two in self.landmarks.pairs.chunks(2).filter(|_| points > 0) {
            let left = self.basis.vectors().take(points).chain(self.landmarks.residuals());
            self.pairs.push(
                store
                    .program
                    .dots(left, [two[0].f, two.get(1).map_or(Vector::ZERO, |pair| pair.f)]),
            );
        }
        space.measure(input, None)?;

        let sums = space.dots();
        if let Some(dots) = own {
            self.basis.normalise(space.kind(), dots, sums);
        }
        for j in (0..self.landmarks.len()).filter(|_| points > 0) {
            let inner = |left: usize| self.pairs[j / 2].get(sums, left, j % 2);
            self.basis.coordinates(inner, self.along.column_mut(j, points));
            (0..=j).for_each(|i| self.landmarks.set_inner(i, j, inner(points + i)));
        }
        Ok(())
    }

    fn fit(
        &self,
        solver: &mut Solver,
        l: Option<&CoefficientNorm>,
        order: usize,
        landmarks: usize,
        rules: Rules,
    ) {
        // SVD-MPE and MPE may step far for no gain, and so wander off where they cannot converge.
        let method = if rules.cautious { Method::Rre } else { self.method };
        let (among, along) = (&self.landmarks.gram, Some(&self.along));
        let gram = Gram { count: landmarks, among, along, sine: LEAST_SINE };
        solver.polynomial(method, &self.basis.r, order + 1, l, &gram);
    }

    /// x_n and u_n, of which the first is stored as it is and the second as q_0 with its scale.
    fn first(&self) -> (Vector, Column) {
        (self.basis.start.expect("a cycle has begun"), self.basis.columns[0])
    }
}

impl Scheme for Cycle {
    fn plan(&mut self, store: &mut Store, last: Vector, _scale: f64, lean: bool) -> Plan {
        // The last iterate of a cycle is never stored: x itself serves.
        let stores = self.basis.len() < (self.order - usize::from(lean)).max(1);
        self.subtract(store, last, usize::from(stores));
        let copy = stores.then(|| store.take_copy(Vector::ITERATE));
        Plan { dots: self.basis.project(&mut store.program, U), u: self.basis.len(), copy }
    }

    fn record(&mut self, space: &mut Space, last: Vector, reading: &Reading, rules: Rules) -> bool {
        if !rules.warm {
            space.store.release([last]);
            return false;
        }
        let (dots, sums) = (reading.plan.dots, space.dots());
        self.basis.normalise(space.kind(), dots, sums);
        let column =
            Column { vector: last, scale: reading.scale, length: reading.residual, to_unit: 0.0 };
        self.basis.append(column, space.kind().epsilon(), 1.0 / reading.swept, dots, sums);
        let done = |basis: &mut Basis| basis.least_reduction(basis.len()) < rules.enough;
        reading.plan.copy.is_none()
            || rules.guarded
                && (self.first_dependent(Some(reading), space.kind().epsilon()).is_some()
                    || done(&mut self.basis))
    }

    fn propose(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        solver: &mut Solver,
        l: Option<&CoefficientNorm>,
        reading: &Reading,
        rules: Rules,
    ) -> Result<Proposal> {
        let (epsilon, newest) = (space.kind().epsilon(), self.basis.len() - 1);
        let order =
            self.first_dependent(rules.guarded.then_some(reading), epsilon).unwrap_or(newest);
        let with_landmarks = self.uses_landmarks(rules) && order > 0;
        if order > 0 {
            // The last q is needed only by landmarks, and its pivot often has enough digits
            // already.
            let pivot_is_good =
                self.basis.r[(newest, newest)].re > epsilon.sqrt().sqrt().sqrt() * reading.residual;
            let newer =
                (order == newest && (with_landmarks || !pivot_is_good)).then_some(Vector::ITERATE);
            if with_landmarks {
                if newer.is_some() {
                    self.subtract(&mut space.store, Vector::ITERATE, 0);
                }
                let (start, u) = self.first();
                self.landmarks.link(&mut space.store, u.scale, (u.vector, u.scale), (start, 1.0));
            }
            if newer.is_some() || with_landmarks {
                self.finish(space, input, newer, if with_landmarks { order + 1 } else { 0 })?;
            }
        }
        self.fit(solver, l, order, if with_landmarks { self.landmarks.len() } else { 0 }, rules);

        let first = self.first().1.length;
        let flat = order > 0 && reading.is_flat(self.basis.change(order), epsilon);
        let moved = dense::norm(self.basis.eta(&solver.fit.gamma, 0.0)) / first;
        // The landmarks' share of the step is not measured, and a plain step follows it anyway.
        let stride =
            if with_landmarks && solver.secants_used() > 0 { moved.max(1.0) } else { moved };
        Ok(Proposal {
            order,
            stride,
            first,
            flat,
            empty: order == 0,
            early: order < self.order,
            steps: newest as u64 + 1,
        })
    }

    fn preview(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        solver: &mut Solver,
        l: Option<&CoefficientNorm>,
        last: Vector,
        rules: Rules,
    ) -> Result<bool> {
        self.finish(space, input, Some(last), 0)?;
        let Some(newest) = self.basis.len().checked_sub(1) else { return Ok(false) };
        let epsilon = space.kind().epsilon();
        let order = self.first_dependent(None, epsilon).unwrap_or(newest);
        self.fit(solver, l, order, 0, rules);
        Ok(true)
    }

    fn extrapolate(&mut self, store: &mut Store, fit: &Fit, rules: Rules) {
        // With landmarks, the extrapolate is Σ γ f(x_i): one more plain step, for free.
        let beta = if self.uses_landmarks(rules) { rules.damping } else { 0.0 };
        let _ = self.basis.eta(&fit.gamma, beta);
        let terms = self.basis.q_eta(fit.gamma.len()).chain(self.landmarks.terms(&fit.theta, beta));
        store.program.combine(S, self.first().0, terms);
    }

    fn origin(&self, _store: &mut Store) -> Vector {
        self.first().0
    }

    fn close(&mut self, store: &mut Store, ending: Ending, copy: Option<Vector>) -> Option<Vector> {
        let (start, u) = self.first();
        let landmark = ending == Ending::Emit && self.landmarks.capacity > 0;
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
        self.release_spare(store);
        match ending {
            Ending::Skip => return copy,
            Ending::Keep => self.spare = Some(Spare::Extrapolate(store.take_copy(S))),
            Ending::Emit => {
                self.spare =
                    Some(Spare::Plain(copy.unwrap_or_else(|| store.take_copy(Vector::ITERATE))));
                return None;
            }
        }
        copy
    }

    fn plain(&self) -> Option<Vector> {
        if let Some(Spare::Plain(vector)) = self.spare { Some(vector) } else { None }
    }

    fn kept(&self) -> Option<Vector> {
        if let Some(Spare::Extrapolate(vector)) = self.spare { Some(vector) } else { None }
    }

    fn forget_kept(&mut self, store: &mut Store) {
        self.release_spare(store);
    }

    fn ends_in_plain_step(&self) -> bool {
        self.landmarks.capacity > 0
    }

    fn triangle(&self) -> Option<&Matrix> {
        Some(&self.basis.r)
    }

    fn break_chain(&mut self, store: &mut Store) {
        store.release(self.basis.drain());
        self.release_spare(store);
        self.landmarks.forget_point(store);
    }

    fn forget_secants(&mut self, store: &mut Store) {
        self.landmarks.forget_secants(store);
    }

    fn reweigh(&mut self, store: &mut Store) {
        store.release(self.basis.drain());
    }

    fn progress(&self) -> (usize, usize) {
        (self.basis.len(), self.landmarks.len())
    }

    fn bytes(&self) -> usize {
        self.basis.bytes()
            + self.landmarks.bytes()
            + self.along.bytes()
            + crate::memory::bytes(&self.pairs)
    }
}
