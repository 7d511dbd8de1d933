//! The names that loggers and simulators give their columns. A new format is a row here.
//!
//! Names are written without case, spacing and punctuation, and without the words in
//! [`DECORATIONS`], so `pci` also finds `LTE KPI PCell Serving PCI`.

use crate::{
    Format, TimeUnit,
    text::{as_byte, fold},
};

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Time,
    Date,
    Latitude,
    Longitude,
    /// What tells UEs apart.
    Device,
    /// What tells the runs of an experiment apart.
    Run,
    /// What may tell UEs or runs apart, or may be something else.
    Doubtful,
    /// What is true in the serving cell's rows.
    Serving,
    /// What is false, or 0, in the serving cell's rows.
    NotServing,
    /// A number that identifies a cell in its network. 0 stands for none.
    Identity,
    /// A cell's name, which may be any text.
    Label,
    /// A cell's number: in its network, its area or its node, as the logger pleases.
    CellId,
    /// A physical cell identity, or a 3G scrambling code. Cells far apart share one.
    Pci,
    /// A site, for a log that tells no finer.
    Site,
    Network,
    Area,
    Node,
    Channel,
    Technology,
    /// The columns `from` and `to`.
    End,
    Other,
}

/// For each role, its names, the best first.
const NAMES: [(Role, &str); 19] = [
    (
        Role::Time,
        "time timestamp datetime timestamptime unixtime epoch elapsed seconds t measuredat \
         devicetime systime systemtime simtime simulationtime elapsedtime eventtime ts tms utc \
         zeit uhrzeit timein reltime relativetime timesteptime",
    ),
    (Role::Date, "date timestampdate timedate datum day"),
    (Role::Latitude, "latitude lat alllatitude"),
    (Role::Longitude, "longitude lon lng long alllongitude"),
    (
        Role::Device,
        "ue imsi supi imei msisdn deviceserial device user phone subscriber vehicle terminal \
         handset simslot imeisv serial",
    ),
    (
        Role::Run,
        "run trial trip drive mission trace experiment seed file sourcefile logfile \
         rngrun",
    ),
    (
        Role::Doubtful,
        "ms equipment mobile car client agent host sim devicemodel test log episode repetition \
         route lap track scenario modem probe dut uav drone bus taxi driver tester participant \
         iccid eq session veh person customer mac uid android iface flight gerät",
    ),
    (
        Role::Serving,
        "serving servingcell isserving isservingcell registered isregistered mregistered \
         isprimary cellconnectionstatus success camped iscamped iscurrent inuse hosuccess \
         handoversuccess issuccessful",
    ),
    (
        Role::NotServing,
        "neighboring neighbouring neighbor neighbour isneighbor isneighbour isneighboring \
         isnbr isncell componentcarrierid ccid",
    ),
    (
        Role::Identity,
        "rawcellid eci nci cgi ecgi ncgi mcid mci longcid longcellid globalcellid \
         cellglobalidentity eutrancellid enbidcellid ecellid cellidentitycomplete gci gcid cellglobalid \
         enbcellid",
    ),
    (Role::Label, "cell cellname zelle"),
    (
        Role::CellId,
        "cellid cellidentity cid ci localcellid shortcellid sectorid sector cellno cellnumber",
    ),
    (
        Role::Pci,
        "pci mpci spci pcid physcellid phycellid physicalcellid physicalcellidentity \
         physicallayeridentity pscpci pcipsc psc",
    ),
    (Role::Site, "towerid basestationid basestation bsid bs celltower"),
    (Role::Network, "mcc mnc plmn"),
    (Role::Area, "lac tac lactac taclac mtac areacode locationareacode trackingareacode"),
    (
        Role::Node,
        "enb enbid enodeb enodebid gnb gnbid gnodeb gnodebid node nodeid nodeb enbname \
         enodebname gnbname gnodebname site siteid sitename rnc rncid",
    ),
    (
        Role::Channel,
        "earfcn arfcn narfcn mearfcn channelnumber ch uarfcn ssbarfcn freq frequency carrierfreq",
    ),
    (Role::Technology, "networktech"),
];

