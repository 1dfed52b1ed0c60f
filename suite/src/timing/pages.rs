//! Memory of the kind that vextrap uses, so that what it is compared with has no handicap.

use std::ops::{Deref, DerefMut};

const HUGE_PAGE: usize = 2 << 20;

/// Doubles that start on a huge page, are backed by huge pages where the system grants them, and
/// are all resident.
pub struct HugePages {
    values: Vec<f64>,
    start: usize,
}

impl HugePages {
    /// `length` ones.
    pub fn new(length: usize) -> Self {
        let mut values = vec![0.0; length + HUGE_PAGE / size_of::<f64>()];
        let start = values.as_ptr().addr().wrapping_neg() % HUGE_PAGE / size_of::<f64>();
        values.truncate(start + length);
        let used = &mut values[start..];
        #[cfg(target_os = "linux")]
        // SAFETY: the range is whole pages of our own allocation, and the advice changes no contents.
        unsafe {
            let whole = size_of_val(used) / HUGE_PAGE * HUGE_PAGE;
            libc::madvise(used.as_mut_ptr().cast(), whole, libc::MADV_HUGEPAGE);
        }
        // Pages never written all map to one page of zeros, which would be read from cache.
        used.fill(1.0);
        Self { values, start }
    }
}

impl Deref for HugePages {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl DerefMut for HugePages {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}
