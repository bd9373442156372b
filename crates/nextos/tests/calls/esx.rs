//! The esxDOS hooks on files and directories.

use nextfs_plus3dos::{Content, Plus3Header};

use crate::bench::Bench;

#[test]
fn a_file_is_read_and_sought_in() {
    Bench::new().script(
        r#"
        F_OPEN hl="hello.txt" b=1 -> a=2
        F_READ a=2 hl=buffer bc=99 -> bc=5 de=5 hl=buffer+5 buffer="hello"
        F_SEEK a=2 bc=0 de=2 l=2 -> bc=0 de=3
        F_SEEK a=2 bc=0 de=1 l=1 -> de=4
        F_FGETPOS a=2 -> bc=0 de=4
        F_SEEK a=2 bc=1 de=0 l=0 -> bc=0 de=5
        F_SEEK a=2 bc=0 de=9 l=2 -> de=0
        F_READ a=2 hl=buffer bc=0 -> bc=0
        F_FSTAT a=2 hl=buffer -> buffer="<4a 81 20>STAMP<05 00 00 00>"
        F_WRITE a=2 hl=buffer bc=1 -> error 13 bc=0
        F_FTRUNCATE a=2 bc=0 de=1 -> error 13
        F_CLOSE a=2 -> a=0
        F_CLOSE a=2 -> error 13
        "#,
    );
}

#[test]
fn files_are_created_written_and_cut() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        F_OPEN hl="hello.txt" b=$06 -> error 18
        F_OPEN hl="New File" b=$04 -> a=2
        F_OPEN hl="New File" b=1 -> a=3
        F_CLOSE a=3
        F_WRITE a=2 hl="abcdef" bc=6 -> bc=6
        F_OPEN hl="New File" b=1 -> error 8
        F_FTRUNCATE a=2 bc=0 de=2
        F_WRITE a=2 hl="z" bc=1
        F_SYNC a=2
        F_OPEN hl="hello.txt" b=$0A -> a=3
        F_WRITE a=3 hl="J" bc=1
        F_OPEN hl="sub/a.txt" b=$0C -> a=4
        F_TRUNCATE hl="long name.txt" bc=0 de=6
        F_TRUNCATE hl="ro.txt" bc=0 de=6 -> error 24
        F_TRUNCATE hl="long name.txt" bc=$100 de=0 -> error 9
        "#,
    );
    assert_eq!(bench.get("/t/new file").unwrap(), b"ab\0\0\0\0z");
    assert_eq!(bench.get("/t/hello.txt").unwrap(), b"Jello");
    assert_eq!(bench.get("/t/sub/a.txt").unwrap(), b"");
    assert_eq!(bench.get("/t/long name.txt").unwrap(), b"long\0\0");
}

#[test]
fn a_header_is_written_and_read_apart_from_the_data() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        F_OPEN hl="code" b=$4E de="<03 02 00 00 80 00 80 00>" -> a=2
        F_FGETPOS a=2 -> de=128
        F_WRITE a=2 hl="xy" bc=2
        F_CLOSE a=2
        F_OPEN hl="code" b=$41 de=buffer -> buffer="<03 02 00 00 80 00 80 00>"
        F_READ a=2 hl=buffer bc=9 -> bc=2 buffer="xy"
        F_OPEN hl="hello.txt" b=$41 de=buffer -> buffer="<ff 05 00>"
        F_OPENDIR hl="." b=$60 de="code" -> a=$81
        F_READDIR a=$81 hl=buffer de="code" -> a=1 buffer=" CODE<00>STAMP<82 00 00 00 03 02 00 00 80>"
        "#,
    );
    let header = Plus3Header::parse(&bench.get("/t/code").unwrap()).unwrap();
    assert_eq!((header.content(), header.file_len()), (Content::Code { address: 0x8000 }, 130));
}

#[test]
fn only_readers_share_a_file_and_handles_run_out() {
    Bench::new().script(&format!(
        r#"
        F_OPEN hl="hello.txt" b=1 -> a=2
        F_OPEN hl="hello.txt" b=2 -> error 8
        F_OPEN hl="hello.txt" b=$0E -> error 8
        F_UNLINK hl="hello.txt" -> error 8
        F_RENAME hl="hello.txt" de="x" -> error 8
        F_OPEN hl="long name.txt" b=2 -> a=3
        F_OPEN hl="long name.txt" b=1 -> error 8
        {}
        F_OPEN hl="hello.txt" b=1 -> error 13
        "#,
        "F_OPEN hl=\"hello.txt\" b=1\n".repeat(12)
    ));
}

