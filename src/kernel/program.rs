//! What a sweep is to do: a short list of vector operations, run in order on each tile in turn.

use std::ops::Range;

use crate::dense;
use crate::error::Result;
use crate::memory;
use crate::scalar::{C64, Kind};

/// Where the vectors of one sort lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Store,
    Scratch,
    Iterate,
    /// The argument of the inner-product callback, and its two results.
    Argument,
    FirstImage,
    SecondImage,
}

pub(super) const PLACES: usize = 6;

/// An N-vector that a program can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Vector {
    pub(super) place: Place,
    /// Counts tiles from the place's current one.
    pub(super) index: usize,
}

impl Vector {
    /// The caller's x.
    pub(crate) const ITERATE: Self = Self::first(Place::Iterate);
    pub(crate) const ZERO: Self = Self::scratch(0);
    /// Two vectors that exist one tile at a time, so only within a sweep.
    pub(crate) const TEMPORARY: [Self; 2] = [Self::scratch(1), Self::scratch(2)];

    pub(super) const fn first(place: Place) -> Self {
        Self { place, index: 0 }
    }

    pub(super) const fn scratch(index: usize) -> Self {
        Self { place: Place::Scratch, index }
    }
}

/// A vector with its coefficient.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) vector: Vector,
    pub(super) coefficient: C64,
}

/// scale · (plus − minus). Subtracting first keeps small differences of large vectors exact.
#[derive(Clone, Copy)]
pub(crate) struct Difference {
    pub(crate) scale: f64,
    pub(crate) plus: Vector,
    pub(crate) minus: Vector,
}

impl Difference {
    pub(crate) fn new(scale: f64, plus: Vector, minus: Vector) -> Self {
        Self { scale, plus, minus }
    }
}

impl From<Vector> for Difference {
    fn from(vector: Vector) -> Self {
        Self::new(1.0, vector, Vector::ZERO)
    }
}

#[derive(Clone)]
pub(super) enum Op {
    Copy {
        to: Vector,
        from: Vector,
    },
    /// to = base + factor · Σ terms
    Assign {
        to: Vector,
        base: Difference,
        factor: f64,
        terms: Range<usize>,
    },
    /// to = difference, with its size and the rounding of `plus` added to the survey.
    Survey {
        to: Vector,
        difference: Difference,
    },
    /// to = √weights · from
    Weigh {
        to: Vector,
        from: Vector,
    },
    /// Replaces the entries of `value` that are not finite by those of `otherwise`.
    KeepFinite {
        value: Vector,
        otherwise: Vector,
    },
    /// Finds how far the iterate can go towards `candidate` within the bounds.
    Reach {
        candidate: Vector,
        start: Vector,
    },
    /// Adds the inner products of each left vector with both right ones, from sum `first` on.
    Dots {
        left: Range<usize>,
        right: [Vector; 2],
        first: usize,
    },
}

impl Op {
    /// The vector that the operation writes.
    pub(super) fn target(&self) -> Option<Vector> {
        match *self {
            Self::Copy { to, .. }
            | Self::Assign { to, .. }
            | Self::Survey { to, .. }
            | Self::Weigh { to, .. } => Some(to),
            Self::KeepFinite { value, .. } => Some(value),
            Self::Reach { .. } | Self::Dots { .. } => None,
        }
    }

    /// Every vector that the operation reads or writes.
    pub(super) fn operands<'a>(&self, all: &'a [Term]) -> impl Iterator<Item = Vector> + 'a {
        let (named, terms) = match *self {
            Self::Assign { to, base, ref terms, .. } => {
                ([to, base.plus, base.minus], terms.clone())
            }
            Self::Survey { to, difference } => ([to, difference.plus, difference.minus], 0..0),
            Self::Copy { to, from } | Self::Weigh { to, from } => ([to, from, from], 0..0),
            Self::KeepFinite { value, otherwise } => ([value, otherwise, otherwise], 0..0),
            Self::Reach { candidate, start } => ([candidate, start, Vector::ITERATE], 0..0),
            Self::Dots { ref left, right: [a, b], .. } => ([a, b, b], left.clone()),
        };
        named.into_iter().chain(all[terms].iter().map(|term| term.vector))
    }
}

