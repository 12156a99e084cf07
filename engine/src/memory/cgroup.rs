//! The memory limit of the process's control group. Groups nest, and each one's limit holds for all
//! below it.

use std::fs;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

/// A folder that shows a group and those below it. A container mostly sees only its own.
struct Mount {
    version: Version,
    group: PathBuf,
    folder: PathBuf,
}

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

/// The kernel writes these characters of a path in octal.
fn unescape(path: &str) -> PathBuf {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", r"\")];
    escapes.iter().fold(path.to_owned(), |path, (code, text)| path.replace(code, text)).into()
}

/// From a line of `/proc/self/cgroup`.
fn membership(line: &str) -> Option<(Version, &Path)> {
    match line.split_once(':')?.1.split_once(':')? {
        ("", group) => Some((Version::Two, Path::new(group))),
        (controllers, group) => has_memory(controllers).then(|| (Version::One, Path::new(group))),
    }
}

impl Mount {
    /// From a line of `/proc/self/mountinfo`.
    fn parse(line: &str) -> Option<Mount> {
        let (place, system) = line.split_once(" - ")?;
        let version = match system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => Version::Two,
            ["cgroup", _, options] if has_memory(options) => Version::One,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(unescape);
        Some(Mount { version, group: paths.next()?, folder: paths.next()? })
    }

    fn usual() -> [Mount; 2] {
        [(Version::One, "/sys/fs/cgroup/memory"), (Version::Two, "/sys/fs/cgroup")]
            .map(|(version, folder)| Mount { version, group: "/".into(), folder: folder.into() })
    }

    /// The least limit of `group` and of the groups above it, as far as this mount shows them.
    fn limit(&self, root: &Path, group: &Path) -> Option<usize> {
        let file = match self.version {
            Version::One => "memory.limit_in_bytes",
            Version::Two => "memory.max",
        };
        let below = group.strip_prefix(&self.group).ok()?;
        if below.components().any(|step| step == Component::ParentDir) {
            return None;
        }
        let top = root.join(self.folder.strip_prefix("/").ok()?);
        let read = |group| fs::read_to_string(top.join(group).join(file)).ok()?.trim().parse().ok();
        below.ancestors().filter_map(read).min()
    }
}

/// In bytes. `root` is the folder that holds `proc` and `sys`.
pub fn limit(root: &Path) -> Option<usize> {
    let [groups, mounts] = ["proc/self/cgroup", "proc/self/mountinfo"]
        .map(|path| fs::read(root.join(path)).unwrap_or_default())
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let limit = |mount: Mount| {
        let own = groups.lines().filter_map(membership).find(|it| it.0 == mount.version);
        mount.limit(root, own.map_or(Path::new("/"), |(_, group)| group))
    };
    mounts.lines().filter_map(Mount::parse).chain(Mount::usual()).filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::super::allowance::tests::mock;
    use super::*;

    #[test]
    fn the_least_limit_on_the_path_holds_in_version_2() {
        let root = mock(&[
            ("proc/self/cgroup", "0::/a/b:c/d\n"),
            ("sys/fs/cgroup/a/memory.max", "900\n"),
            ("sys/fs/cgroup/a/b:c/memory.max", "500\n"),
            ("sys/fs/cgroup/a/b:c/d/memory.max", "max\n"),
            ("sys/fs/cgroup/a/b:c/d/child/memory.max", "1\n"),
            ("sys/fs/cgroup/a/sibling/memory.max", "2\n"),
        ]);
        assert_eq!(limit(root.path()), Some(500));
    }

    #[test]
    fn version_1_follows_the_memory_controller_wherever_it_is_mounted() {
        let root = mock(&[
            ("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/a/b\n0::/\n"),
            ("proc/self/mountinfo", "3 2 0:3 / /my\\040groups rw - cgroup x rw,blkio,memory\n"),
            ("my groups/memory.limit_in_bytes", "9223372036854771712\n"),
            ("my groups/a/memory.limit_in_bytes", "700\n"),
            ("my groups/a/b/memory.limit_in_bytes", "800\n"),
            ("my groups/other/memory.limit_in_bytes", "1\n"),
        ]);
        assert_eq!(limit(root.path()), Some(700));
    }

    #[test]
    fn a_container_sees_its_own_group_at_the_top_of_the_mount() {
        let root = mock(&[
            ("proc/self/cgroup", "0::/pod/box/job\n"),
            ("proc/self/mountinfo", "3 2 0:3 /pod/box /sys/fs/cgroup ro shared:4 - cgroup2 x rw\n"),
            ("sys/fs/cgroup/memory.max", "600\n"),
            ("sys/fs/cgroup/job/memory.max", "300\n"),
        ]);
        assert_eq!(limit(root.path()), Some(300));
    }

    #[test]
    fn a_group_outside_the_mount_has_no_known_limit() {
        let root = mock(&[("proc/self/cgroup", "0::/../b\n"), ("sys/fs/cgroup/memory.max", "5\n")]);
        assert_eq!(limit(root.path()), None);
    }
}