#[test]
fn names_are_found_or_refused_as_on_a_next() {
    let mut bench = Bench::new();
    bench.put("/t/Ñandú.spr", b"bird");
    bench.script(
        r#"
        F_STAT hl="LONGNA~1.TXT" de=buffer -> buffer="<4a 81 20>STAMP<04 00 00 00>"
        F_STAT hl="c:\t\s*\..\h?llo.*" de=buffer -> buffer="<4a 81 20>STAMP<05>"
        F_STAT hl="HELLO   .TXT" de=buffer
        F_STAT hl="_and_.spr" de=buffer
        F_STAT hl="sub" de=buffer -> error 7
        F_STAT hl="/" de=buffer -> error 7
        F_STAT hl="/." de=buffer -> error 5
        F_OPEN hl="nosuch" b=1 -> error 5
        F_OPEN hl="nosuch/x" b=1 -> error 17
        F_OPEN hl="hello.txt/x" b=1 -> error 17
        F_OPEN hl="../../t/hello.txt" b=1 -> error 17
        F_OPEN hl="sub//a.txt" b=1 -> error 7
        F_OPEN hl="a|b" b=1 -> error 7
        F_OPEN hl="q:x" b=1 -> error 7
        F_OPEN hl="e:x" b=1 -> error 11
        F_OPEN hl="new*" b=$0E -> error 7
        F_OPEN hl="ro.txt" b=2 -> error 24
        F_OPEN hl="ro.txt" b=$0E -> error 24
        "#,
    );
}

#[test]
fn directories_are_made_entered_and_removed() {
    Bench::new().script(
        r#"
        F_GETCWD hl=buffer -> buffer="C:/T/<00>"
        F_MKDIR hl="Long Folder"
        F_MKDIR hl="long folder" -> error 18
        F_MKDIR hl="nosuch/x" -> error 17
        F_CHDIR hl="hello.txt" -> error 17
        F_CHDIR hl="long folder"
        F_GETCWD a='$' hl=buffer -> buffer="C:/T/LONGFO~1/<00>"
        F_GETCWD a=$FF de="../sub/nosuch" hl=buffer -> buffer="C:/T/SUB/<00>"
        F_GETCWD a=$FF de="/t/sub" hl=buffer -> buffer="C:/T/SUB/<00>"
        F_GETCWD a=$FF de="../sub/no/such/x" hl=buffer -> buffer="C:/T/SUB/NO/SUCH/<00>"
        F_GETCWD a=$FF de="../sub/*.*" hl=buffer -> buffer="C:/T/SUB/./<00>"
        F_RMDIR hl="/t/long folder" -> error 8
        F_CHDIR hl=".."
        F_RMDIR hl="long folder"
        F_RMDIR hl="long folder" -> error 5
        F_RMDIR hl="sub" -> error 9
        F_RMDIR hl="hello.txt" -> error 17
        "#,
    );
}

#[test]
fn files_are_renamed_protected_and_deleted() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        F_RENAME hl="hello.txt" de="ro.txt" -> error 18
        F_RENAME hl="hello.txt" de="m:x" -> error 19
        F_RENAME hl="sub" de="sub/x" -> error 8
        F_RENAME hl="sub" de="/moved"
        F_RENAME hl="ro.txt" de="Ro.Txt"
        F_CHMOD hl="hello.txt" b=$02 c=$23
        F_STAT hl="hello.txt" de=buffer -> buffer="<4a 81 07>"
        F_CHMOD hl="h*.*" b=$81 c=$85
        F_STAT hl="hello.txt" de=buffer -> buffer="<4a 81 00>"
        F_UNLINK hl="/moved"
        F_UNLINK hl="nosuch" -> error 5
        F_UNLINK hl="*.txt" -> error 24
        "#,
    );
    let names = ["/moved/a.txt", "/t/hello.txt", "/t/ro.txt"];
    assert_eq!(names.map(|name| bench.get(name).is_some()), [true, false, true]);
}

