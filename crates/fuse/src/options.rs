//! The words after `-o`.

use fuser::{Config, MountOption, SessionACL};
use nextfs_vfs::name::closest;

use crate::Error;

/// The mount's type is `fuse.` and this.
pub(crate) const SUBTYPE: &str = "nextfs";

const KNOWN: [&str; 12] = [
    "ro",
    "rw",
    "headers",
    "allow_other",
    "allow_root",
    "uid",
    "gid",
    "umask",
    "volname",
    "partition",
    "format",
    "path",
];

/// What mount(8) and fstab pass to every filesystem. A volume has no programs, devices or access times.
const WITHOUT_EFFECT: [&str; 25] = [
    "",
    "defaults",
    "auto",
    "noauto",
    "user",
    "users",
    "nouser",
    "owner",
    "group",
    "nofail",
    "_netdev",
    "comment",
    "async",
    "dev",
    "nodev",
    "suid",
    "nosuid",
    "exec",
    "noexec",
    "atime",
    "noatime",
    "relatime",
    "nodiratime",
    "nonempty",
    "default_permissions",
];

/// How a volume is mounted.
#[derive(Clone, Debug)]
pub struct Options {
    /// Nothing can be changed.
    pub read_only: bool,
    pub(crate) strip_headers: bool,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) umask: u16,
    users: SessionACL,
    volume_name: Option<String>,
}

/// Writable, with files as stored, for the user who mounts it alone.
impl Default for Options {
    fn default() -> Self {
        Self {
            read_only: false,
            strip_headers: false,
            uid: rustix::process::getuid().as_raw(),
            gid: rustix::process::getgid().as_raw(),
            umask: 0o022,
            users: SessionACL::Owner,
            volume_name: None,
        }
    }
}

impl Options {
    /// Applies one option, such as `ro` or `uid=1000`.
    pub fn set(&mut self, option: &str) -> Result<(), Error> {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        let bad = |wanted: &str| Error::BadOption(format!("-o {option}: {name} takes {wanted}"));
        match (name.trim(), value.trim()) {
            ("ro", "") => self.read_only = true,
            ("rw", "") => self.read_only = false,
            ("allow_other", "") => self.users = SessionACL::All,
            ("allow_root", "") => self.users = SessionACL::RootAndOwner,
            ("ro" | "rw" | "allow_other" | "allow_root", _) => return Err(bad("no value")),
            ("headers", "strip") => self.strip_headers = true,
            ("headers", "keep") => self.strip_headers = false,
            ("headers", _) => return Err(bad("strip or keep")),
            ("uid", id) => self.uid = id.parse().map_err(|_| bad("a number"))?,
            ("gid", id) => self.gid = id.parse().map_err(|_| bad("a number"))?,
            ("umask", mask) => {
                let mask = u16::from_str_radix(mask, 8).ok().filter(|&mask| mask <= 0o777);
                self.umask = mask.ok_or_else(|| bad("an octal number, such as 022"))?;
            }
            ("volname", text) => self.volume_name = Some(text.to_owned()),
            (name, _) if WITHOUT_EFFECT.contains(&name) || name.starts_with("x-") => {}
            (name, _) => {
                let hint = match closest(name, KNOWN) {
                    Some(near) => format!("did you mean {near}?"),
                    None => "`nextfs mount --help` lists them".to_owned(),
                };
                return Err(Error::BadOption(format!("-o {option}: there is no such mount option; {hint}")));
            }
        }
        Ok(())
    }

    /// Whether the kernel checks permissions. That costs a request for each new file, so it is asked for only
    /// where there are other users to keep out.
    pub(crate) fn kernel_checks_permissions(&self) -> bool {
        self.users == SessionACL::All
    }

    /// `name` is what the Finder shows, unless an option gave another.
    pub(crate) fn to_config(&self, source: &str, name: &str) -> Config {
        let mut config = Config::default();
        config.acl = self.users;
        config.mount_options = if cfg!(target_os = "macos") {
            for_macos(source, self.volume_name.as_deref().unwrap_or(name))
        } else {
            // fuser hands `MountOption::Subtype` to fusermount3 alone, so root's mounts would lack it.
            vec![MountOption::FSName(source.to_owned()), MountOption::CUSTOM(format!("subtype={SUBTYPE}"))]
        };
        config.mount_options.extend(self.read_only.then_some(MountOption::RO));
        config
            .mount_options
            .extend(self.kernel_checks_permissions().then_some(MountOption::DefaultPermissions));
        config
    }
}

/// macFUSE has no way to escape a comma or a backslash. `noappledouble` is not wanted: it breaks the Finder.
fn for_macos(source: &str, volume_name: &str) -> Vec<MountOption> {
    let plain = |text: &str| text.replace([',', '\\', '\0'], "_");
    vec![MountOption::FSName(plain(source)), MountOption::CUSTOM(format!("volname={}", plain(volume_name)))]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(option: &str) -> String {
        Options::default().set(option).unwrap_err().to_string()
    }

    #[test]
    fn what_fstab_passes_is_accepted() {
        let mut options = Options::default();
        for option in ["ro", "noauto", "user=me", "x-systemd.automount", " umask = 077 ", "uid=7", "rw"] {
            options.set(option).unwrap();
        }
        assert_eq!((options.read_only, options.umask, options.uid), (false, 0o077, 7));
    }

    #[test]
    fn a_bad_option_is_named_with_the_way_out() {
        assert!(refusal("header=strip").ends_with("did you mean headers?"));
        assert_eq!(refusal("umask=999"), "-o umask=999: umask takes an octal number, such as 022");
        assert_eq!(refusal("ro=no"), "-o ro=no: ro takes no value");
    }

    #[test]
    fn a_label_cannot_add_an_option_on_macos() {
        assert_eq!(for_macos("/a", "X,allow_other")[1], MountOption::CUSTOM("volname=X_allow_other".into()));
    }
}
