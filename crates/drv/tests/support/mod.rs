//! What the test binaries share.

use nextfs_drv::{Driver, Problem, check};

const RELOCATION_COUNT: usize = 5;
const RELOCATION_TABLE: usize = 520;

/// The problems that fail a driver.
pub fn errors(file: &[u8]) -> Vec<Problem> {
    let findings = check(&Driver::parse(file).unwrap()).findings;
    findings.into_iter().map(|finding| finding.problem).filter(|problem| !problem.is_warning()).collect()
}

/// Removes each relocation in turn, and expects the check to name that one and nothing else.
pub fn assert_each_relocation_is_missed(file: &[u8]) {
    let mut wrong = Vec::new();
    for (index, &removed) in Driver::parse(file).unwrap().relocations().iter().enumerate() {
        let mut damaged = file.to_vec();
        damaged[RELOCATION_COUNT] -= 1;
        damaged.drain(RELOCATION_TABLE + 2 * index..RELOCATION_TABLE + 2 * index + 2);
        let errors = errors(&damaged);
        if !matches!(errors[..], [Problem::MissingRelocation { offset, .. }] if offset == removed) {
            wrong.push((removed, errors));
        }
    }
    assert!(wrong.is_empty(), "relocations removed, and what was found instead: {wrong:04X?}");
}
