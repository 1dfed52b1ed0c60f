//! Solves x = 0.999 x + 0.002, for which ten plain steps are far too few.

use vextrap::{Accelerator, Error, Method};

fn main() -> Result<(), Error> {
    let mut x = [0.0];
    let mut accelerator = Accelerator::<f64>::new(x.len(), Method::SvdMpe, 20)?;
    for _ in 0..10 {
        accelerator.step(&mut x)?;
        x[0] = 0.999 * x[0] + 0.002;
    }
    println!("{:.6}", x[0]);
    Ok(())
}
