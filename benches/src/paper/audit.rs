//! Working the paper's totals out again from its own inputs.

use super::published::{
    DOWN_BITS_PER_US, HANDOVER_UE_IN_TEXT_MS, M2_BITS, SCHEMES, Side, UNIHAND, UP_BITS_PER_US,
};

/// A printed figure that rounding does not explain.
pub(crate) struct Mismatch {
    pub(crate) place: String,
    pub(crate) printed: f64,
    pub(crate) computed: f64,
}

/// The most that a figure printed to two decimal places is off by.
const ROUNDING: f64 = 0.005;

pub(crate) fn mismatches() -> Vec<Mismatch> {
    let mut found = Vec::new();
    let mut check = |place: String, printed: f64, computed: f64, rounded_terms: f64| {
        if (printed - computed).abs() > rounded_terms * ROUNDING {
            found.push(Mismatch { place, printed, computed });
        }
    };
    for scheme in &SCHEMES {
        for (what, side, work) in scheme.work() {
            let (place, terms) = (format!("{} {what}, in ms", scheme.name), work.priced(|_| 1.0));
            check(place, work.total_ms, work.priced(|unit| unit.ms(side)), terms + 1.0);
        }
        let links =
            [("uplink", scheme.up, UP_BITS_PER_US), ("downlink", scheme.down, DOWN_BITS_PER_US)];
        for (what, link, rate) in links {
            let computed = f64::from(link.bits) / rate + link.propagation_us;
            // Some transmission times are printed to one place.
            check(format!("{} {what} time, in µs", scheme.name), link.total_us, computed, 11.0);
        }
    }
    let computed = UNIHAND.handover_ue.priced(|unit| unit.ms(Side::Ue));
    check("UniHand handover, UE, in ms, in the text".into(), HANDOVER_UE_IN_TEXT_MS, computed, 1.0);
    let place = "UniHand uplink, in bits, against M2's certificate, signature, witness and share";
    check(place.into(), UNIHAND.up.bits.into(), M2_BITS.iter().sum::<u32>().into(), 0.0);
    found
}

#[cfg(test)]
mod tests {
    use super::super::published::HANDOVER_LATENCY_MS;
    use super::*;

    #[test]
    fn four_figures_do_not_add_up_and_the_rest_do() {
        let found: Vec<_> = mismatches()
            .iter()
            .map(|m| {
                format!("{} {} {:.3}", m.place.split(',').next().unwrap(), m.printed, m.computed)
            })
            .collect();
        let expected = [
            "5G handover 1.559 1.690",
            "ReHand downlink time 39.8 16.030",
            "UniHand handover 5.561 5.516",
            "UniHand uplink 2109 4029.000",
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn the_overall_latency_follows_from_the_tables() {
        let computation = UNIHAND.handover_ue.total_ms + UNIHAND.handover_system.total_ms;
        let communication = (UNIHAND.up.total_us + UNIHAND.down.total_us) / 1e3;
        assert!((computation + communication - HANDOVER_LATENCY_MS).abs() < ROUNDING);
    }
}
