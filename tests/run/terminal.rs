//! A person at a real pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Child;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support::{Sandbox, tools};
use crate::{NOTE, on_card, with_card};

const PATIENCE: Duration = Duration::from_secs(60);
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";

/// Prints `ready`, waits for BREAK at the keyboard's port, and prints `broken`.
const WAIT_FOR_BREAK: &str = "
        org $2000
        ld hl,ready
        call print
wait    ld a,$7f
        in a,($fe)
        rra
        jr c,wait
        ld hl,broken
print   ld a,(hl)
        and a
        ret z
        rst $10
        inc hl
        jr print
ready   defb 'ready',13,0
broken  defb 'broken',13,0";

struct Terminal {
    child: Child,
    master: File,
    slave: File,
    unread: String,
}

impl Terminal {
    fn start(sandbox: &Sandbox, args: &[&str]) -> Self {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        tcsetwinsize(&master, Winsize { ws_row: 30, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let slave =
            File::from(rustix::fs::open(ptsname(&master, []).unwrap(), flags, Mode::empty()).unwrap());
        // Only its controlling terminal sends a program SIGINT for Ctrl-C.
        let mut command = sandbox.command("setsid");
        command.args(["--ctty", env!("CARGO_BIN_EXE_nextfs")]).args(args);
        command.env("TERM", "xterm").env_remove("NO_COLOR").env("XDG_STATE_HOME", sandbox.path("state"));
        let stream = || slave.try_clone().unwrap();
        let child = command.stdin(stream()).stdout(stream()).stderr(stream()).spawn().unwrap();
        Self { child, master: master.into(), slave, unread: String::new() }
    }

    fn press(&mut self, keys: &str) {
        self.master.write_all(keys.as_bytes()).unwrap();
    }

    /// Reads on to just after `wanted`.
    #[track_caller]
    fn expect(&mut self, wanted: &str) {
        self.wait_until(wanted, |terminal| terminal.unread.contains(wanted));
        self.unread = self.unread.split_once(wanted).unwrap().1.to_owned();
    }

    /// Waits for a prompt, and for the terminal to be sending single keys.
    #[track_caller]
    fn expect_prompt(&mut self, prompt: &str) {
        self.expect(prompt);
        self.wait_until("raw mode", |terminal| !terminal.is_cooked());
    }

    #[track_caller]
    fn expect_exit(mut self, code: i32) {
        self.wait_until("the end", |terminal| terminal.child.try_wait().unwrap().is_some());
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{}", self.unread);
        assert!(self.is_cooked(), "the terminal was left raw");
    }

    fn is_cooked(&self) -> bool {
        tcgetattr(&self.slave).unwrap().local_modes.contains(LocalModes::ICANON | LocalModes::ECHO)
    }

    #[track_caller]
    fn wait_until(&mut self, what: &str, mut is_so: impl FnMut(&mut Self) -> bool) {
        let started = Instant::now();
        while !is_so(self) {
            assert!(started.elapsed() < PATIENCE, "waited for {what:?}, and saw {:?}", self.unread);
            let tick = Timespec { tv_sec: 0, tv_nsec: 10_000_000 };
            if poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&tick)) == Ok(1) {
                let mut bytes = [0; 4096];
                let count = self.master.read(&mut bytes).unwrap();
                self.unread += &String::from_utf8_lossy(&bytes[..count]);
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_terminal_gets_colour_and_a_wider_screen() {
    let sandbox = with_card();
    let mut terminal = Terminal::start(&sandbox, &["run", "card.img", "hello"]);
    terminal.expect("Hello, Next! \x1b[0;31m/\x1b[0;33m/\x1b[0;32m/\x1b[0;36m/\x1b[0m\r\n");
    terminal.expect_exit(0);
    let mut terminal = Terminal::start(&sandbox, &["run", "card.img", "echo", &"x".repeat(70)]);
    terminal.expect(&format!("{}\r\nxxxxxx\r\n", "x".repeat(64)));
    terminal.expect_exit(0);
}

#[test]
fn a_prompt_shows_at_once_and_takes_one_key_without_enter() {
    let sandbox = with_card();
    let mut terminal =
        Terminal::start(&sandbox, &["run", "card.img/docs", "copy", "a long note.txt", "lines.txt"]);
    terminal.expect_prompt("Replace it (y/n)? ");
    terminal.press("y");
    terminal.expect("y\r\n");
    terminal.expect_exit(0);
    assert_eq!(on_card(&sandbox, "docs/lines.txt").unwrap(), NOTE);
}

#[test]
fn ctrl_c_is_break() {
    let sandbox = with_card();
    sandbox.write("folder/dot/wait", tools::assemble(WAIT_FOR_BREAK));
    let mut terminal = Terminal::start(&sandbox, &["run", "folder", "wait"]);
    terminal.expect("ready");
    terminal.press(CTRL_C);
    terminal.expect("broken");
    terminal.expect_exit(0);
}

#[test]
fn ctrl_c_twice_stops_a_program_that_ignores_it_with_the_image_whole() {
    let sandbox = with_card();
    let mut terminal = Terminal::start(&sandbox, &["run", "card.img", "spin"]);
    terminal.expect("spin");
    // The kernel makes one signal of two that come together, so press until it has counted two.
    terminal.wait_until("the stop", |terminal| {
        terminal.press(CTRL_C);
        terminal.child.try_wait().unwrap().is_some()
    });
    terminal.expect_exit(3);
    assert_eq!(on_card(&sandbox, "made").unwrap(), b"/made");
}

#[test]
fn a_signal_at_a_prompt_gives_the_terminal_back() {
    let sandbox = with_card();
    let copy = ["run", "card.img", "copy", "/docs/lines.txt", "/dot/hello"];
    for (args, prompt) in [(&copy[..], "(y/n)? "), (&["shell", "card.img"], "nextfs> ")] {
        let mut terminal = Terminal::start(&sandbox, args);
        terminal.expect_prompt(prompt);
        kill_process(Pid::from_child(&terminal.child), Signal::TERM).unwrap();
        terminal.expect_exit(3);
    }
}

#[test]
fn the_shell_edits_lines_outlives_errors_and_remembers() {
    let sandbox = with_card();
    sandbox.write("folder/dot/wait", tools::assemble(WAIT_FOR_BREAK));
    let mut terminal = Terminal::start(&sandbox, &["shell", "folder"]);
    let corrected = format!(".hello Zx{LEFT}\x7fMa\r");
    for (keys, shown) in [(".nosuch\r", "No such command"), (".wait\r", "ready"), (&corrected, "Hello, Max!")]
    {
        terminal.expect_prompt("nextfs> ");
        terminal.press(keys);
        terminal.expect(shown);
        if shown == "ready" {
            terminal.press(CTRL_C);
            terminal.expect("broken");
        }
    }
    terminal.expect_prompt("nextfs> ");
    terminal.press(CTRL_D);
    terminal.expect_exit(0);

    let mut terminal = Terminal::start(&sandbox, &["shell", "folder"]);
    terminal.expect_prompt("nextfs> ");
    terminal.press(&format!("{UP}: exit\r"));
    terminal.expect("Hello, Max!");
    terminal.expect_exit(0);
}
