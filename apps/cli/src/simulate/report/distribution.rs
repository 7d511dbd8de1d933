//! The page's section on latency.

use unihand_report::{Axis, Chart, Page, Table};
use unihand_sim::Distribution;

use crate::simulate::parameters::in_millis;
use crate::simulate::results::Results;
use crate::simulate::{latency, notes};
use crate::words::{micros, number};

const MILLISECONDS: &str = "Modelled latency (ms)";

pub(super) fn add(page: &mut Page, Results { options, summary, .. }: &Results<'_>) {
    let kinds = [
        ("Handovers", &summary.handover_costs, summary.cpu.handover),
        ("Attaches", &summary.attach_costs, summary.cpu.attach),
    ];
    page.section("Latency").paragraph(format!(
        "From a UE's first message until it accepts the last, in the handshakes that were \
         accepted. It is virtual time, so the seed fixes it. The links have {}. CPU time is \
         measured, for all parties together, and is no part of the latency.",
        notes::links(options)
    ));
    let headings = latency::NAMES.map(|name| format!("{name} ms")).into_iter();
    let mut table =
        Table::new([""], headings.chain(["Retransmissions", "p50 CPU µs"].map(String::from)));
    for (name, costs, cpu) in kinds {
        let counts = [costs.traffic.retransmissions, micros(cpu.p50)].map(number);
        table
            .row([name.to_owned()].into_iter().chain(latency::cells(&costs.latency)).chain(counts));
    }
    page.table(table);
    if summary.handovers.ok == 0 {
        page.paragraph("No handover was accepted.");
        return;
    }

    let plot = |title, y| Chart::plot(title, Axis::logarithmic(MILLISECONDS), y);
    let mut within = plot("Done within a given time", Axis::linear("% of those accepted"));
    let mut tail = plot("The slow tail", Axis::logarithmic("% that took this long or longer"));
    for (name, costs, _) in kinds {
        let steps = || shares(&costs.latency);
        within =
            within.line(name, steps().flat_map(|(ms, [below, upto])| [(ms, below), (ms, upto)]));
        let slower = steps().flat_map(|(ms, shares)| shares.map(|share| (ms, 100.0 - share)));
        tail = tail.line(name, slower);
    }
    if kinds.iter().all(|(_, costs, _)| costs.latency.iter().count() == 1) {
        page.paragraph(
            "The handshakes of each kind all took the same time, so each curve is upright.",
        );
    }
    page.chart(within);
    if kinds.iter().any(|(_, costs, _)| costs.traffic.retransmissions > 0) {
        page.paragraph("Each step in these curves is one more wait for a datagram that was lost.");
        page.chart(tail);
    }
}

/// Each distinct latency, with the percentage of samples that are below it and that are not above.
fn shares(latency: &Distribution) -> impl Iterator<Item = (f64, [f64; 2])> {
    let total = latency.count() as f64;
    latency.iter().scan(0, move |seen, (time, count)| {
        let below = std::mem::replace(seen, *seen + count);
        Some((in_millis(time), [below, *seen].map(|samples| samples as f64 * 100.0 / total)))
    })
}
