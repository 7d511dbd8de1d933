//! The numeric flags, of which `simulate` takes one value each and `sweep` a list.

use std::str::FromStr;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};

pub(super) const READING: &str = "Reading traces";
pub(super) const PLACING: &str = "Finding cells from a trace's positions";
const GRID: &str = "Generated movement (with no trace)";
pub(super) const LINKS: &str = "Links and timers";
pub(super) const TROUBLE: &str = "Trouble";

/// All that the flags decide of one run, but for its suite.
#[derive(Clone)]
pub(crate) struct Setting {
    pub(crate) ues: usize,
    pub(crate) cells: usize,
    pub(crate) moves: usize,
    pub(crate) reading: unihand_trace::Options,
    pub(crate) options: unihand_sim::Options,
}

impl Default for Setting {
    fn default() -> Self {
        let (reading, options) = Default::default();
        Self { ues: 10, cells: 16, moves: 40, reading, options }
    }
}

/// One numeric flag. The simulator and the reader check the range of its value.
pub(crate) struct Parameter {
    pub(crate) flag: &'static str,
    value_name: &'static str,
    heading: &'static str,
    help: &'static str,
    /// What a plot calls it, with its unit.
    pub(crate) label: &'static str,
    pub(crate) get: fn(&Setting) -> Option<f64>,
    set: fn(&mut Setting, &str) -> Result<(), &'static str>,
}

pub(crate) const PARAMETERS: &[Parameter] = &[
    Parameter {
        flag: "row-interval",
        value_name: "SECONDS",
        heading: READING,
        help: "The time between one UE's rows, for a file that has no times",
        label: "Time between rows (s)",
        get: |it| it.reading.row_interval.map(|interval| in_millis(interval) / 1e3),
        set: |it, text| seconds(text).map(|time| it.reading.row_interval = Some(time)),
    },
    Parameter {
        flag: "cell-spacing",
        value_name: "METRES",
        heading: PLACING,
        help: "Put cells on a grid, this far apart [default: 500, if the trace has no cells]",
        label: "Distance between cells (m)",
        get: |it| it.reading.cell_spacing.map(f64::from),
        set: |it, text| whole(text).map(|metres| it.reading.cell_spacing = Some(metres)),
    },
    Parameter {
        flag: "hysteresis",
        value_name: "METRES",
        heading: PLACING,
        help: "Hand over once another cell is nearer by more than this [default: 20]",
        label: "Hysteresis (m)",
        get: |it| it.reading.hysteresis.map(f64::from),
        set: |it, text| whole(text).map(|metres| it.reading.hysteresis = Some(metres)),
    },
    Parameter {
        flag: "ues",
        value_name: "N",
        heading: GRID,
        help: "How many UEs",
        label: "UEs",
        get: |it| Some(it.ues as f64),
        set: |it, text| whole(text).map(|count| it.ues = count),
    },
    Parameter {
        flag: "cells",
        value_name: "N",
        heading: GRID,
        help: "How many cells, in a square grid",
        label: "Cells",
        get: |it| Some(it.cells as f64),
        set: |it, text| whole(text).map(|count| it.cells = count),
    },
    Parameter {
        flag: "moves",
        value_name: "N",
        heading: GRID,
        help: "Cell changes of each UE",
        label: "Cell changes of each UE",
        get: |it| Some(it.moves as f64),
        set: |it, text| whole(text).map(|count| it.moves = count),
    },
    Parameter {
        flag: "loss",
        value_name: "P",
        heading: TROUBLE,
        help: "Lose each datagram with probability P, from 0 to 1",
        label: "Share of datagrams lost",
        get: |it| Some(it.options.loss),
        set: |it, text| probability(text).map(|loss| it.options.loss = loss),
    },
    Parameter {
        flag: "burst",
        value_name: "MS",
        heading: TROUBLE,
        help: "Let the radio's losses come in fades of this mean length",
        label: "Mean length of a fade (ms)",
        get: |it| Some(in_millis(it.options.burst)),
        set: |it, text| millis(text).map(|time| it.options.burst = time),
    },
    Parameter {
        flag: "backhaul-loss",
        value_name: "P",
        heading: TROUBLE,
        help: "The loss between cells and the AuC, if that is not --loss",
        label: "Share of the backhaul's packets lost",
        get: |it| it.options.backhaul_loss,
        set: |it, text| probability(text).map(|loss| it.options.backhaul_loss = Some(loss)),
    },
    Parameter {
        flag: "revocations-per-day",
        value_name: "N",
        heading: TROUBLE,
        help: "Revoke N other subscribers a day, at even intervals",
        label: "Revocations a day",
        get: |it| Some(it.options.revocations_per_day),
        set: |it, text| number(text).map(|count| it.options.revocations_per_day = count),
    },
    Parameter {
        flag: "churn",
        value_name: "N",
        heading: TROUBLE,
        help: "Revoke N other subscribers between each move of a UE and its next",
        label: "Revocations between moves",
        get: |it| Some(it.options.churn as f64),
        set: |it, text| whole(text).map(|count| it.options.churn = count),
    },
    Parameter {
        flag: "revoke-after",
        value_name: "K",
        heading: TROUBLE,
        help: "Revoke each UE after its Kth handover, or with 0 after its attach",
        label: "Handovers before a UE is revoked",
        get: |it| it.options.revoke_after.map(|count| count as f64),
        set: |it, text| whole(text).map(|count| it.options.revoke_after = Some(count)),
    },
    Parameter {
        flag: "uplink-delay",
        value_name: "MS",
        heading: LINKS,
        help: "The delay from a UE to a cell",
        label: "Uplink delay (ms)",
        get: |it| Some(in_millis(it.options.uplink.delay)),
        set: |it, text| millis(text).map(|time| it.options.uplink.delay = time),
    },
    Parameter {
        flag: "uplink-rate",
        value_name: "MBIT/S",
        heading: LINKS,
        help: "The rate from a UE to a cell",
        label: "Uplink rate (Mbit/s)",
        get: |it| Some(it.options.uplink.mbit_per_s),
        set: |it, text| number(text).map(|rate| it.options.uplink.mbit_per_s = rate),
    },
    Parameter {
        flag: "downlink-delay",
        value_name: "MS",
        heading: LINKS,
        help: "The delay from a cell to a UE",
        label: "Downlink delay (ms)",
        get: |it| Some(in_millis(it.options.downlink.delay)),
        set: |it, text| millis(text).map(|time| it.options.downlink.delay = time),
    },
    Parameter {
        flag: "downlink-rate",
        value_name: "MBIT/S",
        heading: LINKS,
        help: "The rate from a cell to a UE",
        label: "Downlink rate (Mbit/s)",
        get: |it| Some(it.options.downlink.mbit_per_s),
        set: |it, text| number(text).map(|rate| it.options.downlink.mbit_per_s = rate),
    },
    Parameter {
        flag: "backhaul-delay",
        value_name: "MS",
        heading: LINKS,
        help: "The delay each way between a cell and the AuC",
        label: "Backhaul delay (ms)",
        get: |it| Some(in_millis(it.options.backhaul.delay)),
        set: |it, text| millis(text).map(|time| it.options.backhaul.delay = time),
    },
    Parameter {
        flag: "backhaul-rate",
        value_name: "MBIT/S",
        heading: LINKS,
        help: "The rate each way between a cell and the AuC",
        label: "Backhaul rate (Mbit/s)",
        get: |it| Some(it.options.backhaul.mbit_per_s),
        set: |it, text| number(text).map(|rate| it.options.backhaul.mbit_per_s = rate),
    },
];

