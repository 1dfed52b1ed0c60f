//! The operations that write one block of a vector, for any precision and SIMD level.
//!
//! Everything here and in `sums` is inlined into the function that `pulp` compiles for each level.
//! A closure would lose the level's instructions, hence the plain loops.

#![expect(clippy::needless_range_loop, reason = "one index runs over registers and memory")]

use std::marker::PhantomData;

use bytemuck::Zeroable;
use pulp::Simd;

use super::lanes::Real;
use super::program::{Difference, PLACES, Place, Term, Vector};
use super::rows::{Region, Row};

/// Scratch blocks beyond those that programs can name.
pub(super) const GATHERED: Vector = Vector::scratch(5);
pub(super) const WEIGHTS: Vector = Vector::scratch(6);
pub(super) const WEIGHED: [Vector; 2] = [Vector::scratch(7), Vector::scratch(8)];
pub(super) const TURNED: [Vector; 2] = [Vector::scratch(9), Vector::scratch(10)];
/// A long sum so far. It is done with before any inner product begins.
const PARTIAL: Vector = WEIGHED[0];
pub(super) const SCRATCH_BLOCKS: usize = 11;

/// A block is a whole number of pairs of registers, so that even one lane holds whole complex
/// numbers.
pub(super) const PAIR: usize = 2;
/// The terms of a sum that are read side by side. A processor follows only so many streams.
const STREAMS: usize = 8;

/// How much of the next block the operations prefetch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Foresight {
    /// There is no next block.
    None,
    /// The vectors are in some cache, so prefetches among the loads of a sum would hold it up.
    Sparing,
    /// Every loop asks for what it reads or writes, so that memory is never idle for long.
    Full,
}

/// The block in hand of every vector.
pub(super) struct Block<'a, R, S, const COMPLEX: bool> {
    pub(super) simd: S,
    regions: &'a [Region; PLACES],
    /// The square roots of the weights, if there are any.
    pub(super) weights: Option<Row<R, S>>,
    pub(super) registers: usize,
    pub(super) foresight: Foresight,
    real: PhantomData<R>,
}

/// A term of a sum, ready to be streamed.
#[derive(Clone, Copy)]
struct Stream<R, S> {
    row: Row<R, S>,
    narrow: bool,
    re: R,
    im: R,
}

/// What becomes of a sum once it has all its terms.
struct Finish<R: Real, S: Simd> {
    to: Row<R, S>,
    narrow: bool,
    /// Whether to prefetch `to`, `plus` and `minus`.
    ahead: [bool; 3],
    plus: Row<R, S>,
    minus: Row<R, S>,
    scale: R::Lanes<S>,
    factor: R::Lanes<S>,
}

impl<'a, R: Real, S: Simd, const COMPLEX: bool> Block<'a, R, S, COMPLEX> {
    pub(super) const LANES: usize = size_of::<R::Lanes<S>>() / size_of::<R>();
    /// Whether narrow vectors can occur.
    pub(super) const NARROWS: bool = !COMPLEX && size_of::<R>() == size_of::<f64>();

    /// # Safety
    /// Each vector of each region is valid for reads of `pairs` pairs of registers, or half as many
    /// bytes if it is narrow, and for writes if a method writes it. No other thread uses them. The
    /// weights are as long, and valid for reads.
    #[inline(always)]
    pub(super) unsafe fn new(
        simd: S,
        regions: &'a [Region; PLACES],
        weights: Option<*const u8>,
        pairs: usize,
        foresight: Foresight,
    ) -> Self {
        let weights = weights.map(|weights| Row::at(weights.cast_mut()));
        Self { simd, regions, weights, registers: PAIR * pairs, foresight, real: PhantomData }
    }

    #[inline(always)]
    pub(super) fn at(&self, vector: Vector) -> Row<R, S> {
        self.find(vector, false)
    }

    #[inline(always)]
    pub(super) fn find(&self, vector: Vector, narrow: bool) -> Row<R, S> {
        Row::find(self.regions, vector, narrow)
    }

