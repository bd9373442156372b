//! `ls`.

use serde_json::{Value, json};

use crate::{CARD, assert_says, with_card, with_project};

#[test]
fn names_are_sorted_and_become_paths_when_folders_differ() {
    let sandbox = with_project();
    assert_eq!(sandbox.ok(&["ls", CARD]), "data\ngame.nex\nRead Me First.txt\n");
    assert_eq!(sandbox.ok(&["ls", CARD, "/d*"]), "data\n");
    assert_eq!(
        sandbox.ok(&["ls", CARD, "README~1.TXT", "data/../data/e*"]),
        "/data/empty\n/Read Me First.txt\n"
    );
    assert_eq!(
        sandbox.ok(&["ls", "-R", CARD]),
        "/data\n/data/empty\n/data/Ñandú.spr\n/game.nex\n/Read Me First.txt\n"
    );
}

#[test]
fn the_long_form_and_json_give_every_detail() {
    let sandbox = with_card();
    sandbox.write("My Loader.bas", "\0\n\x02\0\u{7a}\r");
    sandbox.tool("touch", &["-d", "2021-03-04 05:06:08", "My Loader.bas"]);
    sandbox.ok(&["put", CARD, "My Loader.bas", "/", "--header", "program:10"]);
    let line = sandbox.ok(&["ls", "-l", CARD]);
    assert!(line.starts_with("----a 134 2021-03-04 05:06 MYLOAD~1.BAS My Loader.bas  ["), "{line}");
    assert_says(&line, "LINE 10");
    let expected = json!([{
        "name": "My Loader.bas", "path": "/My Loader.bas", "type": "file", "size": 134,
        "modified": "2021-03-04T05:06:08", "short_name": "MYLOAD~1.BAS", "fragments": 1,
        "attributes": { "read_only": false, "hidden": false, "system": false, "archive": true },
        "header": { "format": "plus3dos", "type": "program", "length": 6, "autostart": 10 },
    }]);
    assert_eq!(serde_json::from_str::<Value>(&sandbox.ok(&["ls", "--json", CARD])).unwrap(), expected);
}

#[test]
fn names_cannot_control_the_terminal() {
    let sandbox = with_card();
    assert_eq!(
        sandbox.refused(&["ls", CARD, "\x1b[2J"]),
        "nextfs: card.img: /\\x1b[2J: no such file or folder\n"
    );
}

#[test]
fn a_misspelt_subcommand_gets_a_suggestion() {
    assert_says(&with_card().run(&["mkdri", CARD, "a"]).expect_code(2).stderr, "mkdir");
}
