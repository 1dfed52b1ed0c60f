//! Runs a program over a range of tiles, one block after another.

use std::marker::PhantomData;
use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use bytemuck::Zeroable;
use pulp::{Arch, Simd, WithSimd};

use super::Shape;
use super::array::Checked;
use super::block::{Block, Foresight, GATHERED, PAIR, SCRATCH_BLOCKS, WEIGHTS};
use super::buffer::{Buffer, CACHE_LINE, TILE};
use super::cursor::Cursor;
use super::lanes::Real;
use super::program::{Op, PLACES, Place, Term, Vector};
use super::rows::{BLOCK, Region};
use super::weights::Weights;
use crate::error::Result;

/// The bytes of a vector up to which a history of the usual order is likely to stay in cache.
const CACHED: usize = 256 << 10;

/// A sweep's results are these numbers, which `Findings` explains, and then the inner products.
pub(super) const PEAK: usize = 0;
pub(super) const SQUARE: usize = 1;
pub(super) const DOTS: usize = 8;

/// Joins the results of later tiles to those of earlier ones.
pub(super) fn merge(results: &mut [f64], later: &[f64]) {
    results[PEAK] = results[PEAK].max(later[PEAK]);
    for (sum, more) in results[SQUARE..].iter_mut().zip(&later[SQUARE..]) {
        *sum += more;
    }
}

/// One thread's working memory.
pub(super) struct Scratch {
    blocks: Buffer,
    pitch: usize,
}

impl Scratch {
    /// For vectors of so many tiles.
    pub(super) fn new(tiles: usize) -> Result<Self> {
        // The extra lines keep the blocks out of each other's cache sets.
        let pitch = if tiles * TILE < BLOCK { tiles * TILE } else { BLOCK + 5 * CACHE_LINE };
        Ok(Self { blocks: Buffer::new((SCRATCH_BLOCKS * pitch) as u128)?, pitch })
    }

    pub(super) fn bytes(&self) -> usize {
        self.blocks.bytes()
    }
}

/// One sweep, shared by the threads that run it.
pub(super) struct Pass<'a> {
    pub(super) arch: Arch,
    pub(super) shape: Shape,
    pub(super) ops: &'a [Op],
    pub(super) terms: &'a [Term],
    pub(super) x: Checked<'a>,
    /// Whether the program writes x.
    pub(super) writes: bool,
    pub(super) weights: &'a Weights,
    /// The vectors of each place. Scratch and the iterate are filled in as the sweep goes.
    pub(super) regions: &'a [Region; PLACES],
}

// SAFETY: the pointers are used only in `run`, whose callers give each thread tiles of its own.
unsafe impl Sync for Pass<'_> {}

impl Pass<'_> {
    /// Runs the program on `tiles` and overwrites `results`.
    ///
    /// # Safety
    /// The regions' vectors exist over these tiles, and no other thread uses them. The iterate is
    /// absent or of this shape, and is writable if the program writes it.
    pub(super) unsafe fn run(
        &self,
        tiles: Range<usize>,
        scratch: &mut Scratch,
        results: &mut [f64],
    ) {
        let job = Job { pass: self, tiles, scratch, results };
        match (self.shape.kind.is_single(), self.shape.complex) {
            (true, false) => self.arch.dispatch(Typed::<f32, false>(job, PhantomData)),
            (false, false) => self.arch.dispatch(Typed::<f64, false>(job, PhantomData)),
            (true, true) => self.arch.dispatch(Typed::<f32, true>(job, PhantomData)),
            (false, true) => self.arch.dispatch(Typed::<f64, true>(job, PhantomData)),
        }
    }
}

struct Job<'a> {
    pass: &'a Pass<'a>,
    tiles: Range<usize>,
    scratch: &'a mut Scratch,
    results: &'a mut [f64],
}

struct Typed<'a, R, const COMPLEX: bool>(Job<'a>, PhantomData<R>);

