//! `nextfs driver info` and `nextfs driver check`.

use serde_json::{Value, json};

use crate::{Rig, assert_mentions, small_driver};

#[test]
fn info_describes_the_header_and_the_banks() {
    let rig = Rig::new(&["banks", "keyboard"]);
    let text = rig.sandbox.ok(&["driver", "info", "banks.drv"]);
    assert_mentions(
        &text,
        &["66 ($42, \"B\")", "Init, shutdown: yes", "8192 bytes preloaded, id patched in at $0010 $002B"],
    );
    assert_mentions(
        &rig.sandbox.ok(&["driver", "info", "keyboard.drv"]),
        &["the keyboard", "Interrupts:     yes"],
    );

    let info: Value =
        serde_json::from_str(&rig.sandbox.ok(&["driver", "info", "--json", "banks.drv"])).unwrap();
    assert_eq!(
        (&info["id"], &info["interrupts"], &info["init_and_shutdown"]),
        (&json!(66), &json!(false), &json!(true))
    );
    assert_eq!(info["zx_banks"][0], json!({ "preload_bytes": 4, "patches": [14, 37] }));
    assert_eq!(info["relocations"].as_array().unwrap().len(), 7);
}

#[test]
fn a_malformed_file_is_a_clear_error_wherever_it_is_given() {
    let rig = Rig::new(&["counter"]);
    let good = rig.sandbox.read("counter.drv");
    let cases = [
        (good[..300].to_vec(), "truncated"),
        (good[..good.len() - 1].to_vec(), "relocation table"),
        ([&good[..], &[0]].concat(), "oversized"),
        ([&good[..], &vec![0; 3 << 20]].concat(), "oversized"),
        ([&good[..good.len() - 1], &[2]].concat(), "out of range"),
        (b"hello".to_vec(), "NDRV"),
    ];
    for (file, cause) in cases {
        rig.sandbox.write("bad.drv", file);
        for command in [&["driver", "info"][..], &["driver", "check"], &["shell", ".", "--driver"]] {
            assert_mentions(&rig.sandbox.refused(&[command, &["bad.drv"]].concat()), &["bad.drv", cause]);
        }
    }
    assert_mentions(&rig.sandbox.refused(&["driver", "check", "absent.drv"]), &["absent.drv"]);
}

#[test]
fn check_fails_on_errors_but_not_on_warnings() {
    let rig = Rig::new(&[]);
    rig.sandbox.write("bad.drv", small_driver("1", "djnz $+3 / exx / ret"));
    let done = rig.sandbox.run(&["driver", "check", "bad.drv"]).expect_code(1);
    assert_mentions(&done.text(), &["error: $0003: returns with HL' clobbered", "(in call 1)"]);
    assert_mentions(&done.stderr, &["bad.drv: 3 errors, 0 warnings"]);

    rig.sandbox.write("odd.drv", small_driver("1", "ld a,($3D00) / ret"));
    let text = rig.sandbox.ok(&["driver", "check", "odd.drv"]);
    assert_mentions(
        &text,
        &["warning: $0000: uses $3D00", "not reached: $0003:", "odd.drv: 0 errors, 1 warning"],
    );
}

#[test]
fn a_driver_can_be_read_where_it_lies_on_a_card() {
    let sandbox = Rig::new(&["counter"]).sandbox;
    sandbox.ok(&["create", "card.img", "--size", "8M"]);
    sandbox.ok(&["put", "card.img", "counter.drv", "/sys/"]);
    let info = |path| sandbox.ok(&["driver", "info", path]);
    assert_eq!(info("card.img/SYS/counter.drv"), info("counter.drv"));
    assert_mentions(&sandbox.refused(&["driver", "check", "card.img/sys/no.drv"]), &["card.img/sys/no.drv"]);
}
