//! Random data on which a fault or a count was recorded, and which no seed of ours reproduces.
//!
//! `draws.txt` has a paragraph for each sample: its name, then numbers from NumPy's generator.

pub(crate) fn draws(name: &str) -> Vec<f64> {
    let mut paragraphs = include_str!("draws.txt").split("\n\n").map(str::split_whitespace);
    let numbers = paragraphs.find_map(|mut words| (words.next() == Some(name)).then_some(words));
    let numbers = numbers.unwrap_or_else(|| panic!("no sample is named {name}"));
    numbers.map(|number| number.parse().expect("a sample holds only numbers")).collect()
}
