//! Finding out which filesystem a disk or a partition holds.

use std::sync::Arc;

use nextfs_block::{Access, SharedStorage};
use nextfs_cpm::{CpmVolume, Floppy, Refusal};
use nextfs_dsk::Sectors;
use nextfs_fat::{FatVolume, Layout};
use nextfs_partition::{IdedosPartition, PartitionType};
use nextfs_vfs::{Result, SharedVfs};
use nextfs_xdpb::{P3dKind, Xdpb};

use crate::container::Container;
use crate::format::Kind;
use crate::image::{Recognised, Source};
use crate::protected::Protected;
use crate::table::{Partition, window};
use crate::{Cause, resemblance};

/// A filesystem, or what there seems to be instead and what to try.
pub(crate) type Probe = Result<Content, String>;

/// A filesystem that has been recognised, and its place.
#[derive(Clone)]
pub(crate) struct Content {
    pub device: SharedStorage,
    pub offset: u64,
    pub found: Found,
}

#[derive(Clone)]
pub(crate) enum Found {
    Fat(SharedStorage, Layout),
    /// CP/M on plain sectors.
    Cpm(SharedStorage, Xdpb),
    Floppy(Box<Floppy>, Xdpb),
}

impl Content {
    pub fn whole(device: &SharedStorage, found: Found) -> Self {
        Self { device: device.clone(), offset: 0, found }
    }

    pub fn open(&self, source: &Source) -> Result<SharedVfs, Cause> {
        let opened = match self.found.clone() {
            Found::Fat(storage, _) => return Ok(SharedVfs::new(FatVolume::open(storage, source.clock)?)),
            Found::Cpm(storage, xdpb) => CpmVolume::open(storage, xdpb, source.clock),
            Found::Floppy(floppy, _) => CpmVolume::open_floppy(*floppy, source.clock),
        };
        match opened {
            Ok(mut volume) => {
                // A mount has `mkdir` to bring up a user area; a command would lose it again at once.
                if matches!(source.access, Access::Read | Access::Write) {
                    volume.reach_empty_areas();
                }
                Ok(SharedVfs::new(volume))
            }
            Err(Refusal::Storage(error)) => Err(error.into()),
            Err(refusal) => Err(Cause::no_filesystem("", &refusal.to_string())),
        }
    }
}

/// What an image holds when it is taken as one volume.
pub(crate) fn of_whole(image: &Recognised) -> Result<Probe> {
    let Recognised { container, device, source, .. } = image;
    let forced = source.format.map(|format| (format, format.kind));
    Ok(match (container, forced) {
        (Container::Damaged { fault, .. }, _) => Err(fault.clone()),
        (Container::Emulation(_), _) => {
            Err("it is Nextor's list of disks to emulate; try `nextfs info`".into())
        }
        (Container::P3d(header), None | Some((_, Kind::P3d | Kind::Swap))) => match header.kind() {
            P3dKind::Data(xdpb) => Ok(Content::whole(device, Found::Cpm(device.clone(), xdpb))),
            P3dKind::Swap => Err("it is a NextZXOS swap file, which holds no files".into()),
        },
        (Container::P3d(_), Some((format, _))) => {
            Err(format!("it is a P3D file, not {format}; leave out --format"))
        }
        (_, Some((_, Kind::P3d | Kind::Swap))) => Err("it has no P3D header; leave out --format".into()),
        (_, Some((_, Kind::Floppy(format)))) => return forced_floppy(image, format),
        (_, Some((format, _))) => {
            whole_fat(image)?.ok_or_else(|| format!("it has no FAT boot sector, so it is not {format}"))
        }
        (_, None) => return unaided(image),
    })
}

fn unaided(image: &Recognised) -> Result<Probe> {
    let start = sample(&image.device)?;
    // PcW16 disks have a valid FAT boot sector, so CP/M is tried first.
    let refusal = match Floppy::recognise(image.device.clone(), None) {
        Ok(_) if resemblance::by_signature(&start).is_some() => Refusal::NotAFloppy,
        Ok(floppy) => return Ok(Ok(floppy_content(image, floppy))),
        Err(Refusal::Storage(error)) => return Err(error),
        Err(refusal) => refusal,
    };
    Ok(whole_fat(image)?.ok_or_else(|| match (&image.container, refusal) {
        (Container::Dsk(_), refusal) => with_advice(&refusal),
        (_, Refusal::NotAFloppy) => resemblance::explain(&start),
        (_, refusal) => resemblance::guess(&start).unwrap_or_else(|| with_advice(&refusal)),
    }))
}

