//! Installing and removing: slots, banks, and the initialise call.

use crate::{Rig, assert_mentions, small_driver};

#[test]
fn banks_are_allocated_preloaded_patched_and_listed() {
    let rig = Rig::new(&["banks"]);
    let ids = rig.output("DRIVER 66,1");
    assert_eq!(rig.output("DRIVER 66,2"), ids);
    assert_ne!(rig.values("DE", "DRIVER 66,1"), rig.values("HL", "DRIVER 66,1"));
    let bytes =
        rig.values("BC", "DRIVER 66,3,0\nDRIVER 66,3,3\nDRIVER 66,3,4\nDRIVER 66,4,0\nDRIVER 66,4,8191");
    assert_eq!(bytes, [b'N'.into(), b't'.into(), 0, 17, 99]);
}

#[test]
fn code_in_a_divmmc_bank_is_reached_through_the_swap_service() {
    assert_eq!(Rig::new(&["banks"]).values("DE", "DRIVER 66,5,21\nDRIVER 66,5,1000"), [42, 2000]);
}

#[test]
fn a_failed_initialise_call_fails_the_installation() {
    let mut rig = Rig::new(&[]);
    let mut file = small_driver("1", "scf / ret");
    file[6] = 0x80;
    rig.add_driver("fussy", &file);
    assert_mentions(&rig.script(&[], "").expect_code(1).stderr, &["fussy.drv", "init"]);
}

#[test]
fn there_are_four_slots_beside_the_keyboards() {
    let mut rig = Rig::new(&["keyboard"]);
    let own_id = |id: u8| {
        small_driver(&id.to_string(), &format!("ld bc,(id-code) / reloc / and a / ret / id: defw {id}"))
    };
    (1..=4).for_each(|id| rig.add_driver(&id.to_string(), &own_id(id)));
    assert_eq!(rig.values("BC", "DRIVER 4,1\nDRIVER 1,1\nDRIVER 3,1\nDRIVER 2,1"), [4, 1, 3, 2]);
    rig.add_driver("fifth", &own_id(5));
    assert_mentions(&rig.script(&[], "").expect_code(1).stderr, &["fifth.drv", "slots"]);

    let twice = Rig::new(&["counter", "counter"]);
    assert_mentions(&twice.script(&[], "").expect_code(1).stderr, &["already installed"]);
}

#[test]
fn a_command_installs_and_removes_through_driver_0() {
    let rig = Rig::new(&[]);
    // Each prints the error code as a letter from A, or else "-".
    let print =
        "rst 8 / defb $92 / jr c,$+4 / ld a,'-'-'@' / add a,'@' / rst $10 / ld a,13 / rst $10 / and a / ret";
    let install = |id: u8, relocation: u16| {
        format!(
            "ld hl,image / ld de,$8000 / ld bc,514 / ldir / ld hl,$8000 / ld de,$0100+{id} / ld bc,$0100 / {print} \
             / image: ld bc,(6) / and a / ret / defw 1234 / defs 504 / defw {relocation}"
        )
    };
    (1..=5).for_each(|id| rig.add_command(&format!("add{id}"), &install(id, 3)));
    rig.add_command("addbad", &install(6, 512));
    rig.add_command("drop1", &format!("ld e,$81 / ld bc,$0200 / {print}"));

    let (exists, no_slot, bad_table) = ('R', 'W', 'Z');
    let output = rig.output(".addbad\n.add1\n.add1\n.add2\n.add3\n.add4\n.add5\n.drop1\n.add5\nDRIVER 5,1");
    assert!(
        output.starts_with(&format!("{bad_table}\n-\n{exists}\n-\n-\n-\n{no_slot}\n-\n-\nBC=1234 ")),
        "{output}"
    );
    rig.failure(".add1\nDRIVER 1,1\n.drop1\nDRIVER 1,1");
}
