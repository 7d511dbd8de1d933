//! Whether the time of an operation depends on its secret.

use anyhow::Result;
use unihand_benches::leakage::{CONTROL, OPERATIONS};
use unihand_benches::statistics::Difference;

use super::Plan;
use super::results::{Results, Target};

pub(super) fn measure(plan: &Plan, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("private-key operations"));
    let operations =
        OPERATIONS.iter().map(|operation| (operation, Target::AtMost(Difference::FOUND)));
    for (operation, target) in operations.chain([(&CONTROL, Target::AtLeast(Difference::FOUND))]) {
        let found = operation.measure(10 * plan.replies)?;
        let name = format!("{}: {:.0} µs, {:.2} apart", operation.name, found.median, found.gap);
        results.judge(&name, &[found.t], &[1.0], target);
    }
    Ok(())
}
