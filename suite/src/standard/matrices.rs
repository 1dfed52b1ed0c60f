//! Problems on Matrix Market files, which belong to others and are not in the repository.

use std::io::Write;
use std::path::{Path, PathBuf};

use nalgebra_sparse::io::{MatrixMarketScalar, load_coo_from_matrix_market_file};
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::Problem;

/// Jacobi's iteration for A x = A·1, where the file's entries have type `T`.
pub(super) fn jacobi<T: MatrixMarketScalar + Copy + Into<f64>>(
    name: &'static str,
) -> Option<Problem> {
    let file = read::<T>(name)?;
    let mut a = CooMatrix::<f64>::new(file.nrows(), file.ncols());
    for (i, j, &value) in file.triplet_iter() {
        a.push(i, j, value.into());
    }
    let a = CsrMatrix::from(&a);
    let b: Vec<f64> = a.row_iter().map(|row| row.values().iter().sum()).collect();
    let diagonal = a.diagonal_as_csr().values().to_vec();
    assert_eq!(diagonal.len(), a.nrows(), "{name} lacks a diagonal entry");
    let problem = Problem::new(name, vec![0.0; a.nrows()], move |x, next| {
        for (i, row) in a.row_iter().enumerate() {
            let entries = row.col_indices().iter().zip(row.values());
            let product: f64 = entries.map(|(&j, value)| value * x[j]).sum();
            next[i] = x[i] + (b[i] - product) / diagonal[i];
        }
    });
    Some(problem.with_mean(1.0, 1e-6))
}

/// PageRank with α = 0.99. The start, the teleport and the dangling pages are uniform.
pub(super) fn harvard500() -> Option<Problem> {
    const ALPHA: f64 = 0.99;
    let links = read::<()>("harvard500")?;
    let uniform = 1.0 / links.nrows() as f64;
    let mut targets = vec![Vec::new(); links.nrows()];
    for (from, to, ()) in links.triplet_iter() {
        targets[from].push(to);
    }
    let problem = Problem::new("harvard500", vec![uniform; links.nrows()], move |x, next| {
        let pages = || x.iter().zip(&targets);
        let dangling: f64 = pages().filter(|(_, to)| to.is_empty()).map(|(rank, _)| rank).sum();
        next.fill((ALPHA * dangling + 1.0 - ALPHA) * uniform);
        for (rank, to) in pages() {
            for &page in to {
                next[page] += ALPHA * rank / to.len() as f64;
            }
        }
    });
    Some(problem.with_reference(|x| vec![x[0]], &[0.069_922], 1e-5))
}

fn read<T: MatrixMarketScalar>(name: &str) -> Option<CooMatrix<T>> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    let folder = std::env::var_os("VEXTRAP_DATA").map_or_else(beside, PathBuf::from);
    let path = folder.join(format!("{name}.mtx"));
    if !path.exists() {
        // The test harness would swallow eprintln! in a test that passes.
        let line = format!("skipped {name}: no {name}.mtx in VEXTRAP_DATA or ../shared/data\n");
        std::io::stderr().write_all(line.as_bytes()).ok();
        return None;
    }
    match load_coo_from_matrix_market_file(&path) {
        Ok(matrix) => Some(matrix),
        Err(error) => panic!("cannot read {}: {error}", path.display()),
    }
}
