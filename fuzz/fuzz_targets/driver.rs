//! Any file as a .DRV, and any code through the checker.

#![no_main]

use nextfs_drv::{CODE_SIZE, Driver, check, relocate};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = Driver::parse(input).map_err(|error| error.to_string());

    // Most inputs are too short to be drivers: take a header, a length of code, the code and the rest.
    let Some((&[id, relocations, mmc, zx, length], rest)) = input.split_first_chunk() else { return };
    let (code, tables) = rest.split_at(rest.len().min(2 * usize::from(length)));
    let padding = vec![0; CODE_SIZE - code.len()];
    let file = [b"NDRV", &[id, relocations, mmc, zx][..], code, &padding, tables].concat();
    let Ok(driver) = Driver::parse(&file) else { return };

    relocate(&mut driver.patched_code(&[1, 2, 3]), driver.relocations(), 0x2800).unwrap();
    let report = check(&driver);
    assert!(report.instructions_run <= report.instructions_found);
    assert!(report.findings.iter().all(|finding| !finding.to_string().is_empty()));
});
