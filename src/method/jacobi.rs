//! The SVD of a small upper triangle, by one-sided Jacobi rotations of its rows.
//!
//! Rotations from the left turn R into Σ H*, so the rows end as the right singular vectors and
//! nothing has to be accumulated. The rows of R are graded, which makes the method fast and keeps
//! the smallest singular value accurate where bidiagonalisation does not.

use crate::dense::Matrix;
use crate::error::Result;
use crate::memory;
use crate::scalar::C64;

/// Rows are padded to a multiple of this, so that their loops vectorise.
const GROUP: usize = 4;
const MAX_SWEEPS: usize = 40;
/// Rows count as orthogonal below this cosine.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;

type Row = [[f64; GROUP]];

pub(crate) struct Jacobi {
    /// Each row's real parts, then its imaginary parts if R has any.
    rows: Vec<[f64; GROUP]>,
    squares: Vec<f64>,
    size: usize,
    /// Groups in the real part of a row.
    width: usize,
    complex: bool,
}

impl Jacobi {
    pub(crate) fn new(largest: usize, complex: bool) -> Result<Self> {
        let groups = largest * largest.div_ceil(GROUP) * (1 + usize::from(complex));
        let (rows, squares) =
            (memory::filled([0.0; GROUP], groups)?, memory::filled(0.0, largest)?);
        Ok(Self { rows, squares, size: 0, width: 0, complex })
    }

    pub(crate) fn bytes(&self) -> usize {
        memory::bytes(&self.rows) + memory::bytes(&self.squares)
    }

    fn stride(&self) -> usize {
        self.width * (1 + usize::from(self.complex))
    }

    /// Decomposes the leading block of R, whose entries are near 1 at most and whose pivots are not 0.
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
        // Pairs with equal i + j share no row, so the processor overlaps their square roots.
        for sum in 1..(2 * size).saturating_sub(2) {
            for i in (sum + 1).saturating_sub(size)..sum.div_ceil(2) {
                rotated |= self.orthogonalise(i, sum - i);
            }
        }
        rotated
    }

    fn orthogonalise(&mut self, i: usize, j: usize) -> bool {
        let (stride, width) = (self.stride(), self.width);
        let (before, after) = self.rows.split_at_mut(j * stride);
        let (a, b) = (&mut before[i * stride..][..stride], &mut after[..stride]);
        let (aa, bb) = (self.squares[i], self.squares[j]);
        let mut ab = C64::new(dot(a, b), 0.0);
        if self.complex {
            ab.im = dot(&a[..width], &b[width..]) - dot(&a[width..], &b[..width]);
        }
        let overlap = ab.norm_sqr();
        if overlap <= TOLERANCE * TOLERANCE * aa * bb || overlap.is_nan() {
            return false;
        }
        let mut ab_real = ab.re;
        if self.complex {
            // A change of b's phase makes the overlap real.
            ab_real = overlap.sqrt();
            let (real, imaginary) = b.split_at_mut(width);
            rotate(real, imaginary, ab.re / ab_real, -ab.im / ab_real);
        }
        let half_gap = 0.5 * (bb - aa);
        let tangent =
            ab_real / (half_gap + (half_gap * half_gap + overlap).sqrt().copysign(half_gap));
        let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
        rotate(a, b, cosine, cosine * tangent);
        // The update formula loses its digits when a row shrinks a lot.
        let update =
            |old: f64, new: f64, row: &Row| if new > 0.01 * old { new } else { dot(row, row) };
        self.squares[i] = update(aa, aa - tangent * ab_real, a);
        self.squares[j] = update(bb, bb + tangent * ab_real, b);
        true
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
