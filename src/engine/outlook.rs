//! What the run shows of the caller's iteration: its eigenvalues, and how far x is from its limit.
//!
//! Every residual comes with a small sample of x and of f(x) − x, summed over the ranks. So this is
//! the same for all methods and on all ranks, needs no sum when it is asked, and steers nothing.

use std::collections::VecDeque;

use crate::error::{Result, ensure};
use crate::history::Reading;
use crate::kernel::{SAMPLE, Shape, memory};
use crate::method::{dense, ritz};
use crate::record::{Reader, Writer};
use crate::safeguard::Purpose;
use crate::scalar::C64;

/// The newest points that are kept, and the records: points whose residual was the least so far.
const RECENT: usize = 10;
/// Records span a whole run, since a method may remove the slowest mode early and for good.
const RECORDS: usize = 24;
/// The records whose errors are taken to tell of the present one.
const TELLING: usize = 4;
/// The factor by which the residual falls from one record to the next. The newest is on its way.
const FALL: f64 = 3.0;
/// The most by which an extrapolate's own estimate is believed to cut the error.
const TRUSTED: f64 = 0.03;

#[derive(Clone, Copy)]
struct Point {
    /// The samples of x and of f(x) − x.
    sample: [f64; 2 * SAMPLE],
    /// The norm of the latter, and what a length in the sample is worth in x.
    residual: f64,
    worth: f64,
}

fn norm(v: impl Iterator<Item = f64> + Clone) -> f64 {
    dense::norm(v.map(C64::from))
}

/// A sample without the zeros at its end, which are most of that of a short vector.
fn in_use(sample: &[f64]) -> &[f64] {
    &sample[..sample.iter().rposition(|&x| x != 0.0).map_or(0, |i| i + 1)]
}

impl Point {
    fn size(&self) -> f64 {
        norm(self.sample[..SAMPLE].iter().copied())
    }

    /// ‖Δx‖ and ‖Δ(f(x) − x)‖.
    fn distances(&self, other: &Self) -> [f64; 2] {
        [0, SAMPLE]
            .map(|half| norm((half..half + SAMPLE).map(|i| self.sample[i] - other.sample[i])))
    }
}

pub(crate) struct Outlook {
    /// How this rank samples, once it has begun.
    pub(super) seed: Option<u64>,
    /// Oldest first.
    recent: VecDeque<Point>,
    records: Vec<Point>,
    /// The newest point, even if it is too near the limit to be among the recent.
    newest: Vec<Point>,
}