    /// Whether to prefetch this vector's next block.
    #[inline(always)]
    pub(super) fn foresees(&self, vector: Vector) -> bool {
        self.foresight != Foresight::None && vector.place != Place::Scratch
    }

    /// Register i of the weights' roots; ones if there are none.
    #[inline(always)]
    pub(super) fn roots(&self, i: usize) -> R::Lanes<S> {
        match self.weights {
            Some(weights) => weights.load(i),
            None => R::splat(self.simd, 1.0),
        }
    }

    /// Register i of a vector times the weights' roots. An entry of weight 0 gives 0, even a NaN.
    #[inline(always)]
    pub(super) fn weighed(&self, i: usize, entries: R::Lanes<S>) -> R::Lanes<S> {
        if self.weights.is_none() {
            return entries;
        }
        R::masked(self.simd, self.roots(i), R::times(self.simd, self.roots(i), entries))
    }

    #[inline(always)]
    pub(super) fn copy(&self, to: Vector, from: Vector) {
        let ahead = [self.foresees(to), self.foresees(from)];
        let (to, from) = (self.at(to), self.at(from));
        for pair in 0..self.registers / PAIR {
            let (to, from) = (to.skip(PAIR * pair, false), from.skip(PAIR * pair, false));
            to.expect(PAIR, false, ahead[0]);
            from.expect(PAIR, false, ahead[1]);
            for i in 0..PAIR {
                to.store(i, from.load(i));
            }
        }
    }

    /// Multiplies the complex numbers in these registers, of which there is an even count, by -i.
    #[inline(always)]
    pub(super) fn turn(&self, registers: &mut [R::Lanes<S>]) {
        let mut signs = [R::Lanes::<S>::zeroed(); 2];
        bytemuck::cast_slice_mut::<_, [R; 2]>(&mut signs).fill([R::round(1.0), R::round(-1.0)]);
        for pair in registers.as_chunks_mut::<2>().0 {
            let [a, b] = *pair;
            let swapped = if Self::LANES == 1 {
                [b, a]
            } else {
                [R::swap_parts(self.simd, a), R::swap_parts(self.simd, b)]
            };
            *pair = [
                R::times(self.simd, signs[0], swapped[0]),
                R::times(self.simd, signs[1], swapped[1]),
            ];
        }
    }

    /// to = base + factor · Σ terms, `G` registers and a few terms at a time.
    #[inline(always)]
    pub(super) fn assign<const G: usize>(
        &self,
        to: Vector,
        base: Difference,
        factor: f64,
        mut terms: &[Term],
    ) {
        let narrow = Self::NARROWS && to.place == Place::Narrow;
        let finish = Finish {
            to: self.find(to, narrow),
            narrow,
            ahead: [
                self.foresees(to),
                self.foresees(base.plus),
                self.foresees(base.minus) && base.minus != to,
            ],
            plus: self.at(base.plus),
            minus: self.at(base.minus),
            scale: R::splat(self.simd, base.scale),
            factor: R::splat(self.simd, factor),
        };
        let (partial, mut begun) = (self.at(PARTIAL), false);
        let mut streams =
            [Stream { row: partial, narrow: false, re: R::zeroed(), im: R::zeroed() }; STREAMS];
        loop {
            let group;
            (group, terms) = terms.split_at(terms.len().min(STREAMS));
            for (stream, &Term { vector, coefficient }) in streams.iter_mut().zip(group) {
                let narrow = Self::NARROWS && vector.place == Place::Narrow;
                let (re, im) = (R::round(coefficient.re), R::round(coefficient.im));
                *stream = Stream { row: self.find(vector, narrow), narrow, re, im };
            }
            let (streams, finish) = (&streams[..group.len()], terms.is_empty().then_some(&finish));
            let mut i = 0;
            while i + G <= self.registers {
                self.strip::<G>(i, streams, (partial, begun), finish);
                i += G;
            }
            while i < self.registers {
                self.strip::<PAIR>(i, streams, (partial, begun), finish);
                i += PAIR;
            }
            if terms.is_empty() {
                return;
            }
            begun = true;
        }
    }

