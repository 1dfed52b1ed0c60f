//! Anderson's window: every step adds a point and extrapolates. Landmarks thin out the older part
//! of the window, so that it reaches further back and remembers the slow modes.

use super::{Ending, Plan, Proposal, Reading, Rules, S, Scheme, U};
use crate::error::Result;
use crate::kernel::{Difference, Store, Vector};
use crate::memory;
use crate::method::{CoefficientNorm, Fit, Gram, Solver};
use crate::scalar::C64;
use crate::secants::{LEAST_SINE, Pair, Secants};
use crate::space::{Input, Space};

/// Steps from one landmark to the next.
const SPACING: u64 = 10;

/// The change in the residual since the newest point, during the sweep that measures it.
const CHANGE: Vector = Vector::TEMPORARY[1];

pub(crate) struct Window {
    landmarks: usize,
    /// Whether the newest point has the residual of the one before.
    flat: bool,
    pub(crate) secants: Secants,
    /// The inner products of each stored Δf, and then of itself, with the newest point's stored f.
    pub(crate) cross: Vec<C64>,
}

impl Window {
    pub(super) fn new(depth: usize, landmarks: usize) -> Result<Self> {
        Ok(Self {
            landmarks,
            flat: false,
            secants: Secants::new(depth)?,
            cross: memory::with_capacity(depth + 2)?,
        })
    }

    /// Drops one point. The one that is leaving the newest part becomes a landmark, in place of the
    /// oldest, if it is far enough from the last landmark.
    fn make_room(&mut self, store: &mut Store) {
        match self.landmarks.checked_sub(1).filter(|&i| self.secants.pairs[i].span < SPACING) {
            Some(i) => {
                let [a, b] = self.secants.merge(store, i);
                let newer = self.cross.remove(i + 1);
                self.cross[i] = a * self.cross[i] + b * newer;
            }
            None => {
                self.secants.remove(store, 0);
                self.cross.remove(0);
            }
        }
    }

    fn point(&self) -> Pair {
        self.secants.point.expect("a point was recorded")
    }

    fn fit(&self, solver: &mut Solver, epsilon: f64, rules: Rules) {
        // The Gram matrix cannot resolve a smaller sine than the second.
        let sine =
            if rules.guarded || self.landmarks > 0 { LEAST_SINE } else { (8.0 * epsilon).sqrt() };
        let count = if rules.warm { self.secants.len() } else { 0 };
        solver.anderson(
            &Gram { count, among: &self.secants.gram, along: None, sine },
            &self.cross,
            1.0 / self.point().scale,
        );

        // Each secant moves weight from its older point to its newer one.
        let Fit { gamma, theta, .. } = &mut solver.fit;
        gamma.clear();
        gamma.push(C64::ZERO);
        for (i, (pair, theta)) in self.secants.pairs.iter().zip(theta).enumerate() {
            gamma[i] -= *theta * pair.scale;
            gamma.push(*theta * pair.scale);
        }
        gamma[count] += 1.0;
    }
}

impl Scheme for Window {
    fn plan(&mut self, store: &mut Store, _last: Vector, scale: f64, _lean: bool) -> Plan {
        if self.secants.len() == self.secants.capacity && self.secants.point.is_some() {
            self.make_room(store);
        }
        let change = self.secants.point.map_or(Vector::ZERO, |point| {
            store.program.combine(CHANGE, U, [(C64::from(-scale / point.scale), point.f)]);
            CHANGE
        });
        let dots = store.program.dots(self.secants.residuals().chain([change, U]), [change, U]);
        Plan { dots, u: self.secants.len() + 1, copy: None }
    }

