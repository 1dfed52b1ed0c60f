//! The operations that write one block of a vector, for any precision and SIMD level.
//!
//! Everything here and in `projection` is inlined into the function that `pulp` compiles for each level.
//! A closure would lose the level's instructions, hence the plain loops.

#![expect(clippy::needless_range_loop, reason = "one index runs over registers and memory")]

use std::marker::PhantomData;

use bytemuck::Zeroable;
use pulp::Simd;

use super::lanes::Real;
use super::program::{Assign, Difference, PLACES, Place, Term, Vector};
use super::rows::Row;

/// A long sum so far: the one scratch block that programs cannot name.
pub(super) const PARTIAL: Vector = Vector::scratch(1 + Vector::TEMPORARY.len());

/// A block is a whole number of strips of so many registers. It is even, so that even one lane holds
/// whole complex numbers.
pub(super) const STRIP: usize = 4;
/// The vectors that come from memory side by side. A processor follows only so many streams.
pub(super) const STREAMS: usize = 7;

/// The block in hand of every vector.
#[derive(Clone, Copy)]
pub(super) struct Block<'a, R, S, const COMPLEX: bool> {
    pub(super) simd: S,
    /// Where it lies in the first vector of each place.
    places: &'a [*mut u8; PLACES],
    /// The square roots of the weights, if there are any.
    pub(super) weights: Option<Row<R, S>>,
    pub(super) registers: usize,
    /// Whether the vectors are too long to be in cache, so that the loops should prefetch.
    pub(super) far: bool,
    real: PhantomData<R>,
}

/// What becomes of a sum once it has all its terms.
#[derive(Clone, Copy)]
pub(super) struct Finish<R, S> {
    to: Row<R, S>,
    plus: Row<R, S>,
    minus: Row<R, S>,
    /// Whether to prefetch each of those.
    ahead: [bool; 3],
    scale: R,
    factor: R,
}

/// One run of a sum's terms, and what comes before and after it.
struct Stage<'a, R, S> {
    head: Row<R, S>,
    ahead: bool,
    terms: &'a [Term],
    /// The sum so far, once it has `begun`.
    partial: Row<R, S>,
    begun: bool,
    /// After the last run, with whether the result is narrow.
    finish: Option<(Finish<R, S>, bool)>,
}

/// The first vector of the place that `terms` begin in, and how many stay in it. One address then
/// serves them all.
#[inline(always)]
pub(super) fn run(terms: &[Term]) -> (Vector, usize) {
    let place = terms.first().map_or(Place::Store, |term| term.vector.place);
    (Vector::first(place), terms.iter().take_while(|term| term.vector.place == place).count())
}

impl<'a, R: Real, S: Simd, const COMPLEX: bool> Block<'a, R, S, COMPLEX> {
    const LANES: usize = size_of::<R::Lanes<S>>() / size_of::<R>();

    /// # Safety
    /// Each vector that a method is given, and `PARTIAL`, is valid for reads of so many `strips`, or
    /// half as many bytes if it is narrow, and for writes if the method writes it. It is narrow only
    /// where `Place::Narrow` says that it may be. No other thread uses it. The weights are as long,
    /// and valid for reads.
    #[inline(always)]
    pub(super) unsafe fn new(
        simd: S,
        places: &'a [*mut u8; PLACES],
        weights: Option<*const u8>,
        strips: usize,
        far: bool,
    ) -> Self {
        let weights = weights.map(|weights| Row::at(weights.cast_mut()));
        Self { simd, places, weights, registers: STRIP * strips, far, real: PhantomData }
    }

