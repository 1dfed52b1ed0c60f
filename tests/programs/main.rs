//! Whole programs as users write them: the C and Rust examples, the guide's loops, and MPI.

mod c_examples;
mod matrix_market;
mod mpi;
#[path = "../native/mod.rs"]
mod native;
mod readme;
mod recipes;

/// A row of the table that each example prints.
#[derive(Debug)]
struct Row {
    evaluations: u64,
    error: f64,
}

/// Finds the row "`name` evaluations seconds error".
#[track_caller]
fn row(table: &str, name: &str) -> Row {
    let parse = |line: &str| {
        let fields: Vec<_> = line.strip_prefix(name)?.split_whitespace().collect();
        let [evaluations, _seconds, error] = fields[..] else {
            return None;
        };
        Some(Row { evaluations: evaluations.parse().ok()?, error: error.parse().ok()? })
    };
    match table.lines().find_map(parse) {
        Some(row) => row,
        None => panic!("no row '{name}' in\n{table}"),
    }
}

const METHODS: [&str; 4] = ["SVD-MPE", "MPE", "RRE", "Anderson"];