    /// Adds `streams` to registers `first..first + G` of a sum, and stores it or finishes it.
    #[inline(always)]
    fn strip<const G: usize>(
        &self,
        first: usize,
        streams: &[Stream<R, S>],
        (partial, begun): (Row<R, S>, bool),
        finish: Option<&Finish<R, S>>,
    ) {
        let (simd, partial) = (self.simd, partial.skip(first, false));
        let [mut real, mut imaginary] = [[R::Lanes::<S>::zeroed(); G]; 2];
        if begun {
            for g in 0..G {
                real[g] = partial.load(g);
            }
        }
        for stream in streams {
            let (re, im) = (R::splat(simd, stream.re.into()), R::splat(simd, stream.im.into()));
            if Self::NARROWS && stream.narrow {
                let row = stream.row.skip(first, true);
                row.expect(G, true, self.foresight != Foresight::None);
                for g in 0..G {
                    real[g] = R::mul_add(simd, re, row.load_narrow(simd, g), real[g]);
                }
                continue;
            }
            let row = stream.row.skip(first, false);
            row.expect(G, false, self.foresight == Foresight::Full);
            for g in 0..G {
                let entries = row.load(g);
                real[g] = R::mul_add(simd, re, entries, real[g]);
                if COMPLEX {
                    imaginary[g] = R::mul_add(simd, im, entries, imaginary[g]);
                }
            }
        }
        if COMPLEX {
            self.turn(&mut imaginary);
            for g in 0..G {
                real[g] = R::sub(simd, real[g], imaginary[g]);
            }
        }
        let Some(&Finish { to, narrow, ahead, plus, minus, scale, factor }) = finish else {
            for g in 0..G {
                partial.store(g, real[g]);
            }
            return;
        };
        let (plus, minus) = (plus.skip(first, false), minus.skip(first, false));
        plus.expect(G, false, ahead[1]);
        minus.expect(G, false, ahead[2]);
        for g in 0..G {
            let base = R::times(simd, scale, R::sub(simd, plus.load(g), minus.load(g)));
            real[g] = R::mul_add(simd, factor, real[g], base);
        }
        if Self::NARROWS && narrow {
            to.skip(first, true).expect(G, true, ahead[0]);
            for g in 0..G {
                to.skip(first, true).store_narrow(g, real[g]);
            }
        } else {
            to.skip(first, false).expect(G, false, ahead[0]);
            for g in 0..G {
                to.skip(first, false).store(g, real[g]);
            }
        }
    }

    /// to = √weights · from, or weights · from if `twice`.
    #[inline(always)]
    pub(super) fn weigh(&self, to: Vector, from: Vector, twice: bool) {
        let (to, from) = (self.at(to), self.at(from));
        for i in 0..self.registers {
            let once = self.weighed(i, from.load(i));
            to.store(i, if twice { self.weighed(i, once) } else { once });
        }
    }

    #[inline(always)]
    pub(super) fn keep_finite(&self, value: Vector, otherwise: Vector) {
        let (simd, value, otherwise) = (self.simd, self.at(value), self.at(otherwise));
        // Zero times an entry is zero only if that is finite.
        let zero = R::Lanes::<S>::zeroed();
        let mut probes = [zero; PAIR];
        for pair in 0..self.registers / PAIR {
            for i in 0..PAIR {
                probes[i] = R::mul_add(simd, zero, value.load(PAIR * pair + i), probes[i]);
            }
        }
        if self.total(R::sub(simd, probes[0], probes[1])) == 0.0 {
            return;
        }
        for i in 0..self.registers * Self::LANES {
            if !value.get::<R>(i).is_finite() {
                value.set(i, otherwise.get::<R>(i));
            }
        }
    }

    /// The sum of the lanes, in double precision.
    #[inline(always)]
    pub(super) fn total(&self, lanes: R::Lanes<S>) -> f64 {
        self.simd.reduce_sum_f64s(R::fold(self.simd, lanes))
    }
}
