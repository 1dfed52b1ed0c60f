//! Where the block in hand of each vector lies, and the loads and stores on it.

use std::marker::PhantomData;

use pulp::Simd;

use super::buffer::CACHE_LINE;
use super::lanes::{Real, prefetch, widen};
use super::program::{PLACES, Place, Vector};

/// Bytes of one vector that a sweep handles at a time. A shorter block spends its time on finding
/// operands and adding up lanes. With a longer one, memory is read in bursts and idles between them.
pub(super) const BLOCK: usize = 4096;

/// Evenly spaced vectors.
#[derive(Clone, Copy)]
pub(super) struct Region {
    pub(super) first: *mut u8,
    /// Bytes from one to the next.
    pub(super) pitch: usize,
    pub(super) count: usize,
}

impl Region {
    pub(super) const EMPTY: Self = Self { first: std::ptr::null_mut(), pitch: 0, count: 0 };

    pub(super) fn one(first: *mut u8) -> Self {
        Self { first, pitch: 0, count: 1 }
    }
}

/// One vector's part of a block. Only `Block` makes one, and it indexes within the block.
pub(super) struct Row<R, S>(*mut u8, PhantomData<(R, S)>);

impl<R, S> Clone for Row<R, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R, S> Copy for Row<R, S> {}

impl<R: Real, S: Simd> Row<R, S> {
    const WIDTH: usize = size_of::<R::Lanes<S>>();
    const LANES: usize = Self::WIDTH / size_of::<R>();

    /// Panics unless the vector exists, and is `narrow` or not as the caller expects.
    #[inline(always)]
    pub(super) fn find(regions: &[Region; PLACES], vector: Vector, narrow: bool) -> Self {
        let (region, index) = (&regions[vector.place as usize], vector.index as usize);
        assert!(index < region.count && narrow == (vector.place == Place::Narrow));
        Self::at(region.first.wrapping_add(index * region.pitch))
    }

    #[inline(always)]
    pub(super) fn at(address: *mut u8) -> Self {
        Self(address, PhantomData)
    }

    /// The row from register `i` on.
    #[inline(always)]
    pub(super) fn skip(self, i: usize, narrow: bool) -> Self {
        Self::at(self.0.wrapping_add(i * (Self::WIDTH >> usize::from(narrow))))
    }

    /// If `wanted`, starts fetching what the first so many registers will hold in the next block.
    #[inline(always)]
    pub(super) fn expect(self, registers: usize, narrow: bool, wanted: bool) {
        if wanted {
            let halve = usize::from(narrow);
            for line in 0..((registers * Self::WIDTH) >> halve).div_ceil(CACHE_LINE) {
                prefetch(self.0.wrapping_add((BLOCK >> halve) + line * CACHE_LINE));
            }
        }
    }

    #[inline(always)]
    pub(super) fn get<E: bytemuck::Pod>(self, i: usize) -> E {
        // SAFETY: the row is readable by the contract of `Block::new`, and `i` is within it.
        unsafe { self.0.cast::<E>().add(i).read_unaligned() }
    }

    #[inline(always)]
    pub(super) fn set<E: bytemuck::Pod>(self, i: usize, value: E) {
        // SAFETY: the row is writable by the contract of `Block::new`, and `i` is within it.
        unsafe { self.0.cast::<E>().add(i).write_unaligned(value) }
    }

    #[inline(always)]
    pub(super) fn load(self, i: usize) -> R::Lanes<S> {
        self.get(i)
    }

    #[inline(always)]
    pub(super) fn store(self, i: usize, value: R::Lanes<S>) {
        self.set(i, value);
    }

    /// Register i of a row of doubles that is stored in single precision.
    #[inline(always)]
    pub(super) fn load_narrow(self, simd: S, i: usize) -> R::Lanes<S> {
        assert!(size_of::<R>() == size_of::<f64>());
        // SAFETY: as in `get`.
        bytemuck::cast(unsafe { widen(simd, self.0.cast::<f32>().add(i * Self::LANES)) })
    }

    #[inline(always)]
    pub(super) fn store_narrow(self, i: usize, value: R::Lanes<S>) {
        let lanes = bytemuck::cast_slice::<_, R>(std::slice::from_ref(&value));
        for (lane, &wide) in lanes.iter().enumerate() {
            self.set(i * Self::LANES + lane, wide.into() as f32);
        }
    }
}
