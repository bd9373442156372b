//! The volume behind a nextfs mount, reached through the mount.
//!
//! Ordinary file calls cannot carry directory slots or extents, and show a mount's own view, which may hide
//! headers. So each [`Vfs`] call travels as an extended attribute of the mount's root, which
//! is never listed: a question is read from it, and a change is written to it. The mount passes these to a
//! [`Server`]. Both ends are always the same program, so the encoding is private.

mod client;
mod server;
mod wire;

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use nextfs_vfs::{Clock, Vfs};
use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};

use client::{Channel, Client};
pub use server::Server;

/// How the name of each such attribute begins. The rest of the name is the request.
pub const PREFIX: &str = "user.nextfs.1.";

/// The mount that a canonical path lies in, if nextfs serves it, and the path from its root.
pub(crate) fn containing(path: &Path, clock: Clock) -> Option<(impl Vfs + use<>, &Path)> {
    let device = |path: &Path| path.metadata().ok().filter(|it| it.is_dir()).map(|it| it.dev());
    let own = device(path)?;
    let root = path.ancestors().take_while(|folder| device(folder) == Some(own)).last()?;
    let mut client = Client::new(File::open(root).ok()?, clock);
    client.info().ok()?;
    Some((client, path.strip_prefix(root).ok()?))
}

impl Channel for File {
    fn ask(&mut self, request: &str, answer: &mut [u8]) -> io::Result<usize> {
        Ok(fgetxattr(&*self, format!("{PREFIX}{request}"), answer)?)
    }

    fn tell(&mut self, request: &str, value: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(&*self, format!("{PREFIX}{request}"), value, XattrFlags::empty())?)
    }
}

#[cfg(test)]
mod tests {
    use nextfs_testkit::{Features, conformance, fixed_clock, model, noise};
    use nextfs_vfs::{MemoryVfs, NodeId, VfsExt};

    use super::*;

    /// A mount without the kernel in between.
    struct Direct(Server, MemoryVfs);

    impl Channel for Direct {
        fn ask(&mut self, request: &str, answer: &mut [u8]) -> io::Result<usize> {
            assert!(PREFIX.len() + request.len() <= 127, "macOS allows no longer name");
            let bytes = self.0.ask(&mut self.1, request).map_err(io::Error::from_raw_os_error)?;
            answer[..bytes.len()].copy_from_slice(&bytes);
            Ok(bytes.len())
        }

        fn tell(&mut self, request: &str, value: &[u8]) -> io::Result<()> {
            assert!(value.len() <= 65536, "Linux allows no longer value");
            self.0.tell(&mut self.1, request, value).map_err(io::Error::from_raw_os_error)
        }
    }

    fn client() -> Client<Direct> {
        Client::new(Direct(Server::default(), MemoryVfs::new(400_000, fixed_clock())), fixed_clock())
    }

    #[test]
    fn conforms() {
        conformance::run(Features::FAT, client);
    }

    #[test]
    fn agrees_with_the_model() {
        model::run(&mut client(), Features::FAT, 1, 400);
    }

    #[test]
    fn names_and_data_larger_than_one_attribute_get_through() {
        let (mut vfs, name, data) = (client(), "ñ".repeat(200), noise(1, 150_000));
        let file = vfs.store_bytes(NodeId::ROOT, &name, &data).unwrap();
        assert_eq!(vfs.lookup(NodeId::ROOT, &name.to_uppercase()).unwrap(), file);
        vfs.write(file.node, 150_000, &data).unwrap();
        assert_eq!(vfs.read_to_end(file.node, usize::MAX).unwrap(), [&data[..], &data].concat());
        assert!(vfs.write(file.node, 300_000, &data).is_err());
        assert_eq!(vfs.stat(file.node).unwrap().size, 300_000);
    }

    #[test]
    fn malformed_requests_are_refused() {
        let Direct(mut server, mut vfs) = Direct(Server::default(), MemoryVfs::new(4096, fixed_clock()));
        for request in ["", "stat", "stat x", "read 1 0 99999999999", "release 1", "nonsense 1"] {
            assert!(server.ask(&mut vfs, request).is_err(), "{request}");
        }
        for request in ["", "stage 1 5", "write 1 0 7 1", "modified 1", "remove 1"] {
            assert!(server.tell(&mut vfs, request, b"x").is_err(), "{request}");
        }
    }
}
