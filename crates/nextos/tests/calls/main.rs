//! Every call, made by real Z80 code on a FAT card in memory.

mod bench;
mod commands;
mod drivers;
mod esx;
mod hardware;
mod plus3;
mod rom;
mod script;
mod volumes;

#[test]
fn every_served_call_is_made_by_a_test() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/calls")).unwrap();
    let sources: String = folder.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let made: Vec<&str> = sources.lines().filter_map(|line| line.split_whitespace().next()).collect();
    // Each +3DOS call in a script goes through M_P3DOS.
    let served = script::CALLS.iter().filter(|call| call.status == "served" && call.name != "M_P3DOS");
    let untested: Vec<&str> = served.map(|call| call.name).filter(|name| !made.contains(name)).collect();
    assert_eq!(untested, [""; 0]);
}
