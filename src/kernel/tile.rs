//! The arithmetic on one tile, for any precision and SIMD level.
//!
//! Everything is inlined into the function that `pulp` compiles for each level. A closure would
//! lose the level's instructions, hence the plain loops.

use std::marker::PhantomData;

use bytemuck::Zeroable;
use pulp::Simd;

use super::buffer::{CACHE_LINE, TILE};
use super::lanes::{Real, prefetch};
use super::program::{Difference, PLACES, Place, Term, Vector};

/// Scratch tiles beyond those that programs can name.
pub(super) const GATHERED: Vector = Vector::scratch(3);
pub(super) const WEIGHTS: Vector = Vector::scratch(4);
const WEIGHED: [Vector; 2] = [Vector::scratch(5), Vector::scratch(6)];
const TURNED: [Vector; 2] = [Vector::scratch(7), Vector::scratch(8)];
pub(super) const SCRATCH_TILES: usize = 9;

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
    /// For each vector passed to a method, the tile `index` tiles after its place's address is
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
        Row(self.places[vector.place as usize].wrapping_add(vector.index * TILE).cast())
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
        if vector.place == Place::Store {
            expect(self.at(vector).0.cast());
        }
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
        let (to, plus, minus) = (self.at(to), self.at(base.plus), self.at(base.minus));
        let (scale, factor) = (R::splat(simd, base.scale), R::splat(simd, factor));
        for group in 0..Self::REGISTERS / G {
            let sum = self.sum::<G>(terms, group * G);
            for (g, sum) in sum.into_iter().enumerate() {
                let i = group * G + g;
                let base =
                    R::times(simd, scale, R::sub(simd, plus.load::<S>(i), minus.load::<S>(i)));
                to.store::<S>(i, R::mul_add(simd, factor, sum, base));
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
            let row = self.at(term.vector).skip::<S>(first);
            let (re, im) =
                (R::splat(simd, term.coefficient.re), R::splat(simd, term.coefficient.im));
            for g in 0..G {
                let entries = row.load::<S>(g);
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

    /// to = difference. Adds to `sums` the lanes of its square norm and of its rounding noise, and
    /// raises `peak` to its largest entry before scaling. All three are weighted.
    #[inline(always)]
    pub(super) fn survey(
        &self,
        to: Vector,
        difference: Difference,
        sums: &mut [f64],
        peak: &mut R::Lanes<S>,
    ) {
        let simd = self.simd;
        let (to, plus, minus) = (self.at(to), self.at(difference.plus), self.at(difference.minus));
        let (scale, epsilon) = (R::splat(simd, difference.scale), R::splat(simd, R::EPSILON));
        let mut squares = [[R::Lanes::<S>::zeroed(); 2]; 2];
        for i in 0..Self::REGISTERS / 2 {
            for (half, [square, noise]) in squares.iter_mut().enumerate() {
                let i = 2 * i + half;
                let x = plus.load::<S>(i);
                let raw = R::sub(simd, x, minus.load::<S>(i));
                let mut u = R::times(simd, scale, raw);
                to.store::<S>(i, u);
                // An entry that hardly moves carries no more rounding than its movement.
                let mut size = R::abs(simd, raw);
                let lost = R::min(simd, size, R::times(simd, epsilon, R::abs(simd, x)));
                let mut lost = R::times(simd, scale, lost);
                if let Some(weights) = self.weights {
                    let d = Row::<R>(weights.cast_mut().cast()).load::<S>(i);
                    (u, size, lost) =
                        (R::times(simd, d, u), R::times(simd, d, size), R::times(simd, d, lost));
                }
                *peak = R::max(simd, *peak, size);
                *square = R::mul_add(simd, u, u, *square);
                *noise = R::mul_add(simd, lost, lost, *noise);
            }
        }
        for half in &squares {
            Self::accumulate(half, sums);
        }
    }

    /// to = √weights · from, or weights · from if `twice`.
    #[inline(always)]
    pub(super) fn weigh(&self, to: Vector, from: Vector, twice: bool) {
        let (to, from) = (self.at(to), self.at(from));
        for i in 0..Self::REGISTERS {
            let mut entries = from.load::<S>(i);
            if let Some(weights) = self.weights {
                let d = Row::<R>(weights.cast_mut().cast()).load::<S>(i);
                entries = R::times(self.simd, d, entries);
                if twice {
                    entries = R::times(self.simd, d, entries);
                }
            }
            to.store::<S>(i, entries);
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

    /// Real number i of a vector's tile.
    #[inline(always)]
    pub(super) fn entry(&self, vector: Vector, i: usize) -> f64 {
        self.at(vector).get::<R>(i % Self::REALS).into()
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
            let rest = self.dot_groups::<2, 4>(left, [a, turned_a, b, turned_b], sums);
            self.dot_groups::<1, 4>(rest.0, [a, turned_a, b, turned_b], rest.1);
        } else {
            let rest = self.dot_groups::<4, 2>(left, [a, b], sums);
            let rest = self.dot_groups::<2, 2>(rest.0, [a, b], rest.1);
            self.dot_groups::<1, 2>(rest.0, [a, b], rest.1);
        }
    }

    /// Real dot products, `L` left vectors at a time. Returns those left over, and their sums.
    #[inline(always)]
    fn dot_groups<'a, const L: usize, const P: usize>(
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
                    let entries = rows[l].load::<S>(i);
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

    #[inline(always)]
    fn skip<S: Simd>(self, registers: usize) -> Self {
        Self(self.0.wrapping_byte_add(registers * size_of::<R::Lanes<S>>()))
    }
}