    /// Runs `work`, which must be inlined, in a function of its own. In a larger one, the compiler
    /// keeps a loop's operands on the stack. `WEIGHTED` must say whether there are weights, unless
    /// `work` has no use for them.
    #[inline(never)]
    pub(super) fn apart<const WEIGHTED: bool, T>(&self, work: impl FnOnce(&Self) -> T) -> T {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let weights = if WEIGHTED { Some(self.weights.expect("weighted")) } else { None };
                work(&Self { weights, ..*self })
            },
        )
    }

    #[inline(always)]
    pub(super) fn at(&self, vector: Vector) -> Row<R, S> {
        Row::at(self.places[vector.place as usize]).beside(vector.offset)
    }

    #[inline(always)]
    pub(super) fn is_narrow(vector: Vector) -> bool {
        !COMPLEX && size_of::<R>() == size_of::<f64>() && vector.place == Place::Narrow
    }

    /// Whether to prefetch this vector.
    #[inline(always)]
    pub(super) fn foresees(&self, vector: Vector) -> bool {
        self.far && vector.place != Place::Scratch
    }

    /// Register i of a vector times the weights' roots. An entry of weight 0 gives 0, even a NaN.
    #[inline(always)]
    pub(super) fn weighed(&self, i: usize, entries: R::Lanes<S>) -> R::Lanes<S> {
        let Some(roots) = self.weights else { return entries };
        self.masked(i, R::times(self.simd, roots.load(i), entries))
    }

    /// Register i of a vector, with 0 for each entry of weight 0.
    #[inline(always)]
    pub(super) fn masked(&self, i: usize, entries: R::Lanes<S>) -> R::Lanes<S> {
        let Some(roots) = self.weights else { return entries };
        R::masked(self.simd, roots.load(i), entries)
    }

    #[inline(always)]
    pub(super) fn copy(&self, to: Vector, from: Vector) {
        let ahead = [self.foresees(to), self.foresees(from)];
        let (to, from) = (self.at(to), self.at(from));
        for strip in 0..self.registers / STRIP {
            let (to, from) = (to.skip(STRIP * strip, false), from.skip(STRIP * strip, false));
            to.expect(STRIP, false, ahead[0]);
            from.expect(STRIP, false, ahead[1]);
            for g in 0..STRIP {
                to.store(g, from.load(g));
            }
        }
    }

    /// The complex numbers in an even count of registers, times -i.
    #[inline(always)]
    pub(super) fn turned<const G: usize>(&self, v: [R::Lanes<S>; G]) -> [R::Lanes<S>; G] {
        let (mut signs, mut turned) = ([R::Lanes::<S>::zeroed(); 2], v);
        bytemuck::cast_slice_mut::<_, [R; 2]>(&mut signs).fill([R::round(1.0), R::round(-1.0)]);
        for g in 0..G {
            let swapped = if Self::LANES == 1 { v[g ^ 1] } else { R::swap_parts(self.simd, v[g]) };
            turned[g] = R::times(self.simd, signs[g % 2], swapped);
        }
        turned
    }

    /// `begun` plus `G` registers of `terms`, whose place has them at `head`.
    #[inline(always)]
    pub(super) fn sum<const G: usize>(
        &self,
        begun: [R::Lanes<S>; G],
        (head, narrow): (Row<R, S>, bool),
        terms: &[Term],
        ahead: bool,
    ) -> [R::Lanes<S>; G] {
        let (simd, mut real, mut imaginary) = (self.simd, begun, [R::Lanes::<S>::zeroed(); G]);
        for Term { vector, coefficient } in terms {
            let row = head.beside(vector.offset);
            row.expect(G, narrow, ahead);
            let (re, im) = (R::splat(simd, coefficient.re), R::splat(simd, coefficient.im));
            let entries = row.read::<G>(simd, narrow);
            for g in 0..G {
                real[g] = R::mul_add(simd, re, entries[g], real[g]);
                if COMPLEX {
                    imaginary[g] = R::mul_add(simd, im, entries[g], imaginary[g]);
                }
            }
        }
        if COMPLEX {
            let turned = self.turned(imaginary);
            for g in 0..G {
                real[g] = R::sub(simd, real[g], turned[g]);
            }
        }
        real
    }

    #[inline(always)]
    pub(super) fn prepare(&self, &Assign { to, base, factor, .. }: &Assign) -> Finish<R, S> {
        Finish {
            to: self.at(to),
            plus: self.at(base.plus),
            minus: self.at(base.minus),
            ahead: [
                self.foresees(to),
                self.foresees(base.plus),
                self.foresees(base.minus) && base.minus != to,
            ],
            scale: R::round(base.scale),
            factor: R::round(factor),
        }
    }

    /// Stores base + factor · sum in registers `first..first + G`, and returns it.
    #[inline(always)]
    pub(super) fn finish<const G: usize>(
        &self,
        first: usize,
        &Finish { to, plus, minus, ahead, scale, factor }: &Finish<R, S>,
        narrow: bool,
        mut sum: [R::Lanes<S>; G],
    ) -> [R::Lanes<S>; G] {
        let (simd, to) = (self.simd, to.skip(first, narrow));
        let (plus, minus) = (plus.skip(first, false), minus.skip(first, false));
        let (scale, factor) = (R::splat(simd, scale.into()), R::splat(simd, factor.into()));
        if self.far {
            to.expect(G, narrow, ahead[0]);
            plus.expect(G, false, ahead[1]);
            minus.expect(G, false, ahead[2]);
        }
        for g in 0..G {
            let base = R::times(simd, scale, R::sub(simd, plus.load(g), minus.load(g)));
            sum[g] = R::mul_add(simd, factor, sum[g], base);
        }
        to.write(narrow, sum);
        sum
    }

    /// Forms a sum, `G` registers and one run of its `terms` at a time.
    #[inline(always)]
    pub(super) fn assign<const G: usize>(&self, assign: &Assign, mut terms: &[Term]) {
        let (finish, partial, mut begun) = (self.prepare(assign), self.at(PARTIAL), false);
        loop {
            let (head, count) = run(terms);
            let group;
            (group, terms) = terms.split_at(if self.far { count.min(STREAMS) } else { count });
            let stage = Stage {
                head: self.at(head),
                ahead: self.foresees(head),
                terms: group,
                partial,
                begun,
                finish: terms.is_empty().then_some((finish, Self::is_narrow(assign.to))),
            };
            if Self::is_narrow(head) {
                self.add_run::<G>(&stage, true);
            } else {
                self.add_run::<G>(&stage, false);
            }
            if terms.is_empty() {
                return;
            }
            begun = true;
        }
    }

    #[inline(always)]
    fn add_run<const G: usize>(&self, stage: &Stage<'_, R, S>, narrow: bool) {
        for i in 0..self.registers / G {
            self.add_strip::<G>(i * G, stage, narrow);
        }
        if G > STRIP && !self.registers.is_multiple_of(G) {
            self.add_strip::<STRIP>(self.registers - STRIP, stage, narrow);
        }
    }

    /// Adds a run to registers `first..first + G` of a sum, and stores it or finishes it.
    #[inline(always)]
    fn add_strip<const G: usize>(&self, first: usize, stage: &Stage<'_, R, S>, narrow: bool) {
        let (head, partial) = (stage.head.skip(first, narrow), stage.partial.skip(first, false));
        let mut sum = [R::Lanes::<S>::zeroed(); G];
        if stage.begun {
            sum = partial.read(self.simd, false);
        }
        sum = match stage.ahead {
            true => self.sum(sum, (head, narrow), stage.terms, true),
            false => self.sum(sum, (head, narrow), stage.terms, false),
        };
        match &stage.finish {
            None => partial.write(false, sum),
            Some((finish, true)) => _ = self.finish(first, finish, true, sum),
            Some((finish, false)) => _ = self.finish(first, finish, false, sum),
        }
    }

    /// to = √weights · from
    #[inline(always)]
    pub(super) fn weigh(&self, to: Vector, from: Vector) {
        let (to, from) = (self.at(to), self.at(from));
        for i in 0..self.registers {
            to.store(i, self.weighed(i, from.load(i)));
        }
    }

    #[inline(always)]
    pub(super) fn keep_finite(&self, value: Vector, otherwise: Vector) {
        let (simd, value, otherwise) = (self.simd, self.at(value), self.at(otherwise));
        // Zero times an entry is zero only if that is finite.
        let zero = R::Lanes::<S>::zeroed();
        let mut probes = [zero; STRIP];
        for strip in 0..self.registers / STRIP {
            for g in 0..STRIP {
                probes[g] = R::mul_add(simd, zero, value.load(STRIP * strip + g), probes[g]);
            }
        }
        let [a, b, c, d] = probes;
        if R::total(simd, R::sub(simd, R::sub(simd, a, b), R::sub(simd, c, d))) == 0.0 {
            return;
        }
        for i in 0..self.registers * Self::LANES {
            if !value.get::<R>(i).is_finite() {
                value.set(i, otherwise.get::<R>(i));
            }
        }
    }

    /// Adds to `sums` what `Findings` says of a step, from its square on.
    #[inline(always)]
    pub(super) fn appraise(&self, step: Difference, residual: Vector, sums: &mut [f64]) {
        let (simd, zero) = (self.simd, R::Lanes::<S>::zeroed());
        let (end, start, residual) = (self.at(step.plus), self.at(step.minus), self.at(residual));
        let scale = R::splat(simd, step.scale);
        let [mut square, mut along, mut length, mut settled, mut landing, mut crossed] = [zero; 6];
        for i in 0..self.registers {
            let (s, x) = (end.load(i), start.load(i));
            let f = self.weighed(i, residual.load(i));
            let d = self.weighed(i, R::times(simd, scale, R::sub(simd, s, x)));
            let size = self.weighed(i, R::times(simd, scale, R::abs(simd, s)));
            let (still, left) = (R::sub(simd, d, R::masked(simd, f, d)), R::abs(simd, d));
            let left = R::min(simd, left, size);
            square = R::mul_add(simd, f, f, square);
            along = R::mul_add(simd, d, f, along);
            length = R::mul_add(simd, d, d, length);
            settled = R::mul_add(simd, still, still, settled);
            landing = R::mul_add(simd, left, left, landing);
            crossed = R::max(simd, crossed, self.masked(i, R::min(simd, x, R::sub(simd, zero, s))));
        }
        self.accumulate(&[square, along, zero, length, settled, landing, crossed], sums);
    }

    /// Adds the lanes of each register to one of the `sums`.
    #[inline(always)]
    pub(super) fn accumulate(&self, registers: &[R::Lanes<S>], sums: &mut [f64]) {
        for (sum, &register) in sums.iter_mut().zip(registers) {
            *sum += R::total(self.simd, register);
        }
    }
}
