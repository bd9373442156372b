//! The jobs that copy files.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use anyhow::ensure;

use super::lab::{CARD, Lab, MOUNT_POINT, OUT};
use super::race::{Contender, Race};
use super::{Args, inputs};

pub const DISTRIBUTION_FILES: usize = 1300;
const TREE: &str = "tree";
const FLOOR: &str = "floor.bin";

/// cpmtools' description of a 16 MB P3D.
const DISKDEFS: &str = "diskdef p3d16\n seclen 512\n tracks 256\n sectrk 128\n blocksize 8192\n maxdir 512\n \
                        skew 1\n boottrk 0\n offset 512\n os 3\nend\n";

type Built = anyhow::Result<Option<Race>>;

/// Any way of putting a host file or folder into the root of a new card.
fn onto_card(name: &'static str, gigabytes: u64) -> Contender {
    Contender::judged(move |lab| lab.new_card(gigabytes), move |lab, _| lab.verify_card_holds(name))
}

/// The same for nextfs, which must satisfy fsck.fat too.
pub fn cleanly_onto_card(name: &'static str, gigabytes: u64) -> Contender {
    let verify = move |lab: &Lab, _: &str| {
        lab.run(&["fsck.fat", "-n", CARD]).and_then(|_| lab.verify_card_holds(name))
    };
    Contender::judged(move |lab| lab.new_card(gigabytes), verify)
}

pub fn nextfs_put(label: &str, name: &'static str, gigabytes: u64) -> Contender {
    cleanly_onto_card(name, gigabytes).running(label, &["nextfs", "put", CARD, name, "/"])
}

fn put_race(lab: &Lab, name: &'static str, gigabytes: u64) -> Race {
    let peer = onto_card(name, gigabytes);
    let mut others = vec![peer.running("mcopy", &["mcopy", "-s", "-m", "-i", CARD, name, "::/"])];
    // hdfmonkey loses files on cards over 2 GB.
    if lab.has("hdfmonkey") && gigabytes <= 2 {
        others.push(peer.running("hdfmonkey", &["hdfmonkey", "put", CARD, name, "/"]));
    }
    Race { nextfs: nextfs_put("nextfs", name, gigabytes), others }
}

/// The least that any tool could do: the same bytes, written end to end to one host file.
pub fn floor(label: &str, name: &'static str) -> Contender {
    fn append(path: &Path, out: &mut File) -> io::Result<u64> {
        match path.is_dir() {
            true => fs::read_dir(path)?.map(|entry| append(&entry?.path(), out)).sum(),
            false => io::copy(&mut File::open(path)?, out),
        }
    }
    let verify = |lab: &Lab, copied: &str| {
        ensure!(fs::metadata(lab.path(FLOOR))?.len().to_string() == copied, "the floor file is short");
        Ok(())
    };
    let work = move |lab: &Lab| Ok(append(&lab.path(name), &mut File::create(lab.path(FLOOR))?)?.to_string());
    Contender::judged(|lab| lab.remove(FLOOR).and_then(|()| lab.remove(CARD)), verify).doing(label, work)
}

fn with_floor(mut race: Race, name: &'static str) -> Built {
    race.others.push(floor("the floor", name));
    Ok(Some(race))
}

pub fn put_tree(lab: &Lab, _: &Args) -> Built {
    inputs::distribution(&lab.path(TREE), DISTRIBUTION_FILES)?;
    with_floor(put_race(lab, TREE, 2), TREE)
}

pub fn put_varied_names(lab: &Lab, _: &Args) -> Built {
    inputs::named(&lab.path(TREE), inputs::varied_names(5000))?;
    with_floor(put_race(lab, TREE, 2), TREE)
}

pub fn put_large_file(lab: &Lab, _: &Args) -> Built {
    inputs::file(&lab.path("large.bin"), 512 << 20)?;
    with_floor(put_race(lab, "large.bin", 2), "large.bin")
}

pub fn put_small_file(lab: &Lab, _: &Args) -> Built {
    inputs::file(&lab.path("game.nex"), 200 << 10)?;
    Ok(Some(put_race(lab, "game.nex", 32)))
}

pub fn nextfs_mount(label: &str, name: &'static str) -> Contender {
    cleanly_onto_card(name, 2)
        .doing(label, move |lab| lab.while_mounted(|| lab.run(&["cp", "-r", name, MOUNT_POINT])))
}