    fn record(&mut self, space: &mut Space, last: Vector, reading: &Reading, rules: Rules) -> bool {
        if !rules.started {
            space.store.release([last]);
            return false;
        }
        let (store, sums) = space.store_and_dots();
        let inner = |left: usize, right: usize| reading.plan.dots.get(sums, left, right);
        let (old, to_point) = (self.secants.len(), reading.scale / reading.swept);
        store.program.combine(last, Difference::new(reading.scale, Vector::ITERATE, last), []);
        self.cross.clear();
        self.cross.extend((0..old).map(|i| inner(i, 1) * to_point));

        let change = inner(old, 0).re.max(0.0).sqrt() / reading.swept;
        self.flat = rules.guarded
            && self.secants.point.is_some()
            && reading.is_flat(change, store.kind().epsilon());
        // Correct rounding alone changes a residual by about a quarter of a unit in the last place.
        if !self.flat && change > if rules.guarded { 0.25 * reading.noise } else { 0.0 } {
            let scale =
                store.kind().scale_for(change / (reading.residual * reading.scale).max(1.0));
            let to_secant = scale / reading.swept;
            self.secants.link(store, scale, (last, reading.scale), (Vector::ITERATE, 0.0));
            (0..old).for_each(|i| self.secants.set_inner(i, old, inner(i, 0) * to_secant));
            self.secants.set_inner(old, old, (inner(old, 0).re * to_secant * to_secant).into());
            self.cross.push(inner(old, 1) * to_secant * to_point);
        }
        self.secants.forget_point(store);
        self.cross.push((inner(old + 1, 1).re * to_point * to_point).into());
        let g = store.take_copy(Vector::ITERATE);
        self.secants.point = Some(Pair { f: last, g, scale: reading.scale, span: 0 });
        let due = rules.restarts
            && (rules.damping < 1.0 || rules.warm && (self.flat || self.secants.len() > 0));
        if !due && store.idle() == 0 {
            self.make_room(store);
        }
        due
    }

    fn propose(
        &mut self,
        space: &mut Space,
        _input: &Input<'_>,
        solver: &mut Solver,
        _l: Option<&CoefficientNorm>,
        reading: &Reading,
        rules: Rules,
    ) -> Result<Proposal> {
        self.fit(solver, space.kind().epsilon(), rules);
        Ok(Proposal {
            order: solver.secants_used(),
            stride: 1.0,
            first: reading.residual,
            flat: self.flat,
            empty: solver.secants_used() == 0 && rules.damping == 1.0,
            steps: 1,
            early: false,
        })
    }

    fn preview(
        &mut self,
        space: &mut Space,
        input: &Input<'_>,
        solver: &mut Solver,
        _l: Option<&CoefficientNorm>,
        _last: Vector,
        rules: Rules,
    ) -> Result<bool> {
        space.measure(input, None)?;
        if self.secants.point.is_some() {
            self.fit(solver, space.kind().epsilon(), Rules { warm: true, ..rules });
        }
        Ok(self.secants.point.is_some())
    }

    fn extrapolate(&mut self, store: &mut Store, fit: &Fit, rules: Rules) {
        let point = self.point();
        let damping = (C64::from((rules.damping - 1.0) / point.scale), point.f);
        store.program.combine(
            S,
            point.g,
            self.secants.terms(&fit.theta, rules.damping).chain([damping]),
        );
    }

    fn origin(&self, store: &mut Store) -> Vector {
        let point = self.point();
        store.program.combine(CHANGE, point.g, [(C64::from(-1.0 / point.scale), point.f)]);
        CHANGE
    }

    fn close(
        &mut self,
        store: &mut Store,
        _ending: Ending,
        copy: Option<Vector>,
    ) -> Option<Vector> {
        if store.idle() == 0 {
            self.make_room(store);
        }
        copy
    }

    fn plain(&self) -> Option<Vector> {
        self.secants.point.map(|point| point.g)
    }

    fn ends_in_plain_step(&self) -> bool {
        true
    }

    fn break_chain(&mut self, store: &mut Store) {
        self.secants.forget_point(store);
    }

    fn forget_secants(&mut self, store: &mut Store) {
        self.secants.forget_secants(store);
        self.cross.drain(..self.cross.len().saturating_sub(1));
    }

    fn reweigh(&mut self, store: &mut Store) {
        self.forget_secants(store);
    }

    fn progress(&self) -> (usize, usize) {
        (0, self.secants.len())
    }

    fn bytes(&self) -> usize {
        self.secants.bytes() + memory::bytes(&self.cross)
    }
}
