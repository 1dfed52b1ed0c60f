//! Takes interleaved samples, and prints their medians as a Markdown table.

use std::fmt;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::contenders::Contender;

/// One measurement for each round.
pub struct Samples(pub Vec<f64>);

impl Samples {
    pub fn median(&self) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        0.5 * (sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2])
    }

    pub fn per(&self, divisor: f64) -> Self {
        Self(self.0.iter().map(|value| value / divisor).collect())
    }

    /// The ratios round by round, from which a drift in the machine's speed cancels.
    fn over(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a / b).collect())
    }
}

/// Times the contenders in turn, `rounds` times after a round that is discarded. Returns
/// nanoseconds a step.
pub fn interleave<const N: usize>(
    rounds: usize,
    mut contenders: [&mut dyn Contender; N],
) -> Result<[Samples; N]> {
    let mut samples = [(); N].map(|()| Samples(Vec::new()));
    for round in 0..=rounds {
        for (contender, samples) in contenders.iter_mut().zip(&mut samples) {
            let time = turn(*contender)?;
            if round > 0 {
                samples.0.push(time);
            }
        }
    }
    Ok(samples)
}

/// A turn is long enough that the caches which the last contender emptied do not count.
fn turn(contender: &mut dyn Contender) -> Result<f64> {
    const LENGTH: Duration = Duration::from_millis(100);
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.is_empty() || start.elapsed() < LENGTH {
        times.push(contender.step_time()?.as_secs_f64() * 1e9);
    }
    Ok(Samples(times).median())
}

/// Which way round a ratio is given.
#[derive(Clone, Copy)]
pub enum Ratio {
    /// Our time over the other's.
    Cost,
    /// The other's time over ours.
    Speedup,
}

pub fn print_header() {
    println!("| what | vextrap | against | unit | ratio (least to most) |");
    println!("|---|--:|--:|---|---|");
}

pub fn print_ratio(
    what: impl fmt::Display,
    ours: &Samples,
    other: &Samples,
    unit: &str,
    ratio: Ratio,
) {
    let (ratios, suffix) = match ratio {
        Ratio::Cost => (ours.over(other), ""),
        Ratio::Speedup => (other.over(ours), "× faster"),
    };
    let least = ratios.0.iter().copied().fold(f64::INFINITY, f64::min);
    let most = ratios.0.iter().copied().fold(0.0, f64::max);
    let range =
        if ratios.0.len() > 1 { format!("{least:.2} to {most:.2}") } else { "one run".into() };
    let [ours, other] = [ours, other].map(|samples| three_digits(samples.median()));
    println!("| {what} | {ours} | {other} | {unit} | {:.2}{suffix} ({range}) |", ratios.median());
}

/// A line with no ratio.
pub fn print_value(what: impl fmt::Display, value: f64, unit: &str) {
    println!("| {what} | {} | | {unit} | |", three_digits(value));
}

fn three_digits(value: f64) -> String {
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).max(0.0) } else { 0.0 };
    format!("{value:.0$}", decimals as usize)
}
