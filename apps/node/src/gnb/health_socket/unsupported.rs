//! Where there are no Unix sockets, `gnb status` has only the stored records to go by.

use std::path::Path;

use tokio::task::JoinSet;
use unihand_daemon::metrics::Health;

pub(super) async fn serve(_: &Path, _: Health) -> JoinSet<()> {
    JoinSet::new()
}

pub(super) fn ask(_: &Path) -> Option<Result<(), String>> {
    None
}
