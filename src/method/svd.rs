//! The SVD of a small upper triangle, by one-sided Jacobi rotations of its rows.
//!
//! Rotations from the left turn R into Σ H*, so the rows end as the right singular vectors and
//! nothing has to be accumulated. The rows of R are graded, which makes the method fast and keeps
//! the smallest singular value accurate where bidiagonalisation does not.

use super::dense::Matrix;
use crate::error::Result;
use crate::kernel::memory;
use crate::scalar::C64;

/// Rows are padded to a multiple of this, so that their loops vectorise.
const GROUP: usize = 4;
const MAX_SWEEPS: usize = 40;
/// Rows count as orthogonal below this cosine.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;

type Row = [[f64; GROUP]];

/// The rotation that makes rows i and j orthogonal.
#[derive(Clone, Copy, Default)]
struct Turn {
    i: usize,
    j: usize,
    /// Their inner product; then, if complex, the phase that is taken out of row j to make it real.
    overlap: C64,
    cosine: f64,
    sine: f64,
    /// What moves from row i's square norm to row j's.
    shift: f64,
}

impl Turn {
    /// `gap` is row j's square norm less row i's.
    fn find_angle(&mut self, gap: f64, complex: bool) {
        let (square, half_gap) = (self.overlap.norm_sqr(), 0.5 * gap);
        let mut real = self.overlap.re;
        if complex {
            real = square.sqrt();
            self.overlap /= real;
        }
        let tangent = real / (half_gap + (half_gap * half_gap + square).sqrt().copysign(half_gap));
        self.cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
        (self.sine, self.shift) = (self.cosine * tangent, tangent * real);
    }
}

pub(crate) struct Svd {
    /// Each row's real parts, then its imaginary parts if R has any.
    rows: Vec<[f64; GROUP]>,
    squares: Vec<f64>,
    turns: Vec<Turn>,
    size: usize,
    /// Groups in the real part of a row.
    width: usize,
    complex: bool,
}

impl Svd {
    pub(crate) fn new(largest: usize, complex: bool) -> Result<Self> {
        let groups = largest * largest.div_ceil(GROUP) * (1 + usize::from(complex));
        let (rows, squares) =
            (memory::filled([0.0; GROUP], groups)?, memory::filled(0.0, largest)?);
        Ok(Self {
            rows,
            squares,
            turns: memory::with_capacity(largest / 2)?,
            size: 0,
            width: 0,
            complex,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.squares) + memory::bytes(&self.turns)
    }

    fn stride(&self) -> usize {
        self.width * (1 + usize::from(self.complex))
    }

    /// Decomposes the leading block of R, whose entries are near 1 at most and whose pivots are not
    /// 0.
    pub(crate) fn decompose(&mut self, r: &Matrix, size: usize) {
        (self.size, self.width) = (size, size.div_ceil(GROUP));
        let (stride, imaginary) = (self.stride(), self.width * GROUP);
        for (i, row) in self.rows.chunks_mut(stride).take(size).enumerate() {
            let row = row.as_flattened_mut();
            row.fill(0.0);
            for j in i..size {
                row[j] = r[(i, j)].re;
                if self.complex {
                    row[imaginary + j] = r[(i, j)].im;
                }
            }
        }
        for _ in 0..MAX_SWEEPS {
            if !self.sweep() {
                break;
            }
        }
    }

    /// Visits every pair of rows. Returns whether any had to be rotated.
    fn sweep(&mut self) -> bool {
        let (size, stride) = (self.size, self.stride());
        for (square, row) in self.squares.iter_mut().zip(self.rows.chunks(stride)).take(size) {
            *square = dot(row, row);
        }
        let mut rotated = false;
        // Pairs with equal i + j share no row. Finding all their angles first lets the processor
        // overlap the divisions and square roots.
        for sum in 1..(2 * size).saturating_sub(2) {
            self.turns.clear();
            for i in (sum + 1).saturating_sub(size)..sum.div_ceil(2) {
                let overlap = self.overlap(i, sum - i);
                if overlap.norm_sqr()
                    > TOLERANCE * TOLERANCE * self.squares[i] * self.squares[sum - i]
                {
                    self.turns.push(Turn { i, j: sum - i, overlap, ..Turn::default() });
                }
            }
            for turn in &mut self.turns {
                turn.find_angle(self.squares[turn.j] - self.squares[turn.i], self.complex);
            }
            for t in 0..self.turns.len() {
                self.apply(self.turns[t]);
            }
            rotated |= !self.turns.is_empty();
        }
        rotated
    }

    fn pair(&mut self, i: usize, j: usize) -> (&mut Row, &mut Row) {
        let stride = self.stride();
        let (before, after) = self.rows.split_at_mut(j * stride);
        (&mut before[i * stride..][..stride], &mut after[..stride])
    }

    fn overlap(&mut self, i: usize, j: usize) -> C64 {
        let (width, complex) = (self.width, self.complex);
        let (a, b) = self.pair(i, j);
        let imaginary = if complex {
            dot(&a[..width], &b[width..]) - dot(&a[width..], &b[..width])
        } else {
            0.0
        };
        C64::new(dot(a, b), imaginary)
    }

    fn apply(&mut self, turn: Turn) {
        let Turn { i, j, overlap: phase, cosine, sine, shift } = turn;
        let (width, complex, squares) =
            (self.width, self.complex, [self.squares[i], self.squares[j]]);
        let (a, b) = self.pair(i, j);
        if complex {
            let (real, imaginary) = b.split_at_mut(width);
            rotate(real, imaginary, phase.re, -phase.im);
        }
        rotate(a, b, cosine, sine);
        // The update loses its digits when a row shrinks a lot.
        let update =
            |old: f64, new: f64, row: &Row| if new > 0.01 * old { new } else { dot(row, row) };
        (self.squares[i], self.squares[j]) =
            (update(squares[0], squares[0] - shift, a), update(squares[1], squares[1] + shift, b));
    }

    /// The singular values, in no order.
    pub(crate) fn singular_values(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.squares[..self.size].iter().map(|square| square.sqrt())
    }

    /// Writes the right singular vector of the smallest singular value.
    pub(crate) fn smallest(&self, h: &mut [C64]) {
        let least = (0..self.size)
            .min_by(|&i, &j| self.squares[i].total_cmp(&self.squares[j]))
            .unwrap_or(0);
        let row = self.rows[least * self.stride()..].as_flattened();
        let sigma = self.squares[least].sqrt();
        for (j, entry) in h.iter_mut().enumerate() {
            let imaginary = if self.complex { -row[self.width * GROUP + j] } else { 0.0 };
            *entry = C64::new(row[j], imaginary) / sigma;
        }
    }
}

fn dot(a: &Row, b: &Row) -> f64 {
    let mut sums = [0.0; GROUP];
    for (a, b) in a.iter().zip(b) {
        for g in 0..GROUP {
            sums[g] += a[g] * b[g];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// (a, b) <- (c a − s b, s a + c b)
fn rotate(a: &mut Row, b: &mut Row, c: f64, s: f64) {
    for (a, b) in a.iter_mut().zip(b) {
        let (x, y) = (*a, *b);
        *a = std::array::from_fn(|g| c * x[g] - s * y[g]);
        *b = std::array::from_fn(|g| s * x[g] + c * y[g]);
    }
}