#[test]
fn a_directory_is_read_in_the_order_of_the_disk() {
    Bench::new().script(
        r#"
        F_OPENDIR hl="" b=$18 -> a=$81
        F_READDIR a=$81 hl=buffer -> a=1 buffer="<10>.<00>.<00>STAMP<00 00 00 00>"
        F_READDIR a=$81 hl=buffer -> buffer="<10>..<00>"
        F_READDIR a=$81 hl=buffer -> buffer="<10>SUB<00>"
        F_READDIR a=$81 hl=buffer -> buffer=" HELLO.TXT<00>"
        F_TELLDIR a=$81 -> bc=0 de=$80
        F_UNLINK hl="hello.txt"
        F_READDIR a=$81 hl=buffer -> buffer=" Long Name.txt<00>LONGNA~1.TXT<00>STAMP<04 00 00 00>"
        F_READDIR a=$81 hl=buffer -> buffer="<01>RO.TXT<00>"
        F_READDIR a=$81 hl=buffer -> a=0
        F_READDIR a=$81 hl=buffer -> a=0
        F_SEEKDIR a=$81 bc=0 de=$80
        F_READDIR a=$81 hl=buffer -> buffer=" Long Name.txt<00>"
        F_REWINDDIR a=$81
        F_READDIR a=$81 hl=buffer -> buffer="<10>.<00>"
        F_OPENDIR hl="/" b=0 -> a=$82
        F_READDIR a=$82 hl=buffer -> buffer="<10>T<00>"
        F_CLOSE a=$81
        F_READDIR a=$81 hl=buffer -> error 13
        F_OPENDIR hl="hello.txt" b=0 -> error 17
        "#,
    );
}

#[test]
fn a_directory_is_filtered_and_sorted() {
    Bench::new().script(
        r#"
        F_OPENDIR hl="." b=$90 c=$4B -> a=$81 c=1
        F_READDIR a=$81 hl=buffer -> buffer="<01>RO.TXT<00>"
        F_READDIR a=$81 hl=buffer -> buffer=" Long Name.txt<00>"
        F_OPENDIR hl="." b=$80 c=$2D -> a=$82
        F_READDIR a=$82 hl=buffer -> buffer="<10>SUB<00>"
        F_OPENDIR hl="." b=$20 de="long n*.txt" -> a=$83 c=0
        F_READDIR a=$83 hl=buffer de="long n*.txt" -> buffer=" LONGNA~1.TXT<00>"
        F_READDIR a=$83 hl=buffer de="long n*.txt" -> a=0
        "#,
    );
}

#[test]
fn the_system_describes_itself() {
    Bench::new().script(
        r#"
        M_DOSVERSION -> a=0 z bc=$4E58 de=$0207 hl=$6E65
        M_GETHANDLE -> a=1
        M_GETDATE -> bc=$54E7 de=$6000 hl=$00FF
        M_GETSETDRV a=0 -> a=$10
        M_GETSETDRV a=$19 -> error 11
        M_GETSETDRV a=$61 -> a=$60
        F_GETCWD hl=buffer -> buffer="0M:/<00>"
        F_GETFREE -> bc=0 de=124
        M_SETCAPS a=$80 -> e=0
        M_SETCAPS a=0 -> e=$80
        M_GETERR a=5 b=1 de=buffer -> buffer="No such file or di<f2>"
        M_GETERR a=99 b=1 de=buffer -> buffer="Unknown erro<f2>"
        M_ERRH hl=0
        M_DRIVEINFO -> error 2
        "#,
    );
}

#[test]
fn a_system_folder_without_the_clock_module_has_no_date() {
    let mut bench = Bench::without_card();
    bench.put("/nextzxos/other", b"");
    bench.script("M_GETDATE -> error 14 bc=0 de=0");
    bench.put("/nextzxos/RTC.SYS", b"");
    bench.script("M_GETDATE -> bc=$54E7");
}

#[test]
fn blocks_are_saved_to_a_tape_and_loaded_from_it() {
    let mut bench = Bench::new();
    bench.script(
        r#"
        M_TAPEOUT b=2 hl=buffer -> error 13
        M_TAPEOUT b=3 hl="Out.tap"
        SA-BYTES a=0 ix="ab" de=2
        M_TAPEOUT b=0 hl="out.tap"
        M_TAPEOUT b=2 hl=buffer -> a='*' buffer="C:/T/out.tap<00>"
        SA-BYTES a=$FF ix="cde" de=3
        M_TAPEOUT b=1
        M_TAPEIN b=0 hl="out.tap"
        M_TAPEIN b=3 de=1
        M_TAPEIN b=4 -> hl=1
        ld a,$FF
        ld ix,buffer
        ld de,3
        scf
        rst $18
        dw $0556
        RET -> buffer="cde"
        M_TAPEIN b=3 de=0
        LD-BYTES a=0 ix="ab" de=2 -> c
        LD-BYTES a=$FF ix="cdX" de=3 -> nc
        M_TAPEIN b=3 de=3 -> error 30
        M_TAPEIN b=5 -> a=1
        M_TAPEIN b=6 a=2 -> a=1
        F_UNLINK hl="out.tap" -> error 8
        M_TAPEIN b=1
        "#,
    );
    assert_eq!(bench.get("/t/out.tap").unwrap(), b"\x04\0\0ab\x03\x05\0\xFFcde\x9D");
}
