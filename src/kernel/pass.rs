//! Runs a program over a range of tiles.

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::Zeroable;
use pulp::{Arch, Simd, WithSimd};

use super::Shape;
use super::array::Checked;
use super::buffer::{Buffer, TILE};
use super::cursor::Cursor;
use super::lanes::{MAX_LANES, Real};
use super::program::{Op, PLACES, Place, Term, Vector};
use super::tile::{GATHERED, SCRATCH_TILES, Tile, WEIGHTS, expect};
use super::weights::Weights;
use crate::error::Result;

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
    tiles: Buffer,
    /// Each sum, lane by lane.
    lanes: Buffer,
}

impl Scratch {
    pub(super) fn new(results: usize) -> Result<Self> {
        Ok(Self {
            tiles: Buffer::new((SCRATCH_TILES * TILE) as u128)?,
            lanes: Buffer::new((results * MAX_LANES * size_of::<f64>()) as u128)?,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.tiles.bytes() + self.lanes.bytes()
    }
}

/// One sweep, shared by the threads that run it.
pub(super) struct Pass<'a> {
    pub(super) arch: Arch,
    pub(super) shape: Shape,
    pub(super) ops: &'a [Op],
    pub(super) terms: &'a [Term],
    pub(super) x: Checked<'a>,
    pub(super) weights: &'a Weights,
    /// The first tile of each place. Scratch and the iterate are filled in as the sweep goes.
    pub(super) places: [*mut u8; PLACES],
}

// SAFETY: the pointers are used only in `run`, whose callers give each thread tiles of its own.
unsafe impl Sync for Pass<'_> {}

impl Pass<'_> {
    /// Runs the program on `tiles` and overwrites `results`.
    ///
    /// # Safety
    /// Every vector that the program names exists over these tiles, and no other thread uses them.
    /// The iterate is of this kind, and is writable if the program writes it.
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

    fn writes_iterate(&self) -> bool {
        self.ops.iter().any(|op| op.target() == Some(Vector::ITERATE))
    }

    fn reads_iterate(&self) -> bool {
        self.ops.iter().any(|op| op.operands(self.terms).any(|vector| vector == Vector::ITERATE))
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
        let (lanes, reals) = (Tile::<R, S, COMPLEX>::LANES, Tile::<R, S, COMPLEX>::REALS);
        let scalars = reals / pass.shape.kind.parts();
        let sums = &mut scratch.lanes.as_mut_slice::<f64>()[..(results.len() - SQUARE) * lanes];
        sums.fill(0.0);
        let mut peak = R::Lanes::<S>::zeroed();

        let scratch = scratch.tiles.as_mut_slice::<u8>().as_mut_ptr();
        let gathered = scratch.wrapping_add(GATHERED.offset);
        let (writes, reads) = (pass.writes_iterate(), pass.reads_iterate());
        let measures = results.len() > DOTS;
        let mut cursor = Cursor::new(pass.x, tiles.start * scalars);

        for t in tiles {
            let mut places = pass.places.map(|first| first.wrapping_add(t * TILE));
            places[Place::Narrow as usize] =
                pass.places[Place::Narrow as usize].wrapping_add(t * Place::Narrow.tile_bytes());
            places[Place::Scratch as usize] = scratch;
            let mut scatter = None;
            if reads {
                places[Place::Iterate as usize] = match cursor.take_contiguous(scalars) {
                    Some(in_place) => {
                        expect(in_place);
                        in_place
                    }
                    None => {
                        scatter = writes.then(|| cursor.clone());
                        // SAFETY: this is a tile of our scratch, and nothing else refers to it now.
                        let packed =
                            unsafe { std::slice::from_raw_parts_mut(gathered.cast::<R>(), reals) };
                        cursor.gather_reals::<R>(packed);
                        gathered
                    }
                };
            }
            // SAFETY: as for the gathered tile.
            let spare = unsafe {
                std::slice::from_raw_parts_mut(scratch.add(WEIGHTS.offset).cast::<R>(), reals)
            };
            let weights = pass
                .weights
                .tile(t, pass.shape.kind.parts(), spare)
                .map(|tile| tile.as_ptr().cast());
            // SAFETY: the caller of `Pass::run` vouches for the vectors; scratch, the gathered
            // iterate and the weights are whole tiles that only this thread has.
            let tile = unsafe { Tile::<R, S, COMPLEX>::new(simd, places, weights) };

            for op in pass.ops {
                match op {
                    Op::Copy { to, from } => {
                        tile.expect(*to);
                        tile.copy(*to, *from);
                    }
                    Op::Assign { to, base, factor, terms } => {
                        let terms = &pass.terms[terms.clone()];
                        tile.expect(*to);
                        if COMPLEX {
                            tile.assign::<4>(*to, *base, *factor, terms);
                        } else {
                            tile.assign::<8>(*to, *base, *factor, terms);
                        }
                        // Prefetches among these loads would hold them up. The inner products,
                        // whose operands are in the first-level cache by then, fetch a long sum's
                        // columns; without them it is done here.
                        if !measures || terms.len() <= 2 {
                            for term in terms {
                                tile.expect(term.vector);
                            }
                        }
                        if !measures && base.plus != *to {
                            tile.expect(base.plus);
                        }
                    }
                    Op::Survey { to, difference, since } => {
                        tile.expect(difference.minus);
                        tile.survey(*to, *difference, *since, sums, &mut peak);
                    }
                    Op::Weigh { to, from } => tile.weigh(*to, *from, false),
                    Op::KeepFinite { value, otherwise } => tile.keep_finite(*value, *otherwise),
                    Op::Appraise { step, residual } => tile.appraise(*step, *residual, sums),
                    Op::Dots { left, right, first } => {
                        let sums = &mut sums[(DOTS - SQUARE + first) * lanes..];
                        tile.dots(&pass.terms[left.clone()], *right, sums);
                    }
                }
            }
            if let Some(mut cursor) = scatter {
                // SAFETY: the gathered tile is ours; the iterate is writable, and these entries
                // belong to this thread, by the contract of `Pass::run`.
                unsafe {
                    cursor.scatter_reals::<R>(std::slice::from_raw_parts(gathered.cast(), reals))
                };
            }
        }

        let peaks = bytemuck::cast_slice::<_, R>(std::slice::from_ref(&peak));
        results[PEAK] = peaks.iter().fold(0.0, |peak, &lane| f64::max(peak, lane.into()));
        for (result, lanes) in results[SQUARE..].iter_mut().zip(sums.chunks_exact(lanes)) {
            *result = lanes.iter().sum();
        }
    }
}
