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

/// A bound on a ratio.
#[derive(Clone, Copy)]
pub enum Target {
    /// Our time over the other's is at most this.
    AtMost(f64),
    /// The other's time over ours is at least this.
    Faster(f64),
}

pub fn print_header() {
    println!("| what | vextrap | against | unit | ratio (least to most) | target | met |");
    println!("|---|--:|--:|---|---|---|---|");
}

pub fn print_ratio(
    what: impl fmt::Display,
    ours: &Samples,
    other: &Samples,
    unit: &str,
    target: Target,
) {
    let (ratios, suffix) = match target {
        Target::AtMost(_) => (ours.over(other), ""),
        Target::Faster(_) => (other.over(ours), "× faster"),
    };
    let ratio = ratios.median();
    let (target, met) = match target {
        Target::AtMost(bound) => (format!("≤ {bound}"), ratio <= bound),
        Target::Faster(bound) => (format!("≥ {bound}"), ratio >= bound),
    };
    let least = ratios.0.iter().copied().fold(f64::INFINITY, f64::min);
    let most = ratios.0.iter().copied().fold(0.0, f64::max);
    let range =
        if ratios.0.len() > 1 { format!("{least:.2} to {most:.2}") } else { "one run".into() };
    let [ours, other] = [ours, other].map(|samples| three_digits(samples.median()));
    println!(
        "| {what} | {ours} | {other} | {unit} | {ratio:.2}{suffix} ({range}) | {target} | {} |",
        verdict(met)
    );
}

/// A line with no ratio, and perhaps an upper bound on the value itself.
pub fn print_value(what: impl fmt::Display, value: f64, unit: &str, bound: Option<f64>) {
    let (target, met) =
        bound.map_or((String::new(), ""), |bound| (format!("≤ {bound}"), verdict(value <= bound)));
    println!("| {what} | {} | | {unit} | | {target} | {met} |", three_digits(value));
}

fn verdict(met: bool) -> &'static str {
    if met { "yes" } else { "**no**" }
}

fn three_digits(value: f64) -> String {
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).max(0.0) } else { 0.0 };
    format!("{value:.0$}", decimals as usize)
}
