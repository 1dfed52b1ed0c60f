//! The operations that measure one block. Each keeps its sums in registers, and adds up their lanes
//! only at the end.

use bytemuck::Zeroable;
use pulp::Simd;

use super::block::{Block, Foresight, PAIR, TURNED, WEIGHED};
use super::lanes::Real;
use super::program::{Difference, Place, Term, Vector};
use super::rows::Row;

/// The registers that an inner product adds up in single precision, before it goes on in double.
const SINGLE_RUN: usize = 32;

impl<R: Real, S: Simd, const COMPLEX: bool> Block<'_, R, S, COMPLEX> {
    /// to = difference. Adds to `sums` its square norm, its inner product with the step from
    /// `since`, and the square of its rounding noise, and raises `peak` to its largest entry before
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
        let ahead = self.foresight != Foresight::None;
        let (apart, since) = (since != difference.minus, self.at(since));
        let (scale, epsilon) = (R::splat(simd, difference.scale), R::splat(simd, R::EPSILON));
        let [mut square, mut along, mut noise] = [R::Lanes::<S>::zeroed(); 3];
        for pair in 0..self.registers / PAIR {
            for (row, wanted) in [(plus, true), (minus, true), (since, apart)] {
                row.skip(PAIR * pair, false).expect(PAIR, false, ahead && wanted);
            }
            if let Some(weights) = self.weights {
                weights.skip(PAIR * pair, false).expect(PAIR, false, ahead);
            }
            for i in PAIR * pair..PAIR * pair + PAIR {
                let (x, last) = (plus.load(i), minus.load(i));
                let raw = R::sub(simd, x, last);
                let u = R::times(simd, scale, raw);
                to.store(i, u);
                let step = R::times(simd, scale, R::sub(simd, last, since.load(i)));
                // An entry that hardly moves carries no more rounding than its movement.
                let size = R::abs(simd, raw);
                let lost = R::min(simd, size, R::times(simd, epsilon, R::abs(simd, x)));
                let (u, lost) = (self.weighed(i, u), self.weighed(i, R::times(simd, scale, lost)));
                *peak = R::max(simd, *peak, self.weighed(i, size));
                square = R::mul_add(simd, u, u, square);
                along = R::mul_add(simd, u, self.weighed(i, step), along);
                noise = R::mul_add(simd, lost, lost, noise);
            }
        }
        self.accumulate(&[square, along, noise], sums);
    }

    /// Adds to `sums` what `Findings` says of a step, in the order of `pass::SQUARE` and those
    /// after it.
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
            let beyond = R::masked(simd, self.roots(i), R::min(simd, x, R::sub(simd, zero, s)));
            crossed = R::max(simd, crossed, beyond);
        }
        self.accumulate(&[square, along, zero, length, settled, landing, crossed], sums);
    }

    /// Adds each left vector's inner products with the two right ones to `sums`.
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
                for i in 0..self.registers / PAIR {
                    let mut pair = row.get::<[R::Lanes<S>; PAIR]>(i);
                    self.turn(&mut pair);
                    turned.set(i, pair);
                }
            }
            for (group, sums) in left.chunks(2).zip(sums.chunks_mut(8)) {
                self.dot_group::<2, 4, false>(group, [a, turned_a, b, turned_b], sums);
            }
            return;
        }
        let narrow = left.iter().take_while(|term| term.vector.place == Place::Narrow).count();
        let (narrow, wide) = left.split_at(if Self::NARROWS { narrow } else { 0 });
        let (first, later) = sums.split_at_mut(2 * narrow.len());
        self.dot_run::<true>(narrow, [a, b], first);
        self.dot_run::<false>(wide, [a, b], later);
    }

    /// Real dot products of left vectors of one width.
    #[inline(always)]
    fn dot_run<const NARROW: bool>(&self, left: &[Term], right: [Row<R, S>; 2], sums: &mut [f64]) {
        if NARROW && !Self::NARROWS {
            return;
        }
        for (group, sums) in left.chunks(4).zip(sums.chunks_mut(8)) {
            if group.len() > 2 {
                self.dot_group::<4, 2, NARROW>(group, right, sums);
            } else {
                self.dot_group::<2, 2, NARROW>(group, right, sums);
            }
        }
    }

    /// Real dot products of up to `L` left vectors. A short group repeats its last one, which costs
    /// little and saves compiling a loop for each count.
    #[inline(always)]
    fn dot_group<const L: usize, const P: usize, const NARROW: bool>(
        &self,
        group: &[Term],
        right: [Row<R, S>; P],
        sums: &mut [f64],
    ) {
        let mut rows = [right[0]; L];
        for l in 0..L {
            rows[l] = self.find(group[l.min(group.len() - 1)].vector, NARROW);
        }
        let run = if size_of::<R>() == size_of::<f32>() { SINGLE_RUN } else { self.registers };
        let mut first = 0;
        while first < self.registers {
            let end = self.registers.min(first + run);
            let mut products = [[R::Lanes::<S>::zeroed(); P]; L];
            if self.weights.is_some() {
                self.multiply::<L, P, NARROW, true>(rows, right, first..end, &mut products);
            } else {
                self.multiply::<L, P, NARROW, false>(rows, right, first..end, &mut products);
            }
            for l in 0..L {
                if l < group.len() {
                    self.accumulate(&products[l], &mut sums[l * P..]);
                }
            }
            first = end;
        }
    }

    /// Adds up products over whole pairs of registers. If `MASKED`, entries of weight 0 are left out.
    #[inline(always)]
    fn multiply<const L: usize, const P: usize, const NARROW: bool, const MASKED: bool>(
        &self,
        rows: [Row<R, S>; L],
        right: [Row<R, S>; P],
        registers: std::ops::Range<usize>,
        products: &mut [[R::Lanes<S>; P]; L],
    ) {
        let simd = self.simd;
        let ahead = self.foresight != Foresight::None;
        for pair in registers.start / PAIR..registers.end / PAIR {
            for row in rows {
                row.skip(PAIR * pair, NARROW).expect(PAIR, NARROW, ahead);
            }
            for i in PAIR * pair..PAIR * pair + PAIR {
                for l in 0..L {
                    let mut entries =
                        if NARROW { rows[l].load_narrow(simd, i) } else { rows[l].load(i) };
                    if MASKED {
                        entries = R::masked(simd, self.roots(i), entries);
                    }
                    for p in 0..P {
                        products[l][p] =
                            R::mul_add(simd, entries, right[p].load(i), products[l][p]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn accumulate<const N: usize>(&self, registers: &[R::Lanes<S>; N], sums: &mut [f64]) {
        let sums = &mut sums[..N];
        for i in 0..N {
            sums[i] += self.total(registers[i]);
        }
    }
}
