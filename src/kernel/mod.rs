//! The only loops over N. The kernel knows no method: it stores vectors, and runs programs of
//! vector operations on them in one sweep over memory.

pub(crate) mod array;
mod buffer;
mod crew;
mod cursor;
mod inspect;
mod lanes;
mod limits;
mod pass;
mod program;
mod tile;
mod weights;

use pulp::Arch;

pub(crate) use array::{Checked, Descriptor, Iterate};
pub(crate) use buffer::Buffer;
use buffer::TILE;
use crew::Crew;
pub(crate) use crew::MAX_THREADS;
pub(crate) use inspect::SIZE_SUMS;
pub(crate) use limits::Limits;
use pass::Pass;
pub(crate) use program::{Difference, Dots, Program, Vector};
use program::{Op, PLACES, Place};
pub(crate) use weights::{Piece, Weights, root};

use crate::error::Result;
use crate::memory;
use crate::scalar::Kind;

/// Writes M v, given v, both as the bytes of packed vectors. Returns whether it could.
pub(crate) type Apply = Box<dyn FnMut(&[u8], &mut [u8]) -> bool + Send>;

/// A callback that applies M, with the packed vectors that it works on.
pub(crate) struct Operator {
    apply: Apply,
    /// The argument and two images.
    packed: [Buffer; 3],
}

impl Operator {
    pub(crate) fn new(kind: Kind, length: usize, apply: Apply) -> Result<Self> {
        let vector = || Buffer::vectors(kind, length, 1);
        Ok(Self { apply, packed: [vector()?, vector()?, vector()?] })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.packed.iter().map(Buffer::bytes).sum()
    }
}

/// What a sweep needs to know beyond its program.
pub(crate) struct Setting<'a> {
    pub(crate) x: Checked<'a>,
    pub(crate) weights: &'a Weights,
    pub(crate) limits: &'a Limits,
}

/// What one process's part of a sweep found.
pub(crate) struct Findings<'a> {
    /// The largest weighted entry of the surveyed difference, before scaling.
    pub(crate) peak: f64,
    /// Its square norm and the square of its rounding noise, in the diagonal weights alone.
    pub(crate) square: f64,
    pub(crate) noise: f64,
    /// The fraction of a step that the bounds allow.
    pub(crate) reach: f64,
    pub(crate) dots: &'a [f64],
}

/// The N-vectors of one accelerator.
pub(crate) struct Store {
    pub(crate) program: Program,
    pub(crate) arch: Arch,
    kind: Kind,
    length: usize,
    /// Tiles from one column to the next. It is odd, so that columns fall into different cache
    /// sets.
    pitch: usize,
    data: Buffer,
    taken: Vec<bool>,
    crew: Crew,
    results: Vec<f64>,
    /// For a sweep that is split around calls of the inner-product callback.
    split_ops: Vec<Op>,
    split_results: Vec<f64>,
}

impl Store {
    /// Room for `columns` vectors, and for programs with `pairs` calls of `dots`.
    pub(crate) fn new(
        kind: Kind,
        length: usize,
        columns: usize,
        pairs: usize,
        threads: usize,
    ) -> Result<Self> {
        let results = pass::DOTS + pairs * (columns + 2) * 2 * kind.parts();
        let pitch = buffer::tiles(kind, length) | 1;
        Ok(Self {
            data: Buffer::new(pitch as u128 * columns as u128 * TILE as u128)?,
            program: Program::new(kind, columns, pairs)?,
            arch: Arch::new(),
            kind,
            length,
            pitch,
            taken: memory::filled(false, columns)?,
            crew: Crew::new(threads, buffer::tiles(kind, length), results)?,
            results: memory::filled(0.0, results)?,
            split_ops: memory::with_capacity(16)?,
            split_results: memory::filled(0.0, results)?,
        })
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }

    /// The most inner products, in real numbers, that a sweep returns.
    pub(crate) fn max_sums(&self) -> usize {
        self.results.len() - pass::DOTS
    }

    pub(crate) fn bytes(&self) -> usize {
        let small =
            2 * memory::bytes(&self.results) + memory::bytes(&self.split_ops) + self.taken.len();
        self.data.bytes() + self.program.bytes() + self.crew.bytes() + small
    }

    pub(crate) fn set_threads(&mut self, threads: usize) -> Result<()> {
        self.crew = Crew::new(threads, buffer::tiles(self.kind, self.length), self.results.len())?;
        Ok(())
    }

    /// The number of columns that `take` can still give.
    pub(crate) fn idle(&self) -> usize {
        self.taken.iter().filter(|taken| !**taken).count()
    }

    /// An idle column. Operations that are already queued may still read its old contents.
    pub(crate) fn take(&mut self) -> Vector {
        let index = self.taken.iter().position(|taken| !taken).expect("a column is idle");
        self.taken[index] = true;
        self.column(index)
    }

    /// An idle column that the next sweep fills with `from`.
    pub(crate) fn take_copy(&mut self, from: Vector) -> Vector {
        let column = self.take();
        self.program.copy(column, from);
        column
    }

    pub(crate) fn release(&mut self, columns: impl IntoIterator<Item = Vector>) {
        for column in columns {
            let taken = std::mem::take(&mut self.taken[column.index / self.pitch]);
            debug_assert!(taken && column.place == Place::Store);
        }
    }

    pub(crate) fn take_all(&mut self) {
        self.taken.fill(true);
    }

