//! What is calculated and not measured: other schemes' costs, and every latency.

use anyhow::{Context, Result};

use super::published::{
    DOWN_BITS_PER_US, Link, PROPAGATION_US, SCHEMES, Side, UP_BITS_PER_US, Unit, Work,
};
use crate::meter::{Role, Sent, Traffic};
use crate::results::{Flow, Kind, Price, Primitive, Row, Time};
use crate::workloads::primitives::Op;

/// The paper names no group or size, so each operation gets the cheapest stand-in that was
/// measured. That favours the schemes that are only modelled.
pub(crate) fn prices(primitives: &[Primitive]) -> Result<Vec<Price>> {
    let price = |unit: Unit| {
        let op = match unit {
            Unit::Prg => Op::Random,
            Unit::Aes => Op::Seal,
            Unit::Mac => Op::Extract,
            Unit::Hash => Op::Hash,
            Unit::Exp | Unit::Sm | Unit::Mod => Op::Decapsulate,
            Unit::Elg => Op::Encapsulate,
        };
        let candidates = primitives.iter().filter(|primitive| primitive.op.0 == op);
        let cheapest = candidates.min_by(|a, b| a.us.median.total_cmp(&b.us.median));
        let cheapest = cheapest.with_context(|| format!("no backend was timed at {op:?}"))?;
        let (mut us, mut priced_as) =
            (cheapest.us.median, format!("{}: {}", cheapest.backend, op.name()));
        if unit == Unit::Mod {
            us *= Unit::Mod.ms(Side::System) / Unit::Exp.ms(Side::System);
            priced_as = "the same share of E as in the paper".into();
        }
        Ok(Price { symbol: unit.symbol(), us, priced_as })
    };
    Unit::ALL.into_iter().map(price).collect()
}

pub(crate) fn cost_us(work: &Work, prices: &[Price]) -> f64 {
    work.priced(|unit| {
        prices.iter().filter(|price| price.symbol == unit.symbol()).map(|price| price.us).sum()
    })
}

/// The paper has one figure for the whole network. It goes to the gNB in a handover, and to the
/// AuC in an attach.
pub(crate) fn rows(prices: &[Price]) -> impl Iterator<Item = Row> {
    SCHEMES.iter().filter_map(|scheme| {
        let mut row = Row::new(scheme.model?, Kind::Model);
        let work = [
            (Time(Flow::Handover, Role::Ue), scheme.handover_ue),
            (Time(Flow::Handover, Role::Gnb), scheme.handover_system),
            (Time(Flow::Attach, Role::Ue), scheme.attach_ue),
            (Time(Flow::Attach, Role::Auc), scheme.attach_system),
        ];
        row.medians = work.map(|(time, work)| (time, cost_us(&work, prices))).into();
        row.set_traffic(Flow::Handover, Traffic { up: sent(scheme.up), down: sent(scheme.down) });
        Some(row)
    })
}

fn sent(link: Link) -> Sent {
    let messages = (link.propagation_us / PROPAGATION_US).round() as usize;
    Sent { messages, bytes: link.bits.div_ceil(8) as usize }
}

/// Time on the paper's radio link, up and down.
pub(crate) fn air_us(Traffic { up, down }: Traffic) -> [f64; 2] {
    [(up, UP_BITS_PER_US), (down, DOWN_BITS_PER_US)]
        .map(|(sent, rate)| sent.bytes as f64 * 8.0 / rate + sent.messages as f64 * PROPAGATION_US)
}

/// Every party's CPU time, one after another, and the time on the air. Nothing for the backhaul.
pub(crate) fn latency_us(row: &Row, flow: Flow) -> Option<f64> {
    let cpu = row.medians.iter().filter(|(time, _)| time.0 == flow).map(|(_, us)| *us);
    Some(cpu.chain(air_us(row.traffic(flow)?)).sum())
}

/// The AuC's CPU time for one attach and then `handovers`.
pub(crate) fn auc_us(row: &Row, handovers: f64) -> Option<f64> {
    Some(row.median(Flow::Attach, Role::Auc)? + handovers * row.median(Flow::Handover, Role::Auc)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Named;
    use crate::statistics::Summary;

    #[test]
    fn a_model_is_its_counts_at_the_cheapest_prices_plus_its_time_on_the_air() {
        let timed = [
            (Op::Random, 1.0),
            (Op::Seal, 99.0),
            (Op::Seal, 10.0),
            (Op::Extract, 7.0),
            (Op::Hash, 100.0),
            (Op::Decapsulate, 340.0),
            (Op::Encapsulate, 1000.0),
        ];
        let primitives = timed.map(|(op, median)| {
            let us = Summary { median, p25: median, p75: median, samples: 1 };
            Primitive { backend: String::new(), op: Named(op), us }
        });
        let rows: Vec<_> = rows(&prices(&primitives).unwrap()).collect();
        let at_gnb = rows.iter().map(|row| row.median(Flow::Handover, Role::Gnb).unwrap().round());
        assert_eq!(at_gnb.collect::<Vec<_>>(), [3611.0, 521.0, 1283.0]);

        // CPPHA: 421 µs at the UE, and the paper's own 71.8 and 22.45 on the air.
        let latency = latency_us(&rows[0], Flow::Handover).unwrap();
        assert!((latency - (3611.0 + 421.0 + 71.8 + 22.45)).abs() < 0.02, "{latency}");
        assert!(prices(&primitives[1..]).is_err());
    }
}
