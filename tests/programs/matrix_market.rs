//! The Matrix Market example, on small files of each kind and on three published matrices.

use std::path::Path;

use crate::native::root;
use crate::{METHODS, row};

#[expect(dead_code, reason = "the example's main")]
#[path = "../../examples/matrix_market.rs"]
mod example;

fn run(path: &Path, choice: &[&str]) -> Result<String, String> {
    let args = [&[path.to_str().unwrap()], choice].concat();
    let mut out = Vec::new();
    example::run(&args, &mut out).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(out).unwrap())
}

fn run_on(contents: impl AsRef<[u8]>, choice: &[&str]) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    run(file.path(), choice)
}

fn matrix(kind: &str, lines: &str) -> String {
    format!("%%MatrixMarket matrix {kind}\n{lines}\n")
}

fn real(lines: &str) -> String {
    matrix("coordinate real general", lines)
}

#[test]
fn every_spelling_of_one_matrix_gives_one_result() {
    let general = real("2 2 4\n1 1 4\n1 2 -3\n2 1 -3\n2 2 5");
    for contents in [
        matrix("coordinate integer symmetric", "2 2 3\n1 1 4\n2 1 -3\n2 2 5"),
        matrix("array real general", "2 2\n4\n-3\n-3\n5"),
        real("% by José\n\n2 2 4\n1\t1 4.0E+0 \n\n1 2 -3\n% half\n2 1 -3\n2 2 5"),
        real("2 2 5\n1 1 1\n1 1 3\n1 2 -3\n2 1 -3\n2 2 5"),
        format!("\u{feff}{}", general.replace('\n', "\r\n")),
        general.to_uppercase(),
        general,
    ] {
        let table = run_on(&contents, &[]).unwrap_or_else(|error| panic!("{contents}{error}"));
        // Two sweeps shrink the error by 9/20, and the first 1e-10 is reached at the 59th.
        assert_eq!(row(&table, "plain").evaluations, 59, "{contents}{table}");
        for method in METHODS {
            assert!(row(&table, method).error < 1e-9, "{contents}{table}");
        }
    }
}

#[test]
fn a_pattern_is_ranked() {
    // Page 2 is a dead end: x_1 = (1 - α + α x_2) / 2 gives x_2 = (1 + α) / (2 + α).
    let table = run_on(matrix("coordinate pattern general", "2 2 1\n1 2"), &[]).unwrap();
    let expected = format!("page 2 ranks highest, with {:.6}", 1.99 / 2.99);
    assert!(table.contains(&expected), "{table}");
    let table = run_on(real("2 2 1\n1 2 7.5"), &["pagerank"]).unwrap();
    assert!(table.contains(&expected), "{table}");
}

#[test]
fn a_divergent_jacobi_is_reported_and_still_solved() {
    let table = run_on(real("2 2 4\n1 1 1\n1 2 3\n2 1 2\n2 2 1"), &[]).unwrap();
    assert!(table.contains("plain      diverged"), "{table}");
    assert!(row(&table, "SVD-MPE").error < 1e-9, "{table}");
}

#[test]
fn bad_input_is_named() {
    let missing = run(Path::new("no/such.mtx"), &[]).unwrap_err();
    assert!(missing.starts_with("no/such.mtx: No such file"), "{missing}");
    assert!(run_on("", &["newton"]).unwrap_err().starts_with("usage"));
    for (contents, cause) in [
        (String::new(), "does not begin with %%MatrixMarket"),
        ("1,2\n3,4\n".to_owned(), "does not begin with %%MatrixMarket"),
        (matrix("coordinate complex general", "1 1 1\n1 1 1 0"), "'complex'"),
        (matrix("coordinate real", "1 1 1\n1 1 1"), "line 1: the header must be"),
        (real(""), "expected"),
        (real("2 3 1\n1 1 1"), "2 x 3"),
        (real("4000000000 4000000000 0"), "1 to 100000000 rows"),
        (real("99999999999999999999999 1 1"), "line 2"),
        (real("2 2 3\n1 1 1\n2 2 1"), "3 entries required"),
        (real("2 2 2\n1 1 1\n2 2.5"), "line 4"),
        (real("2 2 2\n1 1 1\n2 2 one"), "2 2 one"),
        (real("2 2 2\n1 1 1\n3 2 1"), "out of bounds"),
        (real("2 2 2\n1 1 1\n2 2 1e999"), "entry (2, 2) is inf"),
        (real("2 2 2\n1 1 1\n2 1 1"), "zero diagonal in row 2"),
        (real("2 2 2\n1 1 0\n2 2 1"), "zero diagonal in row 1"),
    ] {
        let error = run_on(&contents, &[]).expect_err(&contents);
        assert!(error.contains(cause), "{contents}: {error}");
    }
}

#[test]
fn published_matrices_are_solved() {
    let data = root().join("../shared/data");
    if !data.is_dir() {
        // Written directly, since the test runner hides what a passing test prints.
        let note = b"skipped the published matrices: ../shared/data is absent\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    }
    for (file, evaluations) in [("gr_30_30", 2_589), ("harvard500", 1_576), ("orsirr_1", 61_774)] {
        let table = run(&data.join(file).with_extension("mtx"), &[]).unwrap();
        let plain = row(&table, "plain");
        assert!(plain.evaluations.abs_diff(evaluations) <= evaluations / 100, "{table}");
        for method in METHODS {
            let fast = row(&table, method);
            assert!(10 * fast.evaluations < plain.evaluations, "{table}");
            assert!(fast.error < 1e-7, "{table}");
        }
        if file == "harvard500" {
            assert!(table.contains("page 1 ranks highest, with 0.069922"), "{table}");
        }
    }
}