impl Outlook {
    pub(crate) fn new() -> Result<Self> {
        let list = memory::with_capacity;
        Ok(Self {
            seed: None,
            recent: list(RECENT)?.into(),
            records: list(RECORDS)?,
            newest: list(1)?,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        (RECENT + RECORDS + 1) * size_of::<Point>()
    }

    pub(super) fn clear(&mut self) {
        self.seed = None;
        self.recent.clear();
        self.records.clear();
        self.newest.clear();
    }

    /// Takes in a point. If the reading is `scaled` automatically, it is in other units than x.
    pub(super) fn watch(&mut self, sums: &[f64], reading: &Reading, scaled: bool) {
        let mut point = Point { sample: [0.0; 2 * SAMPLE], residual: 0.0, worth: 1.0 };
        point.sample.copy_from_slice(sums);
        point.residual = norm(in_use(&sums[SAMPLE..]).iter().copied());
        self.newest.clear();
        // A sample that misses all of the residual knows nothing.
        if !point.residual.is_finite() || point.residual == 0.0 && reading.residual > 0.0 {
            return;
        }
        if !scaled && point.residual > 0.0 {
            point.worth = reading.residual / point.residual;
        }
        let keep = |list: &mut Vec<Point>, most: usize| {
            list.drain(..usize::from(list.len() == most));
            list.push(point);
        };
        keep(&mut self.newest, 1);
        if reading.residual > 1e3 * reading.noise {
            self.recent.drain(..usize::from(self.recent.len() == RECENT));
            self.recent.push_back(point);
        }
        match &mut self.records[..] {
            [.., best] if best.residual <= point.residual => {}
            [.., before, best] if FALL * best.residual > before.residual => *best = point,
            _ => keep(&mut self.records, RECORDS),
        }
    }

    /// The distance from the last point evaluated to the limit, and that point's own size.
    ///
    /// In hindsight, the way that x has come since an earlier record was that record's error. Its
    /// ratio to the residual is taken to hold still. Only records are compared, since an
    /// extrapolate may raise the residual by far more than the error.
    pub(super) fn error(&self, epsilon: f64) -> Option<(f64, f64)> {
        let (newest, (best, earlier)) = (self.newest.first()?, self.records.split_last()?);
        let telling = earlier.iter().filter(|record| record.residual >= FALL * best.residual);
        let telling = telling.rev().take(TELLING).map(|record| record.distances(best));
        let mut ratios = telling.map(|[dx, df]| dx / df);
        // The newest ratio is too low if only quick modes died out since, and the highest is stale
        // if slow ones did.
        let latest = ratios.next()?;
        let ratio = (latest * ratios.fold(latest, f64::max)).sqrt();
        let error = ratio * best.residual.max(0.25 * epsilon * best.size());
        let (way, since) = (earlier[0].distances(best)[0], newest.distances(best)[0]);
        let known = earlier[0].residual >= FALL * FALL * best.residual && since <= way;
        known.then(|| (best.worth * error.max(since - error), best.worth * newest.size()))
    }

    /// Those of the map from one residual to the next, in no order.
    pub(super) fn eigenvalues(&self, shape: Shape) -> Result<Vec<C64>> {
        let Some(base) = self.recent.back() else { return Ok(Vec::new()) };
        let (parts, mut secants) = (shape.parts(), memory::with_capacity(RECENT + RECORDS)?);
        for point in self.recent.iter().rev().skip(1).chain(self.records.iter().rev()) {
            let real = |i: usize| point.sample[i] - base.sample[i];
            let entry = |i: usize| C64::new(real(i), if parts == 2 { real(i + 1) } else { 0.0 });
            secants.push(memory::collect((0..2 * SAMPLE).step_by(parts).map(entry))?);
        }
        // The rounding of x must leave a secant a third of its digits.
        let size = self.recent.iter().map(|point| point.size().max(point.residual));
        let least = shape.kind.epsilon().powf(2.0 / 3.0) * size.fold(0.0, f64::max);
        let mut values = ritz::values(&mut secants, least)?;
        if !shape.complex {
            values.iter_mut().filter(|z| z.im.abs() < 1e-9).for_each(|z| z.im = 0.0);
        }
        Ok(values)
    }

    pub(crate) fn save(&self, to: &mut Writer<'_>) -> Result<()> {
        to.put(self.seed)?;
        for (first, rest) in [self.recent.as_slices(), (&self.records, &[]), (&self.newest, &[])] {
            to.put(first.len() + rest.len())?;
            for point in first.iter().chain(rest) {
                for half in point.sample.chunks(SAMPLE) {
                    to.list(in_use(half))?;
                }
                to.put(point.residual)?;
                to.put(point.worth)?;
            }
        }
        Ok(())
    }

    pub(crate) fn load(&mut self, from: &mut Reader<'_>) -> Result<()> {
        self.clear();
        self.seed = from.get()?;
        let lists: [(&mut dyn FnMut(Point), usize); 3] = [
            (&mut |point| self.recent.push_back(point), RECENT),
            (&mut |point| self.records.push(point), RECORDS),
            (&mut |point| self.newest.push(point), 1),
        ];
        for (keep, most) in lists {
            for _ in 0..from.count("sampled points", most)? {
                let mut sample = [0.0; 2 * SAMPLE];
                for half in sample.chunks_mut(SAMPLE) {
                    let count = from.count("sampled entries", SAMPLE)?;
                    from.numbers(bytemuck::cast_slice_mut(&mut half[..count]), 8)?;
                }
                let point = Point { sample, residual: from.get()?, worth: from.get()? };
                ensure!(
                    point.residual >= 0.0 && point.worth >= 0.0,
                    Checkpoint,
                    "the checkpoint is damaged: a sample has no norm"
                );
                keep(point);
            }
        }
        Ok(())
    }
}

impl super::Engine {
    /// Those of one sweep, largest first. Of a stride's roots, the one nearest the real axis.
    pub(crate) fn eigenvalues(&self) -> Result<Vec<C64>> {
        let mut values = self.outlook.eigenvalues(self.space.store.shape)?;
        let stride = self.stride.width(self.options.stride);
        for value in values.iter_mut().filter(|_| stride > 1) {
            let sign = if value.re < 0.0 && stride % 2 == 1 { -1.0 } else { 1.0 };
            *value = sign * (sign * *value).powf(1.0 / stride as f64);
        }
        values.sort_unstable_by(|a, b| b.norm().total_cmp(&a.norm()));
        Ok(values)
    }

    pub(crate) fn error_estimate(&self) -> f64 {
        let Some((error, _)) = self.outlook.error(self.kind().epsilon()) else {
            return f64::INFINITY;
        };
        // An extrapolate in x is a step beyond the last point evaluated.
        let trial = self.safeguard.trial.filter(|trial| trial.purpose == Purpose::Step);
        let gain = trial.map_or(1.0, |trial| (trial.expected / trial.plain).clamp(TRUSTED, 1.0));
        if error * gain >= 0.0 && self.progress.residual.is_finite() {
            error * gain
        } else {
            f64::INFINITY
        }
    }
}
