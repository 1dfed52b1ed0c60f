//! A fixed sample of the entries, whose cost does not grow with N.

use super::cursor::Cursor;
use super::fields::Fields;
use super::{Store, Vector, Weights};

/// The real numbers in the sample of one vector.
pub(crate) const SAMPLE: usize = 128;
/// The places at which a long vector is sampled, and the neighbours that are taken at each.
const PLACES: usize = 64;
const RUN: usize = 4;

/// Bits that look random and are the same everywhere: SplitMix64's mixer.
pub(crate) fn scramble(seed: u64) -> u64 {
    let z = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

impl Store {
    /// Adds the sample of `last`, and then that of x − `last`, to `sums`. Sampling is linear, and
    /// about keeps the norm in the caller's weights; exactly so if the vector fits in a sample.
    /// The seed chooses the entries, their signs and their rows.
    pub(crate) fn sample(
        &self,
        fields: Fields<'_>,
        weights: &Weights,
        (last, seed): (Vector, u64),
        sums: &mut [f64],
    ) {
        let (kind, length) = (self.shape.kind, self.shape.length);
        let (parts, stored) = (kind.parts(), self.contents(last));
        let gap = (length as f64 / PLACES as f64).max(RUN as f64);
        let gain = (gap / RUN as f64).sqrt();
        let real = |bytes: &[u8], i: usize| match kind.is_single() {
            true => f64::from(bytemuck::cast_slice::<u8, f32>(bytes)[i]),
            false => bytemuck::cast_slice::<u8, f64>(bytes)[i],
        };
        let mut arrays = fields.x.lengths().enumerate();
        let (mut end, mut array_root, mut row) = (0, 1.0, (seed as usize % SAMPLE) & !1);
        for place in 0..PLACES.min(length.div_ceil(RUN)) {
            let bits = scramble(seed ^ place as u64);
            let slack = (gap as usize - RUN + 1) as u128;
            let first = (place as f64 * gap) as usize + ((u128::from(bits) * slack) >> 64) as usize;
            let count = RUN.min(length - first) * parts;
            let (mut cursor, mut x) = (Cursor::new(fields.x, first), [0.0; 2 * RUN]);
            if kind.is_single() {
                let mut narrow = [0.0_f32; 2 * RUN];
                cursor.gather_reals(&mut narrow[..count]);
                x = narrow.map(f64::from);
            } else {
                cursor.gather_reals(&mut x[..count]);
            }
            for (i, x) in x[..count].iter().enumerate() {
                let (index, entry) = (first * parts + i, i >> (parts - 1));
                while first + entry >= end {
                    let Some((array, entries)) = arrays.next() else { return };
                    (end, array_root) = (end + entries, *weights.arrays.get(array).unwrap_or(&1.0));
                }
                let root =
                    weights.entries.as_ref().map_or(1.0, |roots| real(roots.as_slice(), index));
                let weight = root * array_root * if bits >> entry & 1 == 0 { gain } else { -gain };
                if weight != 0.0 {
                    let before = real(stored, index);
                    sums[row] += weight * before;
                    sums[SAMPLE + row] += weight * (x - before);
                }
                row = (row + 1) % SAMPLE;
            }
        }
    }
}