fn with_advice(refusal: &Refusal) -> String {
    format!("{refusal}; try an emulator, or --format if you know it")
}

fn forced_floppy(image: &Recognised, format: &'static nextfs_xdpb::Format) -> Result<Probe> {
    let mut storage = image.device.clone();
    let is_plainly_not_cpm = (image.table.exists() || whole_fat(image)?.is_some())
        && Floppy::recognise(storage.clone(), None).is_err();
    if is_plainly_not_cpm {
        let reason = format!("it has a FAT volume or a partition table, which {} would destroy", format.name);
        storage = Protected::shared(storage, reason);
    }
    match Floppy::recognise(storage, Some(format)) {
        Ok(floppy) => Ok(Ok(floppy_content(image, floppy))),
        Err(Refusal::Storage(error)) => Err(error),
        Err(refusal) => Ok(Err(refusal.to_string())),
    }
}

fn floppy_content(image: &Recognised, floppy: Floppy) -> Content {
    let xdpb = floppy.xdpb();
    let device: SharedStorage = match &image.container {
        Container::Dsk(dsk) => Arc::new(Sectors::of_dsk(dsk.clone(), xdpb.geometry())),
        _ => Arc::new(Sectors::of_dump(image.device.clone(), xdpb.geometry())),
    };
    Content::whole(&device, Found::Floppy(Box::new(floppy), xdpb))
}

fn whole_fat(image: &Recognised) -> Result<Option<Content>> {
    let (device, layout) = match &image.container {
        Container::Dsk(dsk) => {
            let Some(geometry) = dsk.plain_geometry() else { return Ok(None) };
            let sectors: SharedStorage = Arc::new(Sectors::of_dsk(dsk.clone(), geometry));
            // A protected disk's missing sectors only show that it is not FAT.
            (sectors.clone(), Layout::read(&*sectors).unwrap_or_default())
        }
        _ => (image.device.clone(), Layout::read(&*image.device)?),
    };
    Ok(layout.map(|layout| Content::whole(&device, Found::Fat(device.clone(), layout))))
}

/// What a partition holds, whatever its type byte says.
pub(crate) fn of_partition(image: &Recognised, index: usize) -> Result<Probe> {
    let partition = &image.table.partitions[index];
    let (device, bytes) = partition.place(&image.device);
    let mut storage = window(&device, bytes.clone());
    if storage.size() == 0 {
        return Ok(Err("it lies past the end of the image, which may have been cut short".into()));
    }
    if let Some(hazard) = image.table.hazard(index, &image.device)? {
        storage = Protected::shared(storage, hazard);
    }
    let found = match (Layout::read(&*storage)?, partition) {
        (Some(layout), _) => Ok(Found::Fat(storage, layout)),
        (None, Partition::Idedos { entry, .. }) => in_idedos(entry, storage),
        (None, Partition::Mbr(partition)) if partition.kind == PartitionType::GPT => Err(resemblance::gpt()),
        (None, Partition::Mbr(partition)) => {
            let plain = || format!("its type is {:02X}h, and it has no FAT boot sector", partition.kind.0);
            Err(resemblance::guess(&sample(&storage)?).unwrap_or_else(plain))
        }
    };
    Ok(found.map(|found| Content { device, offset: bytes.start, found }))
}

fn in_idedos(partition: &IdedosPartition, storage: SharedStorage) -> Result<Found, String> {
    if partition.kind.has_xdpb() {
        let xdpb = Xdpb::parse(&partition.xdpb).map_err(|fault| format!("in its XDPB, {fault}"))?;
        return Ok(Found::Cpm(storage, xdpb));
    }
    let floppy = partition.kind.is_floppy().then(|| Floppy::recognise(storage, None).ok()).flatten();
    let floppy =
        floppy.ok_or_else(|| format!("its type is {:02X}h ({})", partition.kind.0, partition.kind))?;
    let xdpb = floppy.xdpb();
    Ok(Found::Floppy(Box::new(floppy), xdpb))
}

fn sample(storage: &SharedStorage) -> Result<Vec<u8>> {
    storage.read_vec(0, storage.size().min(resemblance::SAMPLE_LEN as u64) as usize)
}
