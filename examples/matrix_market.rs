//! Accelerates Jacobi's method or PageRank on the matrix in a Matrix Market file.
//!
//! ```text
//! cargo run --release --example matrix_market -- FILE [jacobi|pagerank]
//! ```
//!
//! Jacobi solves A x = A·1 from x = 0, so that the error is known. PageRank takes a nonzero entry
//! (i, j) as a link from page i to page j, and is the default for a `pattern` file.

use std::error::Error;
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use nalgebra_sparse::io::{MatrixMarketScalar, load_coo_from_matrix_market_str};
use vextrap::{Accelerator, Method};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const USAGE: &str = "usage: matrix_market FILE [jacobi|pagerank]";
const TOLERANCE: f64 = 1e-10;
const MAX_EVALUATIONS: usize = 200_000;
const MAX_SIZE: usize = 100_000_000;
const ALPHA: f64 = 0.99;

/// A square matrix as (row, column, value), counted from 0. Repeated entries add up.
struct Matrix {
    size: usize,
    entries: Vec<(usize, usize, f64)>,
    is_pattern: bool,
}

impl Matrix {
    fn read(path: &str) -> Result<Self> {
        let text = tidy(&std::fs::read(path)?)?;
        // The reader wants to be told the type that the header names.
        match text.split_whitespace().nth(3).unwrap_or_default() {
            "real" => Self::parse(&text, false, |value: f64| value),
            "integer" => Self::parse(&text, false, |value: i64| value as f64),
            "pattern" => Self::parse(&text, true, |()| 1.0),
            other => Err(format!("the entries are '{other}', not real, integer or pattern").into()),
        }
    }

    fn parse<T>(text: &str, is_pattern: bool, to_real: fn(T) -> f64) -> Result<Self>
    where
        T: MatrixMarketScalar + Copy,
    {
        let coo = load_coo_from_matrix_market_str::<T>(text)?;
        let (size, columns) = (coo.nrows(), coo.ncols());
        if size != columns || !(1..=MAX_SIZE).contains(&size) {
            let wanted = format!("it must be square, with 1 to {MAX_SIZE} rows");
            return Err(format!("the matrix is {size} x {columns}; {wanted}").into());
        }
        let triplets = coo.triplet_iter();
        let entries: Vec<_> = triplets.map(|(i, j, &a)| (i, j, to_real(a))).collect();
        if let Some((i, j, a)) = entries.iter().find(|entry| !entry.2.is_finite()) {
            return Err(format!("entry ({}, {}) is {a}", i + 1, j + 1).into());
        }
        Ok(Self { size, entries, is_pattern })
    }
}

/// Brings a file into the strict form that the reader takes, keeping its line numbers.
fn tidy(bytes: &[u8]) -> Result<String> {
    // Only comments can hold anything but ASCII, so their encoding does not matter.
    let text = String::from_utf8_lossy(bytes).to_lowercase();
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    if !text.trim_start().starts_with("%%matrixmarket") {
        return Err("it does not begin with %%MatrixMarket in ASCII or UTF-8".into());
    }
    let mut tidied = String::new();
    let (mut is_sparse, mut seen_header, mut seen_size) = (false, false, false);
    for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
        let fields: Vec<_> = line.split_whitespace().collect();
        if !seen_header {
            seen_header = !fields.is_empty();
            if seen_header && fields.len() != 5 {
                let wanted = "%%MatrixMarket matrix FORMAT TYPE SYMMETRY";
                return Err(format!("line {number}: the header must be '{wanted}'").into());
            }
            is_sparse = fields.contains(&"coordinate");
            tidied += &fields.join(" ");
        } else if fields.first().is_none_or(|field| field.starts_with('%')) {
            // The reader allows comments only before the size, and blank lines only after it.
            tidied += if seen_size { "" } else { "%" };
        } else {
            // The reader takes "1 2.5" for the entry (1, 2), and panics on a huge index.
            let is_index = |field: &&str| field.parse::<u32>().is_ok();
            let indices = match (seen_size, is_sparse) {
                (false, _) => fields.len(),
                (true, true) => 2,
                (true, false) => 0,
            };
            if !fields.iter().take(indices).all(is_index) {
                return Err(format!("line {number}: bad index or size in '{line}'").into());
            }
            seen_size = true;
            tidied += line;
        }
        tidied.push('\n');
    }
    Ok(tidied)
}

/// The fixed-point map x ↦ f(x).
trait Map {
    fn start(&self) -> Vec<f64>;
    fn apply(&self, x: &[f64], next: &mut [f64]);
    fn error(&self, x: &[f64]) -> f64;
}

/// f(x) = x + D⁻¹ (b − A x).
struct Jacobi {
    a: Matrix,
    diagonal: Vec<f64>,
    b: Vec<f64>,
}

impl Jacobi {
    fn new(a: Matrix) -> Result<Self> {
        let (mut diagonal, mut b) = (vec![0.0; a.size], vec![0.0; a.size]);
        for &(i, j, value) in &a.entries {
            b[i] += value;
            if i == j {
                diagonal[i] += value;
            }
        }
        match diagonal.iter().position(|&d| d == 0.0) {
            Some(i) => Err(format!("zero diagonal in row {}: Jacobi divides by it", i + 1).into()),
            None => Ok(Self { a, diagonal, b }),
        }
    }
}

impl Map for Jacobi {
    fn start(&self) -> Vec<f64> {
        vec![0.0; self.a.size]
    }

