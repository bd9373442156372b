//! `nextfs ls`.

use nextfs_block::Access;
use nextfs_plus3dos::{Content, Header};
use nextfs_vfs::text::printable;
use nextfs_vfs::transfer::{self, Observer};
use nextfs_vfs::{Attributes, Entry, Filesystem, Vfs, VfsExt, name, path, wildcard};
use serde_json::{Value, json};

use crate::header;
use crate::output::{self, Outcome};
use crate::place::Place;
use crate::report::Report;
use crate::target::Target;

/// List files and folders
///
/// The long form shows the kind and attributes (folder, read-only, hidden, system, archive), the size, the
/// time, the short name and the name. Then come the +3DOS or AMSDOS header, and a mark if the file is
/// fragmented.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nextfs ls card.img /games
  nextfs ls -l card.img '/demos/*.bas'
  nextfs ls card.img /nextzxos/cpm-a.p3d/")]
pub struct Args {
    #[command(flatten)]
    target: Target,

    /// A folder to list, or files to describe
    #[arg(value_name = "PATH", default_value = "/")]
    paths: Vec<String>,

    /// Show details
    #[arg(short, long)]
    long: bool,

    /// List everything below too, by full path
    #[arg(short = 'R', long, short_alias = 'r')]
    recursive: bool,

    /// Print every detail as a JSON array
    #[arg(long)]
    json: bool,
}

struct Row {
    path: String,
    entry: Entry,
    details: Details,
}

/// What takes a look inside the file to learn.
#[derive(Default)]
struct Details {
    header: Option<Header>,
    fragments: usize,
    /// Whether being in pieces matters: NextZXOS mounts and streams only whole runs on a card.
    is_fragmented: bool,
}

pub fn run(args: Args) -> Outcome {
    let volume = args.target.open(Access::Read)?;
    let mut report = Report::new(volume.name());
    let mut rows = Vec::new();
    for given in &args.paths {
        for place in report.attempt(Place::all(&volume, given)).unwrap_or_default() {
            let is_matched = wildcard::is_pattern(path::split_last(given).1);
            args.gather(&place, is_matched, &mut rows, &mut report);
        }
    }
    // Whatever reads the list may want to change the image before it has read it all.
    drop(volume);
    rows.sort_by_cached_key(|row| name::fold(&row.path).replace('/', "\0"));
    if args.json {
        output::print_json(&rows.iter().map(Row::to_json).collect())?;
    } else {
        output::print(args.to_text(&rows))?;
    }
    Ok(report.status())
}

impl Args {
    fn gather(&self, place: &Place, is_matched: bool, rows: &mut Vec<Row>, report: &mut Report) {
        let vfs = &mut *place.volume.vfs().lock();
        let is_cpm = vfs.info().is_ok_and(|info| info.filesystem == Filesystem::Cpm);
        let mut add = |vfs: &mut dyn Vfs, path: &str, entry: &Entry| {
            let details =
                if self.long || self.json { details(vfs, entry, is_cpm) } else { Details::default() };
            rows.push(Row { path: path.to_owned(), entry: entry.clone(), details });
        };
        if is_matched || !place.entry.is_dir() {
            add(vfs, &place.path, &place.entry);
        }
        if place.entry.is_dir() && self.recursive {
            for (path, error) in transfer::walk(vfs, place.entry.node, &place.path, &mut add) {
                report.failed(&path, error);
            }
        } else if place.entry.is_dir() && !is_matched {
            match vfs.list(place.entry.node) {
                Ok(entries) => entries.iter().for_each(|it| add(vfs, &path::join(&place.path, &it.name), it)),
                Err(error) => report.failed(&place.path, error),
            }
        }
    }

    fn to_text(&self, rows: &[Row]) -> String {
        let folder = |row: &Row| path::split_last(&row.path).0.to_owned();
        let shows_paths = self.recursive || rows.windows(2).any(|pair| folder(&pair[0]) != folder(&pair[1]));
        let size_width = rows.iter().map(|row| row.entry.size).max().unwrap_or(0).to_string().len();
        let line = |row: &Row| {
            let name = printable(if shows_paths { &row.path } else { &row.entry.name });
            if self.long { row.long_line(&name, size_width) } else { format!("{name}\n") }
        };
        rows.iter().map(line).collect()
    }
}

/// A file that cannot be read is still listed; reading it is what reports the damage.
fn details(vfs: &mut dyn Vfs, entry: &Entry, is_cpm: bool) -> Details {
    if entry.is_dir() {
        return Details::default();
    }
    let fragments = vfs.extents(entry.node).map_or(0, |extents| extents.len());
    Details {
        header: header::of(vfs, entry).ok().flatten(),
        fragments,
        is_fragmented: fragments > 1 && !is_cpm,
    }
}

impl Row {
    fn long_line(&self, name: &str, size_width: usize) -> String {
        let Entry { attributes, short_name, .. } = &self.entry;
        let (kind, size) =
            if self.entry.is_dir() { ('d', "-".into()) } else { ('-', self.entry.size.to_string()) };
        let time = self.entry.modified.map_or("-".into(), |time| time.strftime("%Y-%m-%d %H:%M").to_string());
        let mut line = format!("{kind}{attributes} {size:>size_width$} {time:16} {short_name:12} {name}");
        if let Some(header) = self.details.header {
            line += &format!("  [{header}]");
        }
        if self.details.is_fragmented {
            line += &format!("  [fragmented: {} runs]", self.details.fragments);
        }
        line + "\n"
    }

    fn to_json(&self) -> Value {
        let has = |attribute| self.entry.attributes.contains(attribute);
        json!({
            "name": self.entry.name,
            "path": self.path,
            "type": if self.entry.is_dir() { "directory" } else { "file" },
            "size": self.entry.size,
            "modified": self.entry.modified.map(|time| time.strftime("%Y-%m-%dT%H:%M:%S").to_string()),
            "short_name": self.entry.short_name.to_string(),
            "attributes": {
                "read_only": has(Attributes::READ_ONLY),
                "hidden": has(Attributes::HIDDEN),
                "system": has(Attributes::SYSTEM),
                "archive": has(Attributes::ARCHIVE),
            },
            "fragments": self.details.fragments,
            "header": self.details.header.map(header_json),
        })
    }
}

fn header_json(header: Header) -> Value {
    let header = match header {
        Header::Plus3(header) => header,
        Header::Amsdos(header) => {
            return json!({ "format": "amsdos", "length": header.payload_len, "address": header.load_address });
        }
    };
    let mut fields =
        json!({ "format": "plus3dos", "type": header.content().name(), "length": header.data_len() });
    match header.content() {
        Content::Program { autostart } => fields["autostart"] = json!(autostart),
        Content::Code { address } => fields["address"] = json!(address),
        Content::NumberArray { name } | Content::CharacterArray { name } => fields["array"] = json!(name),
        Content::Other(_) => {}
    }
    fields
}