/// Where one `Program::dots` put its results.
#[derive(Clone, Copy)]
pub(crate) struct Dots {
    first: usize,
    parts: usize,
}

impl Dots {
    /// The inner product of left vector `left` with right vector `right`.
    pub(crate) fn get(self, sums: &[f64], left: usize, right: usize) -> C64 {
        let at = self.first + (2 * left + right) * self.parts;
        C64::new(sums[at], if self.parts == 2 { sums[at + 1] } else { 0.0 })
    }
}

/// The operations queued for the next sweep.
pub(crate) struct Program {
    kind: Kind,
    pub(super) ops: Vec<Op>,
    pub(super) terms: Vec<Term>,
    pub(super) sums: usize,
}

impl Program {
    /// Room for the longest program on `columns` vectors with `pairs` calls of `dots`.
    pub(super) fn new(kind: Kind, columns: usize, pairs: usize) -> Result<Self> {
        Ok(Self {
            kind,
            ops: memory::with_capacity(16 + pairs)?,
            terms: memory::with_capacity((columns + 8) * (pairs + 1))?,
            sums: 0,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        memory::bytes(&self.ops) + memory::bytes(&self.terms)
    }

    pub(crate) fn clear(&mut self) {
        self.ops.clear();
        self.terms.clear();
        self.sums = 0;
    }

    pub(crate) fn copy(&mut self, to: Vector, from: Vector) {
        self.ops.push(Op::Copy { to, from });
    }

    /// to = base + Σ coefficient · vector. The terms are summed first, and `to` may be among them.
    pub(crate) fn combine(
        &mut self,
        to: Vector,
        base: impl Into<Difference>,
        terms: impl IntoIterator<Item = (C64, Vector)>,
    ) {
        let start = self.terms.len();
        let needed = terms.into_iter().filter(|(coefficient, _)| *coefficient != C64::ZERO);
        self.terms.extend(needed.map(|(coefficient, vector)| Term { vector, coefficient }));
        // A common power of two keeps the coefficients within the range of single precision.
        let added = &mut self.terms[start..];
        let scale = self.kind.scale_for(dense::peak(added.iter().map(|term| term.coefficient)));
        added.iter_mut().for_each(|term| term.coefficient *= scale);
        let terms = start..self.terms.len();
        self.ops.push(Op::Assign { to, base: base.into(), factor: 1.0 / scale, terms });
    }

    /// to = difference, whose size and rounding noise go into the sweep's `Survey`.
    pub(crate) fn survey(&mut self, to: Vector, difference: Difference) {
        self.ops.push(Op::Survey { to, difference });
    }

    pub(crate) fn keep_finite(&mut self, value: Vector, otherwise: Vector) {
        self.ops.push(Op::KeepFinite { value, otherwise });
    }

    /// `start` is where the plain steps that led to the iterate began.
    pub(crate) fn reach(&mut self, candidate: Vector, start: Vector) {
        self.ops.push(Op::Reach { candidate, start });
    }

    /// Inner products in M. They come last in a program, and no stored vector that a temporary
    /// was made from may change before them: with a callback, temporaries are made more than once.
    pub(crate) fn dots(
        &mut self,
        left: impl IntoIterator<Item = Vector>,
        right: [Vector; 2],
    ) -> Dots {
        let start = self.terms.len();
        self.terms.extend(left.into_iter().map(|vector| Term { vector, coefficient: C64::ONE }));
        let (left, first) = (start..self.terms.len(), self.sums);
        self.sums += left.len() * 2 * self.kind.parts();
        self.ops.push(Op::Dots { left, right, first });
        Dots { first, parts: self.kind.parts() }
    }
}
