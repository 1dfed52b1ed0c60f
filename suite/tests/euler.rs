//! The plain loop solves the three compressible flows, and their solutions obey the physics.

use vextrap_suite::euler;

#[test]
fn mass_flux_and_total_enthalpy_are_those_of_the_oncoming_stream() {
    let enthalpy = |&[density, mx, my, energy]: &[f64; 4]| {
        (1.4 * energy - 0.2 * (mx * mx + my * my) / density) / density
    };
    for (name, case) in euler() {
        assert!(case.holds_plainly(), "{name}");
        let (stream, cells) = (case.x0.as_chunks::<4>().0[0], case.plain().x.as_chunks::<4>().0);
        let is_kept = |cell| (enthalpy(cell) / enthalpy(&stream) - 1.0).abs() < 5e-3;
        assert!(cells.iter().all(is_kept), "{name}");
        let [entering, leaving] =
            [0, 47].map(|i| cells[i..].iter().step_by(48).map(|cell| cell[1]).sum::<f64>() / 16.0);
        assert!((leaving / entering - 1.0).abs() < 2e-3, "{name}: {entering}, {leaving}");
        assert!((entering / stream[1] - 1.0).abs() < 0.02, "{name}: {entering}");
    }
}
