//! The limits that Linux puts on the memory of the process. Other systems have none of these files.

use std::fs;
use std::path::Path;

use super::cgroup;

/// In bytes. `None` is no limit.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Allowance {
    /// What the process may touch: the machine's memory, or its control group's.
    pub resident: Option<usize>,
    /// What is left of `ulimit -v`, which counts every mapping.
    pub addresses: Option<usize>,
    /// What is left of `ulimit -d`, which counts the writable ones.
    pub data: Option<usize>,
}

/// The number that follows `name`.
fn field(text: &str, name: &str) -> Option<usize> {
    text.split_once(name)?.1.split_whitespace().next()?.parse().ok()
}

impl Allowance {
    /// `root` is the folder that holds `proc` and `sys`.
    pub fn read(root: &Path) -> Allowance {
        let [machine, limits, status] = ["proc/meminfo", "proc/self/limits", "proc/self/status"]
            .map(|path| fs::read(root.join(path)).unwrap_or_default())
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let kibibytes = |text, name| field(text, name).map(|count| count << 10);
        let left = |limit, used| {
            Some(field(&limits, limit)?.saturating_sub(kibibytes(&status, used).unwrap_or(0)))
        };
        let resident = kibibytes(&machine, "MemTotal:").into_iter().chain(cgroup::limit(root));
        Allowance {
            resident: resident.min(),
            addresses: left("Max address space", "VmSize:"),
            data: left("Max data size", "VmData:"),
        }
    }

    /// The writable memory that may still be mapped.
    pub fn mappable(self) -> usize {
        self.addresses.into_iter().chain(self.data).min().unwrap_or(usize::MAX)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn mock(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        root
    }

    #[test]
    fn soft_limits_count_less_what_is_in_use() {
        let limits = "Max data size   8192   unlimited   bytes\n\
                      Max address space   unlimited   unlimited   bytes\n";
        let root = mock(&[
            ("proc/meminfo", "MemTotal:   64 kB\n"),
            ("proc/self/limits", limits),
            ("proc/self/status", "VmSize:\t 9 kB\nVmData:\t 3 kB\n"),
        ]);
        let expected = Allowance { resident: Some(64 << 10), addresses: None, data: Some(5 << 10) };
        assert_eq!(Allowance::read(root.path()), expected);
    }

    #[test]
    fn a_system_without_the_files_has_no_limits() {
        assert_eq!(Allowance::read(mock(&[]).path()), Allowance::default());
    }
}
