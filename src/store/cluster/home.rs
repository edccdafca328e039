//! The cluster's folder, and the account and terms under which PostgreSQL's programs run in it.
//!
//! PostgreSQL refuses to be root, and another account often cannot walk the path to a folder that root chose. So on
//! Linux the programs inherit the open folder and know it as `/proc/self/fd/N`. No permission outside the folder
//! changes, and the socket's path stays short however deep the folder lies.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, fchown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use nix::unistd::{Uid, User, geteuid};

/// The accounts that root lends the cluster to, in order of preference.
const ACCOUNTS: [&str; 3] = ["postgres", "_postgres", "nobody"];

/// The longest folder name that leaves room for the socket's own in the 108 bytes of a socket address.
const SOCKET_FOLDER_BYTES: usize = 90;

const PRIVATE: u32 = 0o700;

pub(super) struct Home {
    path: PathBuf,
    handle: File,
    /// The user and group to become, when this process is root.
    account: Option<(u32, u32)>,
}

impl Home {
    pub fn open(path: &Path) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(PRIVATE).create(path)?;
        let (path, handle) = (fs::canonicalize(path)?, File::open(path)?);
        handle.set_permissions(fs::Permissions::from_mode(PRIVATE))?;
        let account = geteuid().is_root().then(|| lend(&handle)).transpose()?;
        Ok(Self { path, handle, account })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder as the programs started by [`Self::command`] know it.
    pub fn inner_path(&self) -> PathBuf {
        self.path_through("self")
    }

    /// The folder under a name that is short enough to connect through.
    pub fn socket_folder(&self) -> PathBuf {
        if self.path.as_os_str().len() <= SOCKET_FOLDER_BYTES {
            return self.path.clone();
        }
        self.path_through(&std::process::id().to_string())
    }

    fn path_through(&self, process: &str) -> PathBuf {
        if cfg!(target_os = "linux") {
            return format!("/proc/{process}/fd/{}", self.handle.as_raw_fd()).into();
        }
        self.path.clone()
    }

    /// Makes a file anew. It never follows a link, which the cluster's account could have left for root.
    pub fn create_file(&self, name: &str) -> io::Result<File> {
        let _ = fs::remove_file(self.path.join(name));
        File::create_new(self.path.join(name))
    }

    /// Makes renames within the folder durable.
    pub fn sync(&self) -> io::Result<()> {
        self.handle.sync_all()
    }

    pub fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        // A group of its own keeps Ctrl-C from reaching the database before the workers are done with it.
        command.env_clear().current_dir("/").stdin(Stdio::null()).process_group(0);
        command.envs(std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "LD_LIBRARY_PATH"));
        command.env("LC_ALL", "C");
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        #[cfg(target_os = "linux")]
        self.tie_to_this_process(&mut command);
        command
    }

    /// As [`Self::command`], for a program that insists on its user having a name, as `initdb` does. A container's often
    /// has none. Then nss_wrapper lends one if it is installed, and so does a user namespace if the system allows one.
    #[cfg_attr(target_os = "linux", expect(unsafe_code, reason = "only a hook between fork and exec can do this"))]
    pub fn named_command(&self, program: &Path) -> io::Result<Command> {
        let mut command = self.command(program);
        let user = self.account.map_or(geteuid().as_raw(), |(user, _)| user);
        if matches!(User::from_uid(Uid::from_raw(user)), Ok(Some(_))) {
            return Ok(command);
        }
        let mut names = self.create_file("passwd")?;
        names.set_permissions(fs::Permissions::from_mode(0o644))?;
        write!(names, "regimen:x:{user}:{user}::/:\nnobody:x:65534:65534::/:\n")?;
        command.env("LD_PRELOAD", "libnss_wrapper.so").env("NSS_WRAPPER_GROUP", "/etc/group");
        command.env("NSS_WRAPPER_PASSWD", self.inner_path().join("passwd"));
        // SAFETY: the hook makes one system call. In a namespace that maps no ids, every user is `nobody`.
        #[cfg(target_os = "linux")]
        unsafe {
            command.pre_exec(|| nix::sched::unshare(nix::sched::CloneFlags::CLONE_NEWUSER).or(Ok(())));
        }
        Ok(command)
    }

    /// Passes on the open folder, and has the program stop if this process is killed.
    #[cfg(target_os = "linux")]
    #[expect(unsafe_code, reason = "only a hook between fork and exec can set these")]
    fn tie_to_this_process(&self, command: &mut Command) {
        use nix::fcntl::{FcntlArg, FdFlag, fcntl};

        let folder = self.handle.as_raw_fd();
        // SAFETY: the hook makes two system calls, and neither allocates nor locks. Commands are spawned while `self`
        // is borrowed, so the descriptor is open.
        unsafe {
            command.pre_exec(move || {
                fcntl(std::os::fd::BorrowedFd::borrow_raw(folder), FcntlArg::F_SETFD(FdFlag::empty()))?;
                Ok(nix::sys::prctl::set_pdeathsig(super::STOP)?)
            });
        }
    }
}

/// The account that owns the folder, after giving it to an unprivileged one if it was root's.
fn lend(folder: &File) -> io::Result<(u32, u32)> {
    let metadata = folder.metadata()?;
    if metadata.uid() != 0 {
        return Ok((metadata.uid(), metadata.gid()));
    }
    let user = ACCOUNTS.iter().find_map(|name| User::from_name(name).ok().flatten());
    let user =
        user.ok_or_else(|| io::Error::other("PostgreSQL cannot run as root, and there is no `postgres` user"))?;
    let (user, group) = (user.uid.as_raw(), user.gid.as_raw());
    fchown(folder, Some(user), Some(group))?;
    Ok((user, group))
}
