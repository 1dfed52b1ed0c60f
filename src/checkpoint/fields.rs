//! The order of the fixed-size records' fields, written once for both directions.

use super::stream::{Reader, Writer};
use crate::accelerator::Progress;
use crate::diagnostics::Counters;
use crate::error::{Result, ensure};
use crate::inner_product::Scale;
use crate::options::Options;
use crate::safeguard::{Pace, Probation, Safeguard, Trial};
use crate::scalar::C64;

/// A stream that either writes a word or overwrites it.
pub(super) trait Exchange {
    fn word(&mut self, word: &mut u64) -> Result<()>;
}

impl Exchange for Writer<'_> {
    fn word(&mut self, word: &mut u64) -> Result<()> {
        self.numbers(bytemuck::bytes_of(word), 8)
    }
}

impl Exchange for Reader<'_> {
    fn word(&mut self, word: &mut u64) -> Result<()> {
        self.numbers(bytemuck::bytes_of_mut(word), 8)
    }
}

impl Writer<'_> {
    pub(super) fn put(&mut self, mut record: impl Record) -> Result<()> {
        record.exchange(self)
    }

    /// A count, then the numbers.
    pub(super) fn list<T: bytemuck::Pod>(&mut self, list: &[T]) -> Result<()> {
        self.put(list.len())?;
        self.numbers(bytemuck::cast_slice(list), 8)
    }
}

impl Reader<'_> {
    pub(super) fn get<T: Record + Default>(&mut self) -> Result<T> {
        let mut record = T::default();
        record.exchange(self)?;
        Ok(record)
    }

    /// A count that may not exceed `most`.
    pub(super) fn count(&mut self, what: &str, most: usize) -> Result<usize> {
        let count: usize = self.get()?;
        ensure!(
            count <= most,
            Checkpoint,
            "the checkpoint is damaged: it has {count} {what}, above the limit of {most}"
        );
        Ok(count)
    }

    /// A count, then the numbers.
    pub(super) fn list<T: bytemuck::Pod>(&mut self, what: &str, most: usize) -> Result<Vec<T>> {
        let fits = usize::try_from(self.remaining()).unwrap_or(usize::MAX) / size_of::<T>();
        let mut list = crate::memory::filled(T::zeroed(), self.count(what, most.min(fits))?)?;
        self.numbers(bytemuck::cast_slice_mut(&mut list), 8)?;
        Ok(list)
    }

    /// A scale, which is always a power of two.
    pub(super) fn scale(&mut self) -> Result<f64> {
        let scale: f64 = self.get()?;
        ensure!(
            scale == crate::scalar::binade(scale),
            Checkpoint,
            "the checkpoint is damaged: {scale:e} is no power of two"
        );
        Ok(scale)
    }
}

/// A value made of 64-bit words.
pub(super) trait Record: Copy {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()>;
}

impl Record for u64 {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
        stream.word(self)?;
        // No run gets this far, and the rest of the range is room to count on without overflow.
        *self = (*self).min(i64::MAX as u64);
        Ok(())
    }
}

impl Record for f64 {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
        stream.word(bytemuck::cast_mut(self))
    }
}

impl Record for usize {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
        let mut word = *self as u64;
        word.exchange(stream)?;
        *self = usize::try_from(word).unwrap_or(usize::MAX);
        Ok(())
    }
}

impl Record for bool {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
        let mut word = u64::from(*self);
        stream.word(&mut word)?;
        ensure!(word <= 1, Checkpoint, "the checkpoint is damaged: {word} is no flag");
        *self = word == 1;
        Ok(())
    }
}

/// A flag, then the record if the flag is set.
impl<T: Record + Default> Record for Option<T> {
    fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
        let mut present = self.is_some();
        present.exchange(stream)?;
        *self = present.then(|| self.unwrap_or_default());
        self.as_mut().map_or(Ok(()), |record| record.exchange(stream))
    }
}

/// Naming every field makes the compiler refuse a new one until the format has a place for it.
macro_rules! records {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Record for $type {
            fn exchange(&mut self, stream: &mut dyn Exchange) -> Result<()> {
                let $type { $($field),* } = self;
                $($field.exchange(stream)?;)*
                Ok(())
            }
        }
    )*};
}

records! {
    C64 { re, im }
    Options { warmup, delay, safeguard, threads, landmarks, log, autoscale, rtol, atol, damping }
    Counters {
        steps, cycles, rollbacks_not_finite, rollbacks_residual, rollbacks_rejected,
        shortened_bounds, probations, skipped_degenerate, skipped_stalled, skipped_rounding,
        skipped_bounds, skipped_converged, skipped_too_long, ended_early, backoffs
    }
    Progress { delayed, wait, scale, residual, first_residual, reduced, applied }
    Safeguard { trial, judged, probation, enough, longest, pace }
    Trial { order, estimate, fraction, first, plain, growth, noise }
    Probation { landing, steps }
    Pace { previous, best, rate, par, record, since, patience, failures, stuck, pause, ceiling }
    Scale { used, seen }
}
