//! nextfs against itself on a tenth of the input. Where time grows in proportion, the ratio is 0.1 or more.

use super::cards::{DISTRIBUTION_FILES, floor, nextfs_mount, nextfs_put};
use super::lab::Lab;
use super::race::Race;
use super::{Args, inputs};

const WHOLE: &str = "whole";
const TENTH: &str = "tenth";
const TENTH_LABEL: &str = "a tenth of it";

/// As many names of three slots as FAT allows in one folder, beside its two dot entries.
const FULLEST_FOLDER: usize = (65536 - 2) / 3;

fn put_both(gigabytes: u64) -> anyhow::Result<Option<Race>> {
    Ok(Some(Race {
        nextfs: nextfs_put("nextfs", WHOLE, gigabytes),
        others: vec![nextfs_put(TENTH_LABEL, TENTH, gigabytes)],
    }))
}

fn put_similar_names(lab: &Lab, count: usize) -> anyhow::Result<Option<Race>> {
    inputs::named(&lab.path(WHOLE), inputs::similar_names(count))?;
    inputs::named(&lab.path(TENTH), inputs::similar_names(count / 10))?;
    put_both(2)
}

pub fn similar_names(lab: &Lab, _: &Args) -> anyhow::Result<Option<Race>> {
    put_similar_names(lab, 5000)
}

pub fn fullest_folder(lab: &Lab, _: &Args) -> anyhow::Result<Option<Race>> {
    put_similar_names(lab, FULLEST_FOLDER)
}

fn distributions(lab: &Lab) -> anyhow::Result<()> {
    inputs::distribution(&lab.path(WHOLE), 10 * DISTRIBUTION_FILES)?;
    inputs::distribution(&lab.path(TENTH), DISTRIBUTION_FILES)
}

pub fn more_files(lab: &Lab, _: &Args) -> anyhow::Result<Option<Race>> {
    distributions(lab)?;
    put_both(2)
}

pub fn more_files_through_mount(lab: &Lab, _: &Args) -> anyhow::Result<Option<Race>> {
    distributions(lab)?;
    Ok(Some(Race { nextfs: nextfs_mount("nextfs", WHOLE), others: vec![nextfs_mount(TENTH_LABEL, TENTH)] }))
}

pub fn more_bytes(lab: &Lab, _: &Args) -> anyhow::Result<Option<Race>> {
    inputs::equal_files(&lab.path(WHOLE), 10, 512 << 20)?;
    inputs::equal_files(&lab.path(TENTH), 1, 512 << 20)?;
    // This much outruns the page cache, so the host's own scaling is shown beside ours.
    let floors = [floor("the floor", WHOLE), floor("the floor for a tenth", TENTH)];
    Ok(put_both(8)?.map(|race| Race { others: [race.others, floors.into()].concat(), ..race }))
}