/// Words before or after a name that leave it a name of the serving cell's.
const DECORATIONS: &str = "serving current connected primary spcell pscell pcell lte nr 5g 4g dl \
                           kpi rf all call anonymized cellenvironment1 ue cell serv curr modem \
                           cellular dec";
/// Words after the name of a device or a run.
const COUNTERS: &str = "id name number num no index idx uuid guid uid";
/// Words after the name of a device for something that it may change, or share with another.
const TRAITS: &str = "label tag key hash ip mac address model";

/// Parts of the names of what a phone measures, or of what follows from its cell.
const RADIO_PROPERTIES: &str = "rsrp rsrq rssi rscp sinr snr cqi dbm signal level qual band freq \
    arfcn channel tech radio nettype networktype networkmode nrstat site sector azimuth distance \
    speed throughput bitrate beam ssb";

/// Which end of a handover a column gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Plain,
    From,
    To,
}

const SIDES: [(Side, &str); 2] = [
    (
        Side::From,
        "from source src old previous prev last origin before beforeho beforehandover pre preho \
         prior former orig initial hosource hofrom",
    ),
    (
        Side::To,
        "to target tgt new next destination dest dst after afterho afterhandover post postho \
         trg final hotarget hoto t",
    ),
];

/// A format that has rules of its own.
pub(crate) struct Known {
    pub(crate) format: Format,
    /// The columns by which it is told.
    marks: &'static str,
    /// The columns of its cell.
    pub(crate) cell: &'static str,
    /// The column of its time, if no common name finds it.
    pub(crate) time: &'static str,
    pub(crate) unit: &'static str,
    /// A column that tells its UEs apart, besides those that common names find.
    pub(crate) ue: &'static str,
}

const fn known(format: Format, [marks, cell, time, unit, ue]: [&'static str; 5]) -> Known {
    Known { format, marks, cell, time, unit, ue }
}

/// In the order to try them. A full G-NetTrack log has a `RAWCELLID` too.
const FORMATS: [Known; 10] = [
    known(Format::Unihand, ["", "cell", "", "", ""]),
    known(Format::GNetTrack, ["", "networktech lac node cellid", "", "", ""]),
    known(Format::Ucc5g, ["", "rawcellid", "", "", ""]),
    known(Format::FiveGophers, ["", "anonymizedmcid", "seqnum", "s", ""]),
    known(Format::Lumos5g, ["runnum", "towerid", "seqnum", "s", ""]),
    known(Format::NetworkSurvey, ["missionid recordnumber", "", "", "", "slot"]),
    known(Format::Ns3, ["imsi rnti layer ndi", "cellid", "", "ms", ""]),
    known(Format::Ns3, ["rnti lcid start", "cellid", "start", "s", ""]),
    known(Format::Ns3, ["rnti lcid starts", "cellid", "starts", "s", ""]),
    known(Format::Ns3, ["imsi rnti", "cellid", "", "", ""]),
];

/// CellMapper writes no header. Its rows are told by the technology in their ninth field.
pub(crate) const CELLMAPPER: &str =
    "latitude longitude altitude mcc mnc lac cellid signal type subtype arfcn pci";

/// What a column's name says.
pub(crate) struct Name {
    pub(crate) folded: String,
    pub(crate) role: Role,
    pub(crate) side: Side,
    /// Its place among the names of its role.
    pub(crate) rank: usize,
    /// Whether it says NR or LTE, if either.
    pub(crate) is_nr: Option<bool>,
}

impl Name {
    pub(crate) fn new(written: &str) -> Self {
        let folded = fold(written);
        // Brackets may give a time's pattern or zone, or a cell id's base or short name.
        let glossed = written.split_once(['[', '(']).and_then(|(name, gloss)| {
            let (side, (role, rank)) = meaning(&fold(name));
            let is_gloss = list("dec decimal hex pci eci nci").any(|word| word == fold(gloss));
            (is_gloss || matches!(role, Role::Time | Role::Date)).then_some((side, (role, rank)))
        });
        let (side, (role, rank)) = glossed.unwrap_or_else(|| meaning(&fold(unnumbered(written))));
        let says = |words: &str| list(words).any(|word| folded.contains(word));
        let is_nr = if says("lte 4g earfcn") { Some(false) } else { says("nr 5g").then_some(true) };
        Self { folded, role, side, rank, is_nr }
    }

    pub(crate) fn gives_cell(&self) -> bool {
        use Role::{CellId, Identity, Label, Pci, Site};
        matches!(self.role, Identity | Label | CellId | Pci | Site)
    }

    /// Whether it describes the radio link or the cell, and so names no device.
    pub(crate) fn is_radio_property(&self) -> bool {
        list(RADIO_PROPERTIES).any(|part| self.folded.contains(part))
            || list("rat act asu ta").any(|name| self.folded == name)
    }

    /// Whether it gives a time or a cell, as a header must and a row hardly does.
    pub(crate) fn is_telling(&self) -> bool {
        self.gives_cell() || matches!(self.role, Role::Time | Role::Date | Role::End)
    }
}

pub(crate) fn list(words: &str) -> impl Iterator<Item = &str> + Clone {
    words.split_ascii_whitespace()
}

pub(crate) fn format_of(names: &[Name]) -> Option<&'static Known> {
    let has = |word: &str| names.iter().any(|name| name.folded == word);
    FORMATS.iter().find(|known| list(known.marks).chain(list(known.cell)).all(has))
}

