//! An image's description for people.

use nextfs_block::SECTOR;
use nextfs_image::{Description, EmulationData, Fact, PartitionDescription, Value, VolumeDescription};
use nextfs_vfs::text::{count, printable, size};

const HEADING_WIDTH: usize = 12;
const LINE_WIDTH: usize = 80;

#[derive(Default)]
struct Page(String);

pub fn render(image: &str, description: &Description) -> String {
    let mut page = Page::default();
    page.line("Image", image);
    page.line("Container", &format!("{}, {}", description.container, size(description.size)));
    page.facts("", &description.header);
    if let Some(table) = &description.table {
        page.line("Table", &format!("{table}, {}", count(description.partitions.len() as u64, "partition")));
        page.partitions(&description.partitions);
    }
    match &description.volume {
        Ok(volume) => page.volume(volume),
        Err(_) if description.emulation.is_some() && description.table.is_none() => {}
        Err(why) => page.line("Contents", why),
    }
    if let Some(pointer) = description.emulation_pointer {
        let (device, unit, sector) = (pointer.device, pointer.unit, pointer.sector);
        page.line(
            "Persistent",
            &format!("emulation data at sector {sector} of device {device}, unit {unit}"),
        );
    }
    description.emulation.iter().for_each(|data| page.emulation(data));
    description.warnings.iter().for_each(|warning| page.line("Warning", warning));
    page.0
}

impl Page {
    fn line(&mut self, heading: &str, text: &str) {
        let heading = if heading.is_empty() { String::new() } else { format!("{heading}:") };
        self.0 += format!("{heading:HEADING_WIDTH$}{}", printable(text)).trim_end();
        self.0.push('\n');
    }

    /// Runs facts together, on as many lines as they need.
    fn facts(&mut self, mut heading: &str, facts: &[Fact]) {
        let mut lines: Vec<String> = Vec::new();
        for phrase in facts.iter().filter_map(phrase) {
            match lines.last_mut() {
                Some(last) if HEADING_WIDTH + last.len() + 2 + phrase.len() <= LINE_WIDTH => {
                    *last += &format!(", {phrase}");
                }
                _ => lines.push(phrase),
            }
        }
        lines.iter().for_each(|line| self.line(std::mem::take(&mut heading), line));
    }

    /// Lines up the cells of the columns in which any row has something.
    fn table<const N: usize>(&mut self, titles: [&str; N], rows: Vec<[String; N]>) {
        let widths: [_; N] = std::array::from_fn(|column| {
            let widest = rows.iter().map(|row| row[column].chars().count()).max().filter(|&width| width > 0);
            widest.map(|width| width.max(titles[column].len()))
        });
        for row in [titles.map(str::to_owned)].iter().take(rows.len()).chain(&rows) {
            let cells = row.iter().zip(widths).filter_map(|(cell, width)| Some(format!("{cell:0$}", width?)));
            self.line("", &cells.collect::<Vec<_>>().join("  "));
        }
    }

    fn partitions(&mut self, partitions: &[PartitionDescription]) {
        let row = |it: &PartitionDescription| {
            [
                it.number.to_string(),
                or_blank(it.nextor_number),
                (it.offset / SECTOR as u64).to_string(),
                size(it.size),
                format!("{:02X}h {}", it.type_byte, it.type_name),
                or_blank(it.filesystem),
                or_blank(it.is_active.then_some("yes")),
                or_blank(it.drive),
                or_blank(it.name.as_ref()),
            ]
        };
        let titles = ["#", "Nextor", "Sector", "Size", "Type", "Holds", "Active", "Drive", "Name"];
        self.table(titles, partitions.iter().map(row).collect());
    }

    fn volume(&mut self, volume: &VolumeDescription) {
        let format = or_blank(volume.format.map(|name| format!(", format {name}")));
        let place = or_blank(volume.partition.map(|number| format!(" in partition {number}")));
        self.line("Filesystem", &format!("{}{place}{format}", volume.filesystem));
        volume.label.iter().for_each(|label| self.line("Label", label));
        if let Some(space) = volume.space {
            self.line("Space", &format!("{} free of {}", size(space.free), size(space.total)));
        }
        self.facts("Geometry", &volume.geometry);
        self.facts("XDPB", &volume.xdpb);
        volume.read_only.iter().for_each(|reason| self.line("Read-only", reason));
    }

    fn emulation(&mut self, data: &EmulationData) {
        let disks = count(data.disks.len() as u64, "disk");
        let work_area =
            or_blank((data.work_area != 0).then(|| format!(", work area {:04X}h", data.work_area)));
        self.line("Emulation", &format!("{disks}, booting from disk {}{work_area}", data.boot_disk));
        let rows = (1..).zip(&data.disks).map(|(number, disk): (u32, _)| {
            [
                number.to_string(),
                disk.first_sector.to_string(),
                size(u64::from(disk.sectors) * SECTOR as u64),
                or_blank((disk.device != 0).then(|| format!("{}, unit {}", disk.device, disk.unit))),
            ]
        });
        self.table(["Disk", "Sector", "Size", "Device"], rows.collect());
    }
}

fn phrase((name, value): &Fact) -> Option<String> {
    let name = name.replace('_', " ");
    match value {
        Value::Number(number) => Some(format!("{name} {number}")),
        Value::Byte(byte) => Some(format!("{name} {byte:02X}h")),
        Value::Flag(flag) => flag.then_some(name),
        Value::Text(text) => (!text.is_empty()).then(|| format!("{name} {text}")),
    }
}

fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
