//! The arithmetic on one tile, for any precision and SIMD level.
//!
//! Everything is inlined into the function that `pulp` compiles for each level. A closure would
//! lose the level's instructions, hence the plain loops.

use std::marker::PhantomData;

use bytemuck::Zeroable;
use pulp::Simd;

use super::buffer::{CACHE_LINE, TILE};
use super::lanes::{MAX_LANES, Real, prefetch};
use super::program::{Difference, PLACES, Place, Term, Vector};

/// Scratch tiles beyond those that programs can name.
pub(super) const GATHERED: Vector = Vector::scratch(5);
pub(super) const WEIGHTS: Vector = Vector::scratch(6);
const WEIGHED: [Vector; 2] = [Vector::scratch(7), Vector::scratch(8)];
const TURNED: [Vector; 2] = [Vector::scratch(9), Vector::scratch(10)];
pub(super) const SCRATCH_TILES: usize = 11;

/// Bytes from the entries in hand to those that are prefetched.
const AHEAD: usize = 3 * TILE;

/// Starts fetching a later tile of whatever lies at `tile`.
#[inline(always)]
pub(super) fn expect(tile: *const u8) {
    for line in 0..TILE / CACHE_LINE {
        prefetch(tile.wrapping_add(AHEAD + line * CACHE_LINE));
    }
}

/// The tile in hand of every vector.
pub(super) struct Tile<R, S, const COMPLEX: bool> {
    simd: S,
    places: [*mut u8; PLACES],
    /// The square roots of the weights, if there are any.
    weights: Option<*const u8>,
    /// Registers in a tile. The compiler is not told: it would unroll whole tiles, and spill.
    registers: usize,
    real: PhantomData<R>,
}

impl<R: Real, S: Simd, const COMPLEX: bool> Tile<R, S, COMPLEX> {
    const WIDTH: usize = size_of::<R::Lanes<S>>();
    pub(super) const LANES: usize = Self::WIDTH / size_of::<R>();
    const REGISTERS: usize = TILE / Self::WIDTH;
    pub(super) const REALS: usize = TILE / size_of::<R>();

    /// # Safety
    /// For each vector passed to a method, the tile `offset` bytes after its place's address is
    /// valid for reads, and for writes if the method writes it, and no other thread uses it. So are
    /// the weights, for reads.
    #[inline(always)]
    pub(super) unsafe fn new(
        simd: S,
        places: [*mut u8; PLACES],
        weights: Option<*const u8>,
    ) -> Self {
        Self {
            simd,
            places,
            weights,
            registers: std::hint::black_box(Self::REGISTERS),
            real: PhantomData,
        }
    }

    #[inline(always)]
    fn at(&self, vector: Vector) -> Row<R> {
        Row(self.places[vector.place as usize].wrapping_add(vector.offset).cast())
    }

    /// Starts fetching what register `i` of this row will hold in a later tile.
    #[inline(always)]
    fn look_ahead(&self, row: Row<R>, i: usize) {
        if (i * Self::WIDTH).is_multiple_of(CACHE_LINE) {
            prefetch(row.0.cast::<u8>().wrapping_add(AHEAD + i * Self::WIDTH));
        }
    }

    /// Starts fetching a later tile of a stored vector.
    #[inline(always)]
    pub(super) fn expect(&self, vector: Vector) {
        if matches!(vector.place, Place::Store | Place::Narrow) {
            expect(self.at(vector).0.cast());
        }
    }

    /// Register i of the weights' roots; ones if there are none.
    #[inline(always)]
    fn roots(&self, i: usize) -> R::Lanes<S> {
        match self.weights {
            Some(weights) => Row::<R>(weights.cast_mut().cast()).load::<S>(i),
            None => R::splat(self.simd, 1.0),
        }
    }

    /// Register i of a vector times the weights' roots. An entry of weight 0 gives 0, even a NaN.
    #[inline(always)]
    fn weighed(&self, i: usize, entries: R::Lanes<S>) -> R::Lanes<S> {
        if self.weights.is_none() {
            return entries;
        }
        R::masked(self.simd, self.roots(i), R::times(self.simd, self.roots(i), entries))
    }