/// The unit that the name of a time column gives, as `time_ms` and `Time (min)` do.
pub(crate) fn unit_of(written: &str) -> Option<TimeUnit> {
    // The micro sign of Windows-1252 and its kin.
    let written = written.replace(|c| as_byte(c) == Some(0xb5), "u");
    let mut words = written.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let folded = fold(&written);
    let suffixed = time_suffixes(&folded).find_map(|(_, suffix)| TimeUnit::named(suffix));
    let first = words.next();
    // `MS Time` is a mobile station's, so a first word counts only if it is the whole name.
    let mut words = first.filter(|first| fold(first) == folded).into_iter().chain(words);
    suffixed.or_else(|| words.find_map(|word| TimeUnit::named(&fold(word))))
}

/// A name without the number that a drive-test tool gives its device or its first carrier.
fn unnumbered(written: &str) -> &str {
    // ROMES writes `LTE UE_PCell_PCI, PCI[MCG-PCell] : [1]`, and TEMS `All-Serving Cell PCI[1]`.
    if let Some((name, _)) = written.rsplit_once(" : [") {
        return name
            .split_once(", ")
            .filter(|_| name.ends_with("PCell]"))
            .map_or(name, |(name, _)| name);
    }
    written.strip_suffix("[1]").filter(|_| fold(written).contains("serving")).unwrap_or(written)
}

fn meaning(folded: &str) -> (Side, (Role, usize)) {
    let other = (Side::Plain, (Role::Other, 0));
    if folded.is_empty() || folded.len() > 64 {
        return other;
    }
    let is_time = |(_, suffix): &(usize, &str)| {
        TimeUnit::named(suffix).is_some() || matches!(*suffix, "utc" | "gmt" | "local")
    };
    let suffixed = || time_suffixes(folded).find(is_time).map(|(rank, _)| (Role::Time, 100 + rank));
    let before = |words| {
        let mut stems = list(words).filter_map(|word| look_up(folded.strip_suffix(word)?));
        stems.find(|(role, _)| matches!(role, Role::Device | Role::Run | Role::Doubtful))
    };
    let counted = || before(COUNTERS).or_else(|| Some((Role::Doubtful, before(TRAITS)?.1)));
    let plain = look_up(folded).or_else(suffixed).or_else(counted).or_else(|| of_cell(folded));
    let sided = |(side, words): (Side, &str)| {
        let stems = list(words).flat_map(|word| stems(folded, word));
        stems.filter_map(of_cell).next().map(|meaning| (side, meaning))
    };
    let plain = plain.filter(|(role, _)| *role != Role::End).map(|meaning| (Side::Plain, meaning));
    plain.or_else(|| SIDES.into_iter().find_map(sided)).unwrap_or(other)
}