    fn apply(&self, x: &[f64], next: &mut [f64]) {
        next.copy_from_slice(&self.b);
        for &(i, j, value) in self.a.entries.iter().filter(|(i, j, _)| i != j) {
            next[i] -= value * x[j];
        }
        for (next, d) in next.iter_mut().zip(&self.diagonal) {
            *next /= d;
        }
    }

    /// The largest distance from the solution, 1.
    fn error(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| (x - 1.0).abs()).fold(0.0, f64::max)
    }
}

/// A surfer follows a link with probability α, and otherwise, or at a dead end, goes anywhere.
struct PageRank {
    links: Vec<(usize, usize)>,
    degree: Vec<f64>,
}

impl PageRank {
    fn new(a: &Matrix) -> Self {
        let nonzero = a.entries.iter().filter(|entry| entry.2 != 0.0);
        let links: Vec<_> = nonzero.map(|&(from, to, _)| (from, to)).collect();
        let mut degree = vec![0.0; a.size];
        for &(from, _) in &links {
            degree[from] += 1.0;
        }
        Self { links, degree }
    }
}

impl Map for PageRank {
    fn start(&self) -> Vec<f64> {
        vec![1.0 / self.degree.len() as f64; self.degree.len()]
    }

    fn apply(&self, x: &[f64], next: &mut [f64]) {
        let dead_ends = x.iter().zip(&self.degree).filter(|page| *page.1 == 0.0);
        let stuck: f64 = dead_ends.map(|page| page.0).sum();
        next.fill((1.0 - ALPHA + ALPHA * stuck) / x.len() as f64);
        for &(from, to) in &self.links {
            next[to] += ALPHA * x[from] / self.degree[from];
        }
    }

    /// A bound on the error in the 1-norm, in which f contracts by α.
    fn error(&self, x: &[f64]) -> f64 {
        let mut next = vec![0.0; x.len()];
        self.apply(x, &mut next);
        x.iter().zip(next).map(|(x, y)| (x - y).abs()).sum::<f64>() / (1.0 - ALPHA)
    }
}

/// Iterates to the fixed point; returns it and the number of evaluations.
fn solve(f: &dyn Map, method: Option<Method>) -> Result<(Vec<f64>, usize)> {
    let mut x = f.start();
    let mut next = x.clone();
    let create = |method| Accelerator::<f64>::new(x.len(), method, 0);
    let mut accelerator = method.map(create).transpose()?;
    let mut first_change = None;
    for evaluations in 1..=MAX_EVALUATIONS {
        if let Some(accelerator) = &mut accelerator {
            accelerator.step(&mut x)?;
        }
        f.apply(&x, &mut next);
        let squares = x.iter().zip(&next).map(|(x, y)| (x - y).powi(2));
        let change = squares.sum::<f64>().sqrt();
        std::mem::swap(&mut x, &mut next);
        if !change.is_finite() {
            return Err(format!("diverged after {evaluations} evaluations").into());
        }
        if change <= TOLERANCE * *first_change.get_or_insert(change) {
            return Ok((x, evaluations));
        }
    }
    Err(format!("not converged after {MAX_EVALUATIONS} evaluations").into())
}

/// Prints a row for the plain loop and one for each method; returns the last solution found.
fn compare(f: &dyn Map, out: &mut dyn Write) -> Result<Vec<f64>> {
    writeln!(out, "           evaluations   seconds      error")?;
    let mut solution = None;
    for (name, method) in [
        ("plain", None),
        ("SVD-MPE", Some(Method::SvdMpe)),
        ("MPE", Some(Method::Mpe)),
        ("RRE", Some(Method::Rre)),
        ("Anderson", Some(Method::Anderson)),
    ] {
        let start = Instant::now();
        match solve(f, method) {
            Ok((x, evaluations)) => {
                let (seconds, error) = (start.elapsed().as_secs_f64(), f.error(&x));
                writeln!(out, "{name:10} {evaluations:11} {seconds:9.4} {error:10.2e}")?;
                solution = Some(x);
            }
            // An extrapolation can succeed where the plain loop diverges, so go on.
            Err(error) => writeln!(out, "{name:10} {error}")?,
        }
    }
    solution.ok_or_else(|| "no method converged".into())
}

/// The whole program, given its arguments.
pub fn run(args: &[&str], out: &mut dyn Write) -> Result<()> {
    let (path, choice) = match *args {
        [path] if !path.starts_with('-') => (path, None),
        [path, choice @ ("jacobi" | "pagerank")] => (path, Some(choice)),
        _ => return Err(USAGE.into()),
    };
    let in_file = |error| format!("{path}: {error}");
    let a = Matrix::read(path).map_err(in_file)?;
    let shape = format!("{} unknowns, {} entries", a.size, a.entries.len());
    if choice.map_or(a.is_pattern, |choice| choice == "pagerank") {
        writeln!(out, "PageRank, {shape}")?;
        let ranks = compare(&PageRank::new(&a), out)?;
        let best = (1..).zip(ranks).max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((page, rank)) = best {
            writeln!(out, "page {page} ranks highest, with {rank:.6}")?;
        }
    } else {
        let jacobi = Jacobi::new(a).map_err(in_file)?;
        writeln!(out, "Jacobi, {shape}")?;
        compare(&jacobi, out)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let args = std::env::args_os().skip(1);
    let args: Vec<_> = args.map(|arg| arg.to_string_lossy().into_owned()).collect();
    let args: Vec<_> = args.iter().map(String::as_str).collect();
    match run(&args, &mut std::io::stdout()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("matrix_market: {error}");
            ExitCode::FAILURE
        }
    }
}