    pub(crate) fn release_all(&mut self) {
        self.taken.fill(false);
        self.program.clear();
    }

    /// Column i, whether it is taken or not.
    pub(crate) fn column(&self, i: usize) -> Vector {
        Vector { place: Place::Store, index: i * self.pitch }
    }

    /// A column's bytes, without padding.
    pub(crate) fn contents(&self, column: Vector) -> &[u8] {
        &self.data.as_slice()[column.index * TILE..][..self.length * self.kind.size()]
    }

    /// As `contents`, to be overwritten.
    pub(crate) fn contents_mut(&mut self, column: Vector) -> &mut [u8] {
        let padded = &mut self.data.as_mut_slice()[column.index * TILE..][..self.pitch * TILE];
        let (contents, padding) = padded.split_at_mut(self.length * self.kind.size());
        padding.fill(0);
        contents
    }

    /// Runs the queued program and empties it. Returns false as well if `operator` failed, which is
    /// called just as often either way, since it may communicate.
    pub(crate) fn sweep(
        &mut self,
        setting: &Setting<'_>,
        operator: Option<&mut Operator>,
    ) -> (Findings<'_>, bool) {
        let count = pass::DOTS + self.program.sums;
        let applied = match operator {
            Some(operator) if self.program.sums > 0 => self.sweep_around(setting, operator),
            _ => {
                self.run(setting, None, false);
                true
            }
        };
        self.program.clear();
        let results = &self.results[..count];
        let findings = Findings {
            peak: results[pass::PEAK],
            square: results[pass::SQUARE],
            noise: results[pass::NOISE],
            reach: results[pass::REACH],
            dots: &results[pass::DOTS..],
        };
        (findings, applied)
    }

    /// M needs whole vectors. So the updates run first, then each right vector is packed and handed
    /// to the callback, and then the inner products are taken with its images.
    fn sweep_around(&mut self, setting: &Setting<'_>, operator: &mut Operator) -> bool {
        let (count, size) = (pass::DOTS + self.program.sums, self.length * self.kind.size());
        let mut applied = true;
        self.split(|op| op.target().is_some(), None);
        self.run(setting, None, true);
        self.results[..count].copy_from_slice(&self.split_results[..count]);

        let temporary = |op: &Op| op.target().is_some_and(|to| to.place == Place::Scratch);
        for i in 0..self.program.ops.len() {
            let Op::Dots { left, mut right, first } = self.program.ops[i].clone() else { continue };
            for (r, image) in [Place::FirstImage, Place::SecondImage].into_iter().enumerate() {
                if right[r] != Vector::ZERO {
                    self.split(
                        temporary,
                        Some(Op::Weigh { to: Vector::first(Place::Argument), from: right[r] }),
                    );
                    self.run(setting, Some(&mut operator.packed), true);
                    let [argument, images @ ..] = &mut operator.packed;
                    applied &= (operator.apply)(
                        &argument.as_slice()[..size],
                        &mut images[r].as_mut_slice()[..size],
                    );
                    right[r] = Vector::first(image);
                }
            }
            let sums = pass::DOTS + first..pass::DOTS + first + left.len() * 2 * self.kind.parts();
            self.split(temporary, Some(Op::Dots { left, right, first }));
            self.run(setting, Some(&mut operator.packed), true);
            self.results[sums.clone()].copy_from_slice(&self.split_results[sums]);
        }
        applied
    }

    fn split(&mut self, keep: impl Fn(&Op) -> bool, then: Option<Op>) {
        self.split_ops.clear();
        self.split_ops.extend(self.program.ops.iter().filter(|op| keep(op)).cloned().chain(then));
    }

    /// One pass over memory, of the program or of the part of it that was split off.
    fn run(&mut self, setting: &Setting<'_>, packed: Option<&mut [Buffer; 3]>, split: bool) {
        let (ops, results) = if split {
            (&self.split_ops, &mut self.split_results)
        } else {
            (&self.program.ops, &mut self.results)
        };
        let results = &mut results[..pass::DOTS + self.program.sums];
        if ops.is_empty() {
            return pass::clear(results);
        }
        let Setting { x, weights, limits } = *setting;
        let vector_bytes = buffer::tiles(self.kind, self.length) * TILE;
        let mut places = [std::ptr::null_mut(); PLACES];
        places[Place::Store as usize] = self.data.as_mut_slice::<u8>().as_mut_ptr();
        for (place, buffer) in
            places[Place::Argument as usize..].iter_mut().zip(packed.into_iter().flatten())
        {
            *place = buffer.as_mut_slice::<u8>()[..vector_bytes].as_mut_ptr();
        }
        let exists = |vector: Vector| match vector.place {
            Place::Store => vector.index + self.pitch <= self.taken.len() * self.pitch,
            Place::Scratch | Place::Iterate => true,
            packed => !places[packed as usize].is_null(),
        };
        for op in ops {
            assert!(op.operands(&self.program.terms).all(exists));
            assert!(x.iterate.writable || op.target() != Some(Vector::ITERATE));
        }
        assert!(x.kind.is_none_or(|kind| kind == self.kind));
        let (arch, kind, length) = (self.arch, self.kind, self.length);
        let pass = Pass {
            arch,
            kind,
            length,
            ops,
            terms: &self.program.terms,
            x,
            weights,
            limits,
            places,
        };
        // SAFETY: the assertions above are its conditions, and the buffers are borrowed
        // exclusively.
        unsafe { self.crew.run(&pass, results) };
    }
}
