//! Keeps docs/nextos-calls.md true.

use super::{Call, Service, esx, plus3};
use crate::rom::{ROUTINES, Served};

/// The number, name and status in each row of the table under a heading.
fn rows(heading: &str) -> Vec<(u16, String, String)> {
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/nextos-calls.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let row = |line: &str| {
        let mut cells = line.strip_prefix("| $")?.split('|').map(str::trim);
        Some((
            u16::from_str_radix(cells.next()?, 16).ok()?,
            cells.next()?.to_owned(),
            cells.next()?.to_owned(),
        ))
    };
    section.lines().filter_map(row).collect()
}

fn listed(calls: &[Call]) -> Vec<(u16, String, String)> {
    let status = |call: &Call| match call.service {
        Service::Served(_) => "served",
        Service::NotImplemented => "not implemented",
        Service::Needs(_) => "stops",
    };
    let named = calls.iter().filter(|call| !call.name.starts_with("hook"));
    named.map(|call| (call.id, call.name.to_owned(), status(call).to_owned())).collect()
}

#[test]
fn the_page_lists_every_call_with_its_status() {
    assert_eq!(rows("esxDOS hooks"), listed(esx::HOOKS));
    assert_eq!(rows("+3DOS"), listed(plus3::CALLS));
}

#[test]
fn the_page_lists_every_rom_routine() {
    let status = |served| if served == Served::WithoutRom { "without a ROM" } else { "always" };
    let named = ROUTINES.iter().filter(|routine| !routine.name.is_empty());
    let listed: Vec<_> =
        named.map(|it| (it.address, it.name.to_owned(), status(it.served).to_owned())).collect();
    assert_eq!(rows("Routines"), listed);
}

#[test]
fn the_tables_are_in_the_order_that_finding_a_call_needs() {
    assert!(esx::HOOKS.iter().zip(0x80..).all(|(call, code)| call.id == code));
    assert!(plus3::CALLS.is_sorted_by(|a, b| a.id < b.id));
    assert!(ROUTINES.is_sorted_by(|a, b| a.address < b.address));
}