/// The meaning of a name of some part of a cell's id, once its decorations are gone.
fn of_cell(mut folded: &str) -> Option<(Role, usize)> {
    use Role::{Area, CellId, Channel, Identity, Label, Network, Node, Pci, Site};
    if folded.is_empty() {
        return Some((Role::End, 0));
    }
    let part = |folded: &str| {
        look_up(folded).filter(|(role, _)| {
            matches!(role, Identity | Label | CellId | Pci | Site | Network | Area | Node | Channel)
        })
    };
    loop {
        let shorter = || list(DECORATIONS).flat_map(move |word| stems(folded, word));
        if let Some(meaning) = part(folded).or_else(|| shorter().find_map(part)) {
            return Some(meaning);
        }
        folded = shorter().next()?;
    }
}

/// What is left of a name without `word` at its start, and without it at its end.
fn stems<'a>(folded: &'a str, word: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    [folded.strip_prefix(word), folded.strip_suffix(word)].into_iter().flatten()
}

fn look_up(folded: &str) -> Option<(Role, usize)> {
    NAMES.iter().find_map(|(role, names)| Some((*role, list(names).position(|n| n == folded)?)))
}

/// What follows the name of a time, as `ms` does in `time_ms`, with that name's rank.
fn time_suffixes(folded: &str) -> impl Iterator<Item = (usize, &str)> {
    let [(_, names), ..] = NAMES;
    // A lone `t` would claim `th` and `td`.
    let names = list(names).enumerate().filter(|(_, name)| name.len() > 1);
    names.filter_map(|(rank, name)| Some((rank, folded.strip_prefix(name)?)))
}

/// Whether the value of a flag is true, or says that its row is the serving cell's.
pub(crate) fn truth(value: &str) -> Option<bool> {
    const TRUE: &str = "true yes y t wahr vrai serving servingcell primary primaryserving pcell \
                        active";
    const FALSE: &str =
        "false no n f falsch faux secondary secondaryserving listed detected monitored ncell nbr";
    let folded = fold(value);
    let number = value.replace(',', ".").parse::<f64>().ok();
    let number = number.filter(|number| (0.0..32.0).contains(number) && number.fract() == 0.0);
    let is_false = list("neighbo scell").any(|start| folded.starts_with(start))
        || list(FALSE).any(|word| word == folded);
    let word = || list(TRUE).any(|word| word == folded).then_some(true);
    number
        .map(|number| number == 1.0)
        .or_else(word)
        .or(is_false.then_some(false))
        .or(outcome(value))
}

/// Whether a word says that a handover succeeded, or that it failed or has only begun.
pub(crate) fn outcome(value: &str) -> Option<bool> {
    const SUCCESS: &str = "success successful succeeded ok endok complete completed";
    const FAILURE: &str = "unsuccessful nok aborted cancelled canceled rejected timeout rlf hof \
                           enderror attempt start request command";
    let folded = fold(value);
    // A log of events says `Handover Attempt`, and then `Handover Failure` or the like.
    let event = folded.rsplit_once("handover").map(|(_, rest)| rest).or(folded.strip_prefix("ho"));
    let is_among = |words| list(words).any(|word| word == folded || Some(word) == event);
    let failed = event.unwrap_or(&folded).starts_with("fail") || is_among(FAILURE);
    (failed || is_among(SUCCESS)).then_some(!failed)
}