    #[inline(always)]
    pub(super) fn copy(&self, to: Vector, from: Vector) {
        let (to, from) = (self.at(to), self.at(from));
        for i in 0..Self::REGISTERS {
            to.store::<S>(i, from.load::<S>(i));
        }
    }

    /// Multiplies the complex numbers in these registers, of which there is an even count, by -i.
    #[inline(always)]
    fn turn(&self, registers: &mut [R::Lanes<S>]) {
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

    /// to = base + factor · Σ terms, `G` registers at a time.
    #[inline(always)]
    pub(super) fn assign<const G: usize>(
        &self,
        to: Vector,
        base: Difference,
        factor: f64,
        terms: &[Term],
    ) {
        let simd = self.simd;
        let narrow = to.place == Place::Narrow;
        let (to, plus, minus) = (self.at(to), self.at(base.plus), self.at(base.minus));
        let (scale, factor) = (R::splat(simd, base.scale), R::splat(simd, factor));
        for group in 0..Self::REGISTERS / G {
            let sum = self.sum::<G>(terms, group * G);
            for (g, sum) in sum.into_iter().enumerate() {
                let i = group * G + g;
                let base =
                    R::times(simd, scale, R::sub(simd, plus.load::<S>(i), minus.load::<S>(i)));
                let value = R::mul_add(simd, factor, sum, base);
                if narrow { to.store_narrow::<S>(i, value) } else { to.store::<S>(i, value) }
            }
        }
    }

    /// Registers `first..first + G` of Σ terms.
    #[inline(always)]
    fn sum<const G: usize>(&self, terms: &[Term], first: usize) -> [R::Lanes<S>; G] {
        let simd = self.simd;
        let (mut real, mut imaginary) =
            ([R::Lanes::<S>::zeroed(); G], [R::Lanes::<S>::zeroed(); G]);
        for term in terms {
            let row = self.at(term.vector);
            let (re, im) =
                (R::splat(simd, term.coefficient.re), R::splat(simd, term.coefficient.im));
            if !COMPLEX && term.vector.place == Place::Narrow {
                for g in 0..G {
                    real[g] = R::mul_add(simd, re, row.load_narrow::<S>(first + g), real[g]);
                }
                continue;
            }
            for g in 0..G {
                let entries = row.load::<S>(first + g);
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
        real
    }

    /// to = difference. Adds to `sums` the lanes of its square norm, of its inner product with the
    /// step from `since`, and of its rounding noise, and raises `peak` to its largest entry before
    /// scaling. All are weighted.
    #[inline(always)]
    pub(super) fn survey(
        &self,
        to: Vector,
        difference: Difference,
        since: Vector,
        sums: &mut [f64],
        peak: &mut R::Lanes<S>,
    ) {
        let simd = self.simd;
        let (to, plus, minus) = (self.at(to), self.at(difference.plus), self.at(difference.minus));
        let since = self.at(since);
        let (scale, epsilon) = (R::splat(simd, difference.scale), R::splat(simd, R::EPSILON));
        let [mut square, mut along, mut noise] = [R::Lanes::<S>::zeroed(); 3];
        for i in 0..self.registers {
            let (x, last) = (plus.load::<S>(i), minus.load::<S>(i));
            let raw = R::sub(simd, x, last);
            let u = R::times(simd, scale, raw);
            to.store::<S>(i, u);
            let step = R::times(simd, scale, R::sub(simd, last, since.load::<S>(i)));
            // An entry that hardly moves carries no more rounding than its movement.
            let size = R::abs(simd, raw);
            let lost = R::min(simd, size, R::times(simd, epsilon, R::abs(simd, x)));
            let (u, lost) = (self.weighed(i, u), self.weighed(i, R::times(simd, scale, lost)));
            *peak = R::max(simd, *peak, self.weighed(i, size));
            square = R::mul_add(simd, u, u, square);
            along = R::mul_add(simd, u, self.weighed(i, step), along);
            noise = R::mul_add(simd, lost, lost, noise);
        }
        Self::accumulate(&[square, along, noise], sums);
    }

    /// Adds to `sums` the lanes of what `Findings` says of a step, in the order of `pass::SQUARE`
    /// and those after it.
    #[inline(always)]
    pub(super) fn appraise(&self, step: Difference, residual: Vector, sums: &mut [f64]) {
        let (simd, zero) = (self.simd, R::Lanes::<S>::zeroed());
        let (end, start, residual) = (self.at(step.plus), self.at(step.minus), self.at(residual));
        let scale = R::splat(simd, step.scale);
        let [mut square, mut along, mut length, mut settled, mut landing, mut crossed] = [zero; 6];
        for i in 0..self.registers {
            let (s, x) = (end.load::<S>(i), start.load::<S>(i));
            let f = self.weighed(i, residual.load::<S>(i));
            let d = self.weighed(i, R::times(simd, scale, R::sub(simd, s, x)));
            let size = self.weighed(i, R::times(simd, scale, R::abs(simd, s)));
            let (still, left) = (R::sub(simd, d, R::masked(simd, f, d)), R::abs(simd, d));
            let left = R::min(simd, left, size);
            square = R::mul_add(simd, f, f, square);
            along = R::mul_add(simd, d, f, along);
            length = R::mul_add(simd, d, d, length);
            settled = R::mul_add(simd, still, still, settled);
            landing = R::mul_add(simd, left, left, landing);
            let beyond = R::masked(simd, self.roots(i), R::min(simd, x, R::sub(simd, zero, s)));
            crossed = R::max(simd, crossed, beyond);
        }
        Self::accumulate(&[square, along, zero, length, settled, landing, crossed], sums);
    }

    /// to = √weights · from, or weights · from if `twice`.
    #[inline(always)]
    pub(super) fn weigh(&self, to: Vector, from: Vector, twice: bool) {
        let (to, from) = (self.at(to), self.at(from));
        for i in 0..Self::REGISTERS {
            let once = self.weighed(i, from.load::<S>(i));
            to.store::<S>(i, if twice { self.weighed(i, once) } else { once });
        }
    }

    #[inline(always)]
    pub(super) fn keep_finite(&self, value: Vector, otherwise: Vector) {
        let (value, otherwise) = (self.at(value), self.at(otherwise));
        let mut finite = true;
        for i in 0..Self::REALS {
            finite &= value.get::<R>(i).is_finite();
        }
        for i in 0..if finite { 0 } else { Self::REALS } {
            if !value.get::<R>(i).is_finite() {
                value.set(i, otherwise.get::<R>(i));
            }
        }
    }

    /// Adds the lanes of each left vector's inner products with the two right ones to `sums`.
    #[inline(always)]
    pub(super) fn dots(&self, left: &[Term], mut right: [Vector; 2], sums: &mut [f64]) {
        if self.weights.is_some() {
            for (right, weighed) in right.iter_mut().zip(WEIGHED) {
                // The callback's images were weighed once on their way in.
                let image = matches!(right.place, Place::FirstImage | Place::SecondImage);
                self.weigh(weighed, *right, !image);
                *right = weighed;
            }
        }
        let [a, b] = [self.at(right[0]), self.at(right[1])];
        if COMPLEX {
            // Im(q* v) is the real dot product of q with -i v.
            let [turned_a, turned_b] = [self.at(TURNED[0]), self.at(TURNED[1])];
            for (turned, row) in [(turned_a, a), (turned_b, b)] {
                for i in 0..Self::REGISTERS / 2 {
                    let mut pair = row.get::<[R::Lanes<S>; 2]>(i);
                    self.turn(&mut pair);
                    turned.set(i, pair);
                }
            }
            let right = [a, turned_a, b, turned_b];
            if self.weights.is_some() {
                self.dot_run::<2, 4, false, true>(left, right, sums);
            } else {
                self.dot_run::<2, 4, false, false>(left, right, sums);
            }
            return;
        }
        let (narrow, wide) = left
            .split_at(left.iter().take_while(|term| term.vector.place == Place::Narrow).count());
        let (first, later) = sums.split_at_mut(2 * narrow.len() * Self::LANES);
        if self.weights.is_some() {
            self.dot_run::<4, 2, true, true>(narrow, [a, b], first);
            self.dot_run::<4, 2, false, true>(wide, [a, b], later);
        } else {
            self.dot_run::<4, 2, true, false>(narrow, [a, b], first);
            self.dot_run::<4, 2, false, false>(wide, [a, b], later);
        }
    }

    /// Real dot products of left vectors of one width. If `MASKED`, entries of weight 0 are left out.
    #[inline(always)]
    fn dot_run<const L: usize, const P: usize, const NARROW: bool, const MASKED: bool>(
        &self,
        left: &[Term],
        right: [Row<R>; P],
        sums: &mut [f64],
    ) {
        let rest = self.dot_groups::<L, P, NARROW, MASKED>(left, right, sums);
        self.dot_groups::<1, P, NARROW, MASKED>(rest.0, right, rest.1);
    }

    /// Real dot products, `L` left vectors at a time. Returns those left over, and their sums.
    #[inline(always)]
    fn dot_groups<'a, const L: usize, const P: usize, const NARROW: bool, const MASKED: bool>(
        &self,
        left: &'a [Term],
        right: [Row<R>; P],
        mut sums: &'a mut [f64],
    ) -> (&'a [Term], &'a mut [f64]) {
        let (groups, rest) = left.as_chunks::<L>();
        for group in groups {
            let mut rows = [right[0]; L];
            for l in 0..L {
                rows[l] = self.at(group[l].vector);
            }
            let mut products = [[R::Lanes::<S>::zeroed(); P]; L];
            for i in 0..self.registers {
                for l in 0..L {
                    self.look_ahead(rows[l], i);
                    let mut entries =
                        if NARROW { rows[l].load_narrow::<S>(i) } else { rows[l].load::<S>(i) };
                    if MASKED {
                        entries = R::masked(self.simd, self.roots(i), entries);
                    }
                    for p in 0..P {
                        products[l][p] =
                            R::mul_add(self.simd, entries, right[p].load::<S>(i), products[l][p]);
                    }
                }
            }
            let (these, later) = sums.split_at_mut(L * P * Self::LANES);
            Self::accumulate(products.as_flattened(), these);
            sums = later;
        }
        (rest, sums)
    }

    /// Sums over more than one tile are kept in double precision.
    #[inline(always)]
    fn accumulate(registers: &[R::Lanes<S>], sums: &mut [f64]) {
        let lanes = bytemuck::cast_slice::<_, R>(registers);
        for (sum, lane) in sums[..lanes.len()].iter_mut().zip(lanes) {
            *sum += (*lane).into();
        }
    }
}

/// The address of one vector's tile. Only `Tile` makes one, and it indexes within the tile.
#[derive(Clone, Copy)]
struct Row<R>(*mut R);

impl<R: Real> Row<R> {
    #[inline(always)]
    fn get<E: bytemuck::Pod>(self, i: usize) -> E {
        // SAFETY: the tile is readable by the contract of `Tile::new`, and `i` is within it.
        unsafe { self.0.cast::<E>().add(i).read_unaligned() }
    }

    #[inline(always)]
    fn set<E: bytemuck::Pod>(self, i: usize, value: E) {
        // SAFETY: the tile is writable by the contract of `Tile::new`, and `i` is within it.
        unsafe { self.0.cast::<E>().add(i).write_unaligned(value) }
    }

    #[inline(always)]
    fn load<S: Simd>(self, i: usize) -> R::Lanes<S> {
        self.get(i)
    }

    #[inline(always)]
    fn store<S: Simd>(self, i: usize, value: R::Lanes<S>) {
        self.set(i, value);
    }

    /// Register i of a tile that is stored in single precision.
    #[inline(always)]
    fn load_narrow<S: Simd>(self, i: usize) -> R::Lanes<S> {
        let mut wide = [R::zeroed(); MAX_LANES];
        let lanes = size_of::<R::Lanes<S>>() / size_of::<R>();
        for (lane, wide) in wide[..lanes].iter_mut().enumerate() {
            *wide = R::round(self.get::<f32>(i * lanes + lane).into());
        }
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&wide[..lanes]))
    }

    #[inline(always)]
    fn store_narrow<S: Simd>(self, i: usize, value: R::Lanes<S>) {
        let lanes = bytemuck::cast_slice::<_, R>(std::slice::from_ref(&value));
        for (lane, &wide) in lanes.iter().enumerate() {
            self.set(i * lanes.len() + lane, wide.into() as f32);
        }
    }
}
