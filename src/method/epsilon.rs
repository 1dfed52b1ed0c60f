//! Wynn's epsilon table, of which only the newest rising diagonal is kept:
//! ε_{j+1}^(n) = ε_{j−1}^(n+1) + (ε_j^(n+1) − ε_j^(n))⁻¹.
//!
//! The inverse of v is taken as v / ‖v‖². That conjugates the odd columns, and leaves the even ones,
//! which alone are results, as they are.

use crate::scalar::C64;

/// A diagonal in borrowed memory. An entry has `width` numbers, of which the first `measured` make
/// up its norm and the others follow along.
pub(super) struct Diagonal<'a> {
    entries: &'a mut [C64],
    carried: &'a mut [C64],
    measured: usize,
    length: usize,
    /// Neighbours that differ by no more than this share of their size are equal.
    equal: f64,
}

impl<'a> Diagonal<'a> {
    /// The numbers of memory for a sequence of so many `members`.
    pub(super) fn room(members: usize, width: usize) -> usize {
        (members + 2) * width
    }

    /// The table of a sequence whose first member is 0.
    #[inline(always)]
    pub(super) fn new(memory: &'a mut [C64], width: usize, measured: usize, epsilon: f64) -> Self {
        let (carried, entries) = memory.split_at_mut(2 * width);
        entries[..width].fill(C64::ZERO);
        Self { entries, carried, measured, length: 1, equal: 4.0 * epsilon }
    }

    /// Adds the member that `advance` makes of the last. Equal neighbours end this diagonal, and
    /// the next may be longer again.
    #[inline(always)]
    pub(super) fn push(&mut self, advance: impl FnOnce(&mut [C64])) {
        let (width, measured) = (self.carried.len() / 2, self.measured);
        let (new, before) = self.carried.split_at_mut(width);
        new.copy_from_slice(&self.entries[..width]);
        advance(new);
        before.fill(C64::ZERO);
        for j in 0..self.length {
            let old = &mut self.entries[j * width..][..width];
            let (mut square, mut size) = (0.0, 0.0);
            for (new, old) in new[..measured].iter().zip(&old[..measured]) {
                (square, size) = (square + (new - old).norm_sqr(), size + new.norm_sqr());
            }
            let inverse = 1.0 / square;
            if !(square > self.equal * self.equal * size && inverse.is_finite()) {
                old.copy_from_slice(new);
                self.length = j + 1;
                return;
            }
            for ((new, old), before) in new.iter_mut().zip(old).zip(before.iter_mut()) {
                (*new, *old, *before) = (*before + (*new - *old) * inverse, *new, *old);
            }
        }
        self.entries[self.length * width..][..width].copy_from_slice(new);
        self.length += 1;
    }

    /// The entry in the highest even column.
    #[inline(always)]
    pub(super) fn best(&self) -> &[C64] {
        let width = self.carried.len() / 2;
        &self.entries[((self.length - 1) & !1) * width..][..width]
    }
}