pub(crate) fn in_millis(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

fn whole<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "give a whole number from 0 up")
}

fn number(text: &str) -> Result<f64, &'static str> {
    text.parse().map_err(|_| "give a number without a unit, such as 25 or 0.5")
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().map_err(|_| "give a probability from 0 to 1, such as 0.1 for 10%")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 1 or 0.5")
}

fn millis(text: &str) -> Result<Duration, &'static str> {
    seconds(text).map(|time| time / 1000).map_err(|_| "give milliseconds, such as 5 or 0.5")
}

impl Parameter {
    /// Whether it means anything in a run with, or without, traces.
    pub(crate) fn applies(&self, has_traces: bool) -> bool {
        match self.heading {
            GRID => !has_traces,
            READING | PLACING => has_traces,
            _ => true,
        }
    }

    /// `setting` with this flag at `value`, which the command line's parser has accepted.
    pub(crate) fn applied(&self, mut setting: Setting, value: &str) -> Setting {
        (self.set)(&mut setting, value).ok();
        setting
    }

    fn arg(&'static self) -> Arg {
        let parse = |text: &str| {
            (self.set)(&mut Setting::default(), text.trim()).map(|()| text.trim().to_owned())
        };
        let default = (self.get)(&Setting::default()).map(|value| format!(" [default: {value}]"));
        let arg = Arg::new(self.flag).long(self.flag).value_name(self.value_name);
        let arg = arg.value_parser(parse).help_heading(self.heading);
        let arg = arg.help(self.help.to_owned() + &default.unwrap_or_default());
        match self.heading {
            GRID => arg.conflicts_with("traces"),
            READING | PLACING => arg.requires("traces"),
            _ => arg,
        }
    }
}

/// The [`PARAMETERS`] that were given, and their values. With `LISTS` each may have several.
pub(crate) struct Given<const LISTS: bool>(pub(crate) Vec<(&'static Parameter, Vec<String>)>);

impl<const LISTS: bool> FromArgMatches for Given<LISTS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given =
            |it: &'static Parameter| Some((it, matches.get_many(it.flag)?.cloned().collect()));
        Ok(Self(PARAMETERS.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl<const LISTS: bool> clap::Args for Given<LISTS> {
    fn augment_args(command: Command) -> Command {
        command.args(PARAMETERS.iter().map(|parameter| match LISTS {
            true => parameter.arg().value_delimiter(',').action(ArgAction::Append),
            false => parameter.arg(),
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flag_sets_its_own_value_and_no_other() {
        for parameter in PARAMETERS {
            let setting = parameter.applied(Setting::default(), "7");
            for other in PARAMETERS {
                let is_it = other.flag == parameter.flag;
                let expected = if is_it { Some(7.0) } else { (other.get)(&Setting::default()) };
                assert_eq!((other.get)(&setting), expected, "{} {}", parameter.flag, other.flag);
            }
        }
    }
}
