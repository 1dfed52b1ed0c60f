//! Remembered points (x, f(x)), kept as the differences of neighbours: Anderson's history, and
//! RRE's landmarks. With g = f(x) and the residual f = g − x, a secant is a pair (Δf, Δg).

use crate::dense::Matrix;
use crate::error::Result;
use crate::kernel::{Difference, Store, Vector};
use crate::memory;
use crate::scalar::C64;

/// A secant is left out of a fit if its sine to the newer ones is below this. It would add little
/// but the error of f's curvature, magnified.
pub(crate) const LEAST_SINE: f64 = 0.01;

/// Two stored vectors. A secant has both times `scale`; a point has only f times `scale`.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub(crate) f: Vector,
    pub(crate) g: Vector,
    pub(crate) scale: f64,
    /// The number of steps that a secant spans.
    pub(crate) span: u64,
}

pub(crate) struct Secants {
    pub(crate) capacity: usize,
    /// Oldest first.
    pub(crate) pairs: Vec<Pair>,
    /// The newest point, from which the next secant will start.
    pub(crate) point: Option<Pair>,
    /// Entry (i, j) is the inner product of the stored Δf_i and Δf_j. One more than the capacity
    /// fits.
    pub(crate) gram: Matrix,
}

impl Secants {
    pub(crate) fn new(capacity: usize) -> Result<Self> {
        Ok(Self {
            capacity,
            pairs: memory::with_capacity(capacity + 1)?,
            point: None,
            gram: Matrix::new(capacity + 1)?,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        memory::bytes(&self.pairs) + self.gram.bytes()
    }

    pub(crate) fn len(&self) -> usize {
        self.pairs.len()
    }

    pub(crate) fn residuals(&self) -> impl Iterator<Item = Vector> + '_ {
        self.pairs.iter().map(|pair| pair.f)
    }

    pub(crate) fn set_inner(&mut self, i: usize, j: usize, value: C64) {
        self.gram[(j, i)] = value.conj();
        self.gram[(i, j)] = value;
    }

    /// The next point starts a new chain.
    pub(crate) fn forget_point(&mut self, store: &mut Store) {
        store.release(self.point.take().into_iter().flat_map(|point| [point.f, point.g]));
    }

    pub(crate) fn forget_secants(&mut self, store: &mut Store) {
        store.release(self.pairs.drain(..).flat_map(|pair| [pair.f, pair.g]));
    }

    /// Queues the turning of the newest point, in place, into the secant from it to a new point.
    /// That one's residual is `f` over `f_scale`, and its g is `g` plus `g_share` residuals.
    pub(crate) fn link(
        &mut self,
        store: &mut Store,
        scale: f64,
        (f, f_scale): (Vector, f64),
        (g, g_share): (Vector, f64),
    ) {
        let Some(point) = self.point.take() else { return };
        let terms = [(C64::from(scale / f_scale), f), (C64::from(-scale / point.scale), point.f)];
        store.program.combine(point.f, Vector::ZERO, terms);
        store.program.combine(
            point.g,
            Difference::new(scale, g, point.g),
            [(terms[0].0 * g_share, f)],
        );
        self.pairs.push(Pair { scale, span: 1, ..point });
    }

    /// Forgets secant i.
    pub(crate) fn remove(&mut self, store: &mut Store, i: usize) {
        let pair = self.pairs.remove(i);
        store.release([pair.f, pair.g]);
        let old = |new: usize| new + usize::from(new >= i);
        for column in 0..self.len() {
            for row in 0..self.len() {
                self.gram[(row, column)] = self.gram[(old(row), old(column))];
            }
        }
    }

    /// Forgets the point between secants i and i + 1, by queueing their sum into secant i. Returns
    /// the factors by which the two stored vectors enter it.
    pub(crate) fn merge(&mut self, store: &mut Store, i: usize) -> [f64; 2] {
        let (older, newer) = (self.pairs[i], self.pairs[i + 1]);
        let scale = older.scale.min(newer.scale);
        let (a, b) = (scale / older.scale, scale / newer.scale);
        store.program.combine(older.f, Vector::ZERO, [(a.into(), older.f), (b.into(), newer.f)]);
        store.program.combine(older.g, Vector::ZERO, [(a.into(), older.g), (b.into(), newer.g)]);
        self.pairs[i] = Pair { scale, span: older.span.saturating_add(newer.span), ..older };

        let parts = a * a * self.gram[(i, i)].re + b * b * self.gram[(i + 1, i + 1)].re;
        let square = parts + 2.0 * a * b * self.gram[(i, i + 1)].re;
        for j in (0..self.len()).filter(|&j| j != i) {
            self.set_inner(j, i, a * self.gram[(j, i)] + b * self.gram[(j, i + 1)]);
        }
        // If the two cancel, the sum's inner products have no digits left; a zero square leaves it
        // out.
        let trusted = square > store.kind().epsilon().sqrt() * parts;
        self.gram[(i, i)] = if trusted { square } else { 0.0 }.into();
        self.remove(store, i + 1);
        [a, b]
    }

    /// The terms of Σ θ_i (Δx_i + β Δf_i).
    pub(crate) fn terms<'a>(
        &'a self,
        theta: &'a [C64],
        beta: f64,
    ) -> impl Iterator<Item = (C64, Vector)> + 'a {
        self.pairs
            .iter()
            .zip(theta)
            .flat_map(move |(pair, &theta)| [(theta, pair.g), (theta * (beta - 1.0), pair.f)])
    }
}
