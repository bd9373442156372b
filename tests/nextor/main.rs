//! Runs Z80 programs of our own under `nextfs run`, to test each MSX-DOS 2 and Nextor function.

mod console;
mod devices;
mod endings;
mod fcbs;
mod files;
mod mapper;
mod script;
mod sectors;
#[path = "../support/mod.rs"]
mod support;
mod system;

/// The files whose scripts call functions.
const SCRIPTS: [&str; 8] = [
    include_str!("console.rs"),
    include_str!("devices.rs"),
    include_str!("endings.rs"),
    include_str!("fcbs.rs"),
    include_str!("files.rs"),
    include_str!("mapper.rs"),
    include_str!("sectors.rs"),
    include_str!("system.rs"),
];

#[test]
fn every_function_is_called_by_a_script() {
    let called = |name: &str| {
        SCRIPTS.iter().flat_map(|file| file.lines()).any(|line| line.split_whitespace().next() == Some(name))
    };
    let untested: Vec<_> = script::functions().map(|(name, _)| name).filter(|name| !called(name)).collect();
    assert_eq!(untested, [""; 0]);
    assert!(script::functions().count() > 100);
}