pub fn copy_through_mount(lab: &Lab, _: &Args) -> Built {
    inputs::distribution(&lab.path(TREE), DISTRIBUTION_FILES)?;
    let fusefat = onto_card(TREE, 2).doing("fusefat", |lab| {
        lab.run(&["fusefat", "-o", "rw+", CARD, MOUNT_POINT])?;
        let copied = lab.run(&["cp", "-r", TREE, MOUNT_POINT]);
        lab.run(&["fusermount3", "-u", MOUNT_POINT]).and(copied)
    });
    Ok(Some(Race { nextfs: nextfs_mount("nextfs", TREE), others: vec![fusefat] }))
}

pub fn get_tree(lab: &Lab, _: &Args) -> Built {
    inputs::distribution(&lab.path(TREE), DISTRIBUTION_FILES)?;
    lab.new_card(2)?;
    lab.run(&["mcopy", "-s", "-i", CARD, TREE, "::/"])?;
    let get = Contender::judged(Lab::new_out, |lab, _| lab.verify_same(TREE, "out/tree"));
    let mcopy = get.running("mcopy", &["mcopy", "-s", "-m", "-i", CARD, "::/tree", OUT]);
    Ok(Some(Race {
        nextfs: get.running("nextfs", &["nextfs", "get", CARD, "/tree", OUT]),
        others: vec![mcopy],
    }))
}

pub fn idle_sync(lab: &Lab, _: &Args) -> Built {
    inputs::distribution(&lab.path(TREE), DISTRIBUTION_FILES)?;
    const SYNC: [&str; 5] = ["nextfs", "sync", CARD, TREE, "/tree"];
    let verify = |_: &Lab, changes: &str| {
        ensure!(changes.is_empty(), "it made changes");
        Ok(())
    };
    let sync = Contender::judged(|lab| lab.new_card(2).and_then(|()| lab.run(&SYNC)).map(drop), verify);
    let after_put =
        |lab: &Lab| lab.new_card(2).and_then(|()| lab.run(&["nextfs", "put", CARD, TREE, "/"])).map(drop);
    let cold = Contender::judged(after_put, verify).running("the same, reading every file", &SYNC);
    Ok(Some(Race {
        nextfs: sync.running("nextfs", &SYNC),
        others: vec![nextfs_put("our put", TREE, 2), cold],
    }))
}

/// Makes files that nearly fill a 16 MB P3D, and returns the cpmcp command that copies them in.
fn p3d_inputs(lab: &Lab) -> anyhow::Result<Vec<String>> {
    const FILES: u64 = 120;
    inputs::equal_files(&lab.path(TREE), FILES, 118_000)?;
    fs::write(lab.path("diskdefs"), DISKDEFS)?;
    let files = (0..FILES).map(|number| format!("{TREE}/file{number}.bin"));
    Ok(["cpmcp", "-f", "p3d16", CARD]
        .map(String::from)
        .into_iter()
        .chain(files)
        .chain(["0:".into()])
        .collect())
}

fn new_p3d(lab: &Lab) -> anyhow::Result<()> {
    lab.run(&["nextfs", "create", CARD, "--format", "p3d", "--size", "16M", "--force"]).map(drop)
}

const CPMCP_OUT: [&str; 6] = ["cpmcp", "-f", "p3d16", CARD, "0:*", OUT];

pub fn fill_p3d(lab: &Lab, _: &Args) -> Built {
    let cpmcp_in = p3d_inputs(lab)?;
    let fill = Contender::judged(new_p3d, |lab, _| {
        lab.new_out()?;
        lab.run(&CPMCP_OUT)?;
        lab.verify_same(TREE, OUT)
    });
    let nextfs = fill.running("nextfs", &["nextfs", "put", CARD, "tree/.", "/"]);
    Ok(Some(Race { nextfs, others: vec![fill.running("cpmcp", &cpmcp_in)] }))
}

pub fn read_p3d(lab: &Lab, _: &Args) -> Built {
    let cpmcp_in = p3d_inputs(lab)?;
    new_p3d(lab)?;
    lab.run(&cpmcp_in)?;
    let read = Contender::judged(Lab::new_out, |lab, _| {
        for entry in fs::read_dir(lab.path(OUT))?.collect::<Result<Vec<_>, _>>()? {
            fs::rename(entry.path(), lab.path(OUT).join(entry.file_name().to_ascii_lowercase()))?;
        }
        lab.verify_same(TREE, OUT)
    });
    let nextfs = read.running("nextfs", &["nextfs", "get", CARD, "/", OUT]);
    Ok(Some(Race { nextfs, others: vec![read.running("cpmcp", &CPMCP_OUT)] }))
}