impl<R: Real, const COMPLEX: bool> WithSimd for Typed<'_, R, COMPLEX> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Job { pass, tiles, scratch, results } = self.0;
        results.fill(0.0);
        let mut peak = R::Lanes::<S>::zeroed();

        // Lengths and positions are in bytes of a vector that is not narrow.
        let (kind, pair) = (pass.shape.kind, PAIR * size_of::<R::Lanes<S>>());
        let bytes = pass.shape.length * kind.size();
        let (mut start, end) = (tiles.start * TILE, bytes.min(tiles.end * TILE));
        let foresight = if bytes > CACHED { Foresight::Full } else { Foresight::Sparing };
        let (first, pitch) = (scratch.blocks.as_mut_ptr(), scratch.pitch);
        let own = |vector: Vector| first.wrapping_add(vector.index as usize * pitch);
        let mut regions = *pass.regions;
        regions[Place::Scratch as usize] = Region { first, pitch, count: SCRATCH_BLOCKS };
        let flat = pass.x.flat();
        let mut cursor = flat.is_none().then(|| Cursor::new(pass.x, start / kind.size()));

        while start < end {
            let live = BLOCK.min(end - start);
            let size = live.next_multiple_of(pair);
            assert!(size <= pitch);
            for place in Place::STORED {
                let offset = if place == Place::Narrow { start / 2 } else { start };
                regions[place as usize].first =
                    pass.regions[place as usize].first.wrapping_add(offset);
            }
            let (gathered, reals) = (own(GATHERED), size / size_of::<R>());
            // Where x's block lies if it has no gaps, and else where it is to be put back.
            let (whole, mut scatter) = match &mut cursor {
                None => (flat.map(|x| x.wrapping_add(start)), None),
                Some(cursor) => match cursor.take_contiguous(live / kind.size()) {
                    None => {
                        let back = pass.writes.then(|| cursor.clone());
                        // SAFETY: this is a block of our scratch, and nothing else refers to it.
                        let packed = unsafe { from_raw_parts_mut(gathered.cast::<R>(), reals) };
                        cursor.gather_reals(packed);
                        (None, back)
                    }
                    whole => (whole, None),
                },
            };
            let ragged = whole.filter(|_| live < size);
            if let Some(x) = ragged {
                // SAFETY: x has `live` bytes here, and the gathered block at least `size`.
                unsafe {
                    gathered.add(size - pair).write_bytes(0, pair);
                    gathered.copy_from_nonoverlapping(x, live);
                }
            }
            regions[Place::Iterate as usize] =
                Region::one(whole.filter(|_| live == size).unwrap_or(gathered));
            let mut weights = None;
            if !pass.weights.is_identity() {
                // SAFETY: as for the gathered block.
                let spare = unsafe { from_raw_parts_mut(own(WEIGHTS).cast::<R>(), reals) };
                let roots = pass.weights.block(start / size_of::<R>(), kind.parts(), spare);
                weights = Some(roots.as_ptr().cast());
            }
            let foresight = if start + live < bytes { foresight } else { Foresight::None };
            // SAFETY: the caller of `Pass::run` vouches for the stored vectors, whose padding to a
            // tile covers `size`. Scratch, x and the weights have that size, and are this thread's.
            let block = unsafe {
                Block::<R, S, COMPLEX>::new(simd, &regions, weights, size / pair, foresight)
            };
            execute(&block, pass, results, &mut peak);

            if let Some(cursor) = &mut scatter {
                // SAFETY: the gathered block is ours; the iterate is writable, and these entries
                // belong to this thread, by the contract of `Pass::run`.
                unsafe { cursor.scatter_reals::<R>(from_raw_parts(gathered.cast(), reals)) };
            } else if let Some(x) = ragged.filter(|_| pass.writes) {
                // SAFETY: likewise, and x has `live` bytes here.
                unsafe { x.copy_from_nonoverlapping(gathered, live) };
            }
            start += live;
        }
        results[PEAK] = R::largest(simd, peak).max(0.0);
    }
}

/// Runs the program on one block.
#[inline(always)]
fn execute<R: Real, S: Simd, const COMPLEX: bool>(
    block: &Block<'_, R, S, COMPLEX>,
    pass: &Pass<'_>,
    results: &mut [f64],
    peak: &mut R::Lanes<S>,
) {
    for op in pass.ops {
        match op {
            Op::Copy { to, from } => block.copy(*to, *from),
            Op::Assign { to, base, factor, terms } => {
                let terms = &pass.terms[terms.clone()];
                if COMPLEX {
                    block.assign::<4>(*to, *base, *factor, terms);
                } else {
                    block.assign::<8>(*to, *base, *factor, terms);
                }
            }
            Op::Survey { to, difference, since } => {
                block.survey(*to, *difference, *since, &mut results[SQUARE..], peak);
            }
            Op::Weigh { to, from } => block.weigh(*to, *from, false),
            Op::KeepFinite { value, otherwise } => block.keep_finite(*value, *otherwise),
            Op::Appraise { step, residual } => {
                block.appraise(*step, *residual, &mut results[SQUARE..]);
            }
            Op::Dots { left, right, first } => {
                block.dots(&pass.terms[left.clone()], *right, &mut results[DOTS + first..]);
            }
        }
    }
}
