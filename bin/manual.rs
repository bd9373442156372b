//! `nextfs manual`: man pages and shell completions, made from the definition of the command line.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::cli::Cli;
use crate::output::{self, Outcome, Status};

/// Write the man pages, or completions for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs manual pages ~/.local/share/man/man1
  nextfs manual bash > ~/.local/share/bash-completion/completions/nextfs")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Write a man page for each subcommand into a folder
    #[command(after_help = "Example:\n  nextfs manual pages ~/.local/share/man/man1")]
    Pages {
        /// The folder, which is made if need be
        #[arg(value_hint = clap::ValueHint::DirPath)]
        dir: PathBuf,
    },
    /// Print completions for bash
    #[command(
        after_help = "Example:\n  nextfs manual bash > ~/.local/share/bash-completion/completions/nextfs"
    )]
    Bash,
    /// Print completions for zsh
    #[command(after_help = "Example:\n  nextfs manual zsh > ~/.zfunc/_nextfs")]
    Zsh,
    /// Print completions for fish
    #[command(after_help = "Example:\n  nextfs manual fish > ~/.config/fish/completions/nextfs.fish")]
    Fish,
}

pub fn run(args: Args) -> Outcome {
    match args.what {
        What::Pages { dir } => write_pages(&dir).with_context(|| dir.display().to_string())?,
        What::Bash => output::print(completions(Shell::Bash))?,
        What::Zsh => output::print(completions(Shell::Zsh))?,
        What::Fish => output::print(completions(Shell::Fish))?,
    }
    Ok(Status::Done)
}

fn completions(shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "nextfs", &mut script);
    script
}

fn write_pages(dir: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(dir)?;
    for command in documented() {
        let man = Man::new(command.clone()).source(concat!("nextfs ", env!("CARGO_PKG_VERSION")));
        fs::write(dir.join(man.get_filename()), page(&man, &command)?)?;
    }
    Ok(())
}

/// nextfs itself, and each subcommand at every depth.
fn documented() -> Vec<Command> {
    let mut nextfs = Cli::command().disable_help_subcommand(true);
    nextfs.build();
    let (mut found, mut waiting) = (Vec::new(), vec![nextfs]);
    while let Some(command) = waiting.pop() {
        waiting.extend(command.get_subcommands().filter(|it| !it.is_hide_set()).cloned());
        found.push(command);
    }
    found
}

fn page(man: &Man, command: &Command) -> anyhow::Result<String> {
    let mut roff = Vec::new();
    man.render_title(&mut roff)?;
    man.render_name_section(&mut roff)?;
    man.render_synopsis_section(&mut roff)?;
    man.render_description_section(&mut roff)?;
    man.render_options_section(&mut roff)?;
    if command.has_subcommands() {
        man.render_subcommands_section(&mut roff)?;
    }
    // Each section comes with the same preamble, which a page needs once.
    let is_preamble = |line: &str| line.contains(".ds Aq ");
    let roff = String::from_utf8(roff)?;
    let lines = roff.lines().take(2).chain(roff.lines().filter(|line| !is_preamble(line)));
    let mut page: String = lines.map(|line| format!("{}\n", line.trim_end())).collect();
    let closing_help = command.get_after_long_help().or(command.get_after_help());
    page += &closing_sections(&closing_help.map(ToString::to_string).unwrap_or_default());
    if command.get_name() != "nextfs" {
        page += ".SH \"SEE ALSO\"\n.BR nextfs (1)\n";
    }
    Ok(page)
}

/// The end of the help, where a short line such as `Examples:` heads a section and indented lines are kept as
/// they are.
fn closing_sections(help: &str) -> String {
    const LONGEST_HEADING: usize = 24;
    let is_heading =
        |line: &&str| line.ends_with(':') && !line.starts_with(' ') && line.len() <= LONGEST_HEADING;
    let (mut roff, mut is_in_notes) = (String::new(), false);
    for paragraph in help.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty()) {
        let mut lines = paragraph.lines().peekable();
        let heading = lines.next_if(is_heading).map(|line| line.trim_end_matches(':').to_uppercase());
        roff += &match &heading {
            Some(heading) => format!(".SH \"{}\"\n", escape(heading)),
            None if is_in_notes => ".PP\n".to_owned(),
            None => ".SH NOTES\n".to_owned(),
        };
        is_in_notes = heading.is_none();
        let text: String = lines.map(|line| escape(line) + "\n").collect();
        roff += &if paragraph.contains("\n ") { format!(".nf\n{text}.fi\n") } else { text };
    }
    roff
}

fn escape(line: &str) -> String {
    let special = [("\\", "\\e"), ("-", "\\-"), ("'", "\\(aq"), ("`", "\\(ga"), ("~", "\\(ti")];
    let text = special.iter().fold(line.to_owned(), |line, (plain, escaped)| line.replace(plain, escaped));
    if text.starts_with('.') { format!("\\&{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_help_has_an_example() {
        for command in documented() {
            let help = command.clone().render_long_help().to_string();
            assert!(help.contains("Example"), "{:?} has no example", command.get_bin_name());
        }
    }

    #[test]
    fn examples_keep_their_lines_and_cannot_be_taken_for_requests() {
        assert_eq!(
            closing_sections("Example:\n  a -x 'b\\c'\n\n.ls lists."),
            ".SH \"EXAMPLE\"\n.nf\n  a \\-x \\(aqb\\ec\\(aq\n.fi\n.SH NOTES\n\\&.ls lists.\n"
        );
    }
}
