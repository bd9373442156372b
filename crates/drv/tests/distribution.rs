//! The drivers of the Next's distribution, which are not ours to ship: `NEXT_DRIVERS` names a folder of them.

mod support;

use std::{env, fs};

use nextfs_drv::{Driver, check};

#[test]
#[ignore = "needs NEXT_DRIVERS"]
fn they_pass_and_no_relocation_can_go_unnoticed() {
    let folder = env::var_os("NEXT_DRIVERS").expect("NEXT_DRIVERS names a folder of .DRV files");
    let mut drivers = 0;
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let file = fs::read(&path).unwrap();
        let report = check(&Driver::parse(&file).unwrap());
        println!(
            "{}: {} of {} instructions run",
            path.display(),
            report.instructions_run,
            report.instructions_found
        );
        report.findings.iter().for_each(|finding| println!("  {finding}"));
        report.gaps.iter().for_each(|gap| println!("  not reached: {gap}"));
        assert!(report.passed());
        support::assert_each_relocation_is_missed(&file);
        drivers += 1;
    }
    assert!(drivers > 0);
}
