//! The evaluations that each method needs on each problem, as Markdown.

use std::fmt;

use anyhow::Result;
use vextrap_suite::{Problem, Run, further_problems, geometric_mean, problems, solve};

use crate::choice::{ANDERSON, Choice, MPE, RRE, RRE_LANDMARKS, SVD_MPE};
use crate::kinsol;

const CHOICES: [Choice; 5] = [SVD_MPE, MPE, RRE, RRE_LANDMARKS, ANDERSON];
const PLAIN_LIMIT: usize = 100_000;
const LIMIT: usize = 20_000;

pub fn print() -> Result<()> {
    let problems = problems();
    let standard = problems.iter().map(Row::measure).collect::<Result<Vec<_>>>()?;
    println!("### Standard problems\n");
    print_counts(&standard);
    print_ratios(&standard, "best peer", Row::best_peer);

    let further = further_problems().iter().map(Row::measure).collect::<Result<Vec<_>>>()?;
    println!("\n### Further problems\n");
    print_counts(&further);
    print_ratios(&further, "plain", |row| Some(row.plain));
    print_ratios(&further, "KINSOL", |row| Some(row.kinsol));

    println!("\n### By order\n");
    print_orders(&problems, &standard)?;

    // Not part of the manual's tables, so it stays out of what is pasted there.
    let cost = Ratios::new(&standard, 0, |row| row.prototype.map(Count::Solved));
    eprintln!("\nSVD-MPE over its prototype: mean {}, worst {}", cost.mean(), cost.worst());
    Ok(())
}

#[derive(Clone, Copy)]
enum Count {
    Solved(usize),
    Elsewhere(usize),
    Unconverged(usize),
    BrokeDown,
}

impl Count {
    fn of(problem: &Problem, run: &Run) -> Self {
        match run.converged {
            true if problem.is_solved_by(&run.x) => Self::Solved(run.evaluations),
            true => Self::Elsewhere(run.evaluations),
            false if run.evaluations < LIMIT || run.x.iter().any(|x| !x.is_finite()) => {
                Self::BrokeDown
            }
            false => Self::Unconverged(run.evaluations),
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let grouped = |count: usize| match count / 1000 {
            0 => count.to_string(),
            thousands => format!("{thousands},{:03}", count % 1000),
        };
        match *self {
            Self::Solved(count) => write!(f, "{}", grouped(count)),
            Self::Elsewhere(count) => write!(f, "{} †", grouped(count)),
            Self::Unconverged(limit) => write!(f, "over {}", grouped(limit)),
            Self::BrokeDown => write!(f, "fails"),
        }
    }
}

fn counts(problem: &Problem, choices: &[Choice]) -> Result<Vec<Count>> {
    choices.iter().map(|choice| Ok(Count::of(problem, &choice.solve(problem, LIMIT)?))).collect()
}

struct Row {
    name: &'static str,
    plain: Count,
    kinsol: Count,
    best_peer: Option<usize>,
    prototype: Option<usize>,
    ours: Vec<Count>,
}

impl Row {
    fn measure(problem: &Problem) -> Result<Self> {
        Ok(Self {
            name: problem.name,
            plain: Count::of(problem, &solve(problem, PLAIN_LIMIT, |_| {})),
            kinsol: Count::of(problem, &kinsol::solve(problem, LIMIT)),
            best_peer: problem.counts.map(|counts| counts.best_peer()),
            prototype: problem.counts.map(|counts| counts.svd_mpe),
            ours: counts(problem, &CHOICES)?,
        })
    }

    fn others(&self) -> impl Iterator<Item = Count> {
        [self.plain, self.kinsol].into_iter().chain(self.best_peer())
    }

    fn best_peer(&self) -> Option<Count> {
        self.best_peer.map(Count::Solved)
    }
}

/// One method's counts over a baseline's, on the problems that the baseline solves.
struct Ratios {
    values: Vec<f64>,
    unsolved: usize,
}

impl Ratios {
    fn new(rows: &[Row], choice: usize, baseline: impl Fn(&Row) -> Option<Count>) -> Self {
        let mut ratios = Self { values: Vec::new(), unsolved: 0 };
        for row in rows {
            match (row.ours[choice], baseline(row)) {
                (Count::Solved(ours), Some(Count::Solved(theirs))) => {
                    ratios.values.push(ours as f64 / theirs as f64);
                }
                (_, Some(Count::Solved(_))) => ratios.unsolved += 1,
                _ => {}
            }
        }
        ratios
    }

    fn mean(&self) -> String {
        self.cell(geometric_mean(&self.values))
    }

    fn worst(&self) -> String {
        self.cell(self.values.iter().copied().fold(0.0, f64::max))
    }

    fn cell(&self, ratio: f64) -> String {
        match self.unsolved {
            0 => format!("{ratio:.2}"),
            unsolved => format!("{ratio:.2} ({unsolved} unsolved)"),
        }
    }
}

fn print_counts(rows: &[Row]) {
    let others = &["plain", kinsol::NAME, "best peer"][..rows[0].others().count()];
    let columns = [others, &CHOICES.map(|choice| choice.name)].concat();
    print_line("problem", &columns);
    println!("|---|{}", "--:|".repeat(columns.len()));
    for row in rows {
        print_line(row.name, row.others().chain(row.ours.iter().copied()));
    }
}

fn print_ratios(rows: &[Row], name: &str, baseline: fn(&Row) -> Option<Count>) {
    for (label, cell) in [("mean", Ratios::mean as fn(&Ratios) -> String), ("worst", Ratios::worst)]
    {
        let blanks = rows[0].others().map(|_| String::new());
        let cells = (0..CHOICES.len()).map(|choice| cell(&Ratios::new(rows, choice, baseline)));
        print_line(&format!("**{label} ratio to {name}**"), blanks.chain(cells));
    }
}

/// The mean ratio to the best peer, for each method at several orders.
fn print_orders(problems: &[Problem], rows: &[Row]) -> Result<()> {
    print_line("order k", ["SVD-MPE", "MPE", "RRE", "RRE, k/2 landmarks", "Anderson"]);
    println!("|---|{}", "--:|".repeat(CHOICES.len()));
    for order in [6, 10, 20, 40] {
        let choices = CHOICES.map(|choice| Choice {
            order,
            landmarks: choice.landmarks.map(|_| order / 2),
            ..choice
        });
        let again =
            |(problem, row): (_, &Row)| Ok(Row { ours: counts(problem, &choices)?, ..*row });
        let rows = problems.iter().zip(rows).map(again).collect::<Result<Vec<_>>>()?;
        let means =
            (0..choices.len()).map(|choice| Ratios::new(&rows, choice, Row::best_peer).mean());
        print_line(&order.to_string(), means);
    }
    Ok(())
}

fn print_line(label: &str, cells: impl IntoIterator<Item = impl fmt::Display>) {
    print!("| {label} |");
    cells.into_iter().for_each(|cell| print!(" {cell} |"));
    println!();
}
