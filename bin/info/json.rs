//! An image's description as JSON. Every key is always there, and `null` where it does not apply.

use nextfs_image::{Description, EmulationData, Fact, PartitionDescription, Value, VolumeDescription};
use serde_json::{Value as Json, json};

pub fn render(image: &str, description: &Description) -> Json {
    let volume = description.volume.as_ref().ok();
    let pointer = description.emulation_pointer;
    json!({
        "image": image,
        "size": description.size,
        "container": description.container,
        "header": facts(&description.header),
        "partition_table": description.table,
        "partitions": description.partitions.iter().map(partition).collect::<Json>(),
        "partition": volume.and_then(|it| it.partition),
        "filesystem": volume.map(|it| it.filesystem.to_string()),
        "no_filesystem": description.volume.as_ref().err(),
        "format": volume.and_then(|it| it.format),
        "label": volume.and_then(|it| it.label.as_ref()),
        "total": volume.and_then(|it| it.space).map(|space| space.total),
        "free": volume.and_then(|it| it.space).map(|space| space.free),
        "read_only": volume.and_then(|it| it.read_only.as_ref()),
        "geometry": volume.map(|it: &VolumeDescription| facts(&it.geometry)),
        "xdpb": volume.map(|it| facts(&it.xdpb)),
        "emulation_pointer": pointer.map(|it| json!({ "device": it.device, "unit": it.unit, "sector": it.sector })),
        "emulation": description.emulation.as_ref().map(emulation),
        "warnings": description.warnings,
    })
}

fn facts(facts: &[Fact]) -> Json {
    let value = |value: &Value| match value {
        Value::Number(number) => json!(number),
        Value::Byte(byte) => json!(byte),
        Value::Flag(flag) => json!(flag),
        Value::Text(text) => json!(text),
    };
    if facts.is_empty() { Json::Null } else { facts.iter().map(|(name, it)| (*name, value(it))).collect() }
}

fn partition(partition: &PartitionDescription) -> Json {
    json!({
        "number": partition.number,
        "nextor_number": partition.nextor_number,
        "name": partition.name,
        "type": partition.type_byte,
        "type_name": partition.type_name,
        "filesystem": partition.filesystem.map(|it| it.to_string()),
        "offset": partition.offset,
        "size": partition.size,
        "active": partition.is_active,
        "drive": partition.drive,
    })
}

fn emulation(data: &EmulationData) -> Json {
    let disks = data.disks.iter().map(|disk| {
        json!({ "device": disk.device, "unit": disk.unit, "sector": disk.first_sector, "sectors": disk.sectors })
    });
    json!({ "boot_disk": data.boot_disk, "work_area": data.work_area, "disks": disks.collect::<Json>() })
}
