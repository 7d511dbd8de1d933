//! Which name means what. A new format of a known syntax should need only new names here.

use unihand_table::text::fold;

use crate::imsi::longest_number;

const IN_FULL: &str = "internationalmobilesubscriberidentity";

/// Whether `word` is among `words`, which spaces set apart.
pub(crate) fn among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// How surely a name means the subscriber's IMSI. The surest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Naming {
    Imsi,
    Supi,
    /// `SIM IMSI` or `imsi_number`, but also `old IMSI`.
    Partial,
    /// free5GC's name for it, and other people's for a serial number.
    UeId,
}

pub(crate) fn naming(name: &str) -> Option<Naming> {
    match fold(name).as_str() {
        "imsi" | "imsis" | IN_FULL => Some(Naming::Imsi),
        "supi" | "supis" => Some(Naming::Supi),
        "ueid" => Some(Naming::UeId),
        // `imsi-001010123456789` is a value, and `SIM size` only folds into the word.
        _ if longest_number(name) > 4 => None,
        _ => {
            let name = name.to_lowercase();
            let names_it = name.contains("imsi") || name.contains("supi");
            (names_it && !name.contains("simsi")).then_some(Naming::Partial)
        }
    }
}

/// Whether a heading announces numbers that could pass for IMSIs.
pub(crate) fn names_other_numbers(heading: &str) -> bool {
    const NAMES: &str = "adm iccid imei imeisv k key ki msisdn opc phone pin puk serial";
    words_of(heading).any(|word| among(word.strip_suffix('s').unwrap_or(&word), NAMES))
}

/// What a field or a column says about subscribers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    Imsi,
    /// The IMSI, if the value looks like one.
    Perhaps,
    /// The IMSI, if the value says so, as Magma's `IMSI001010123456789` does.
    Id,
    /// Some IMSI other than the record's own.
    Mention,
    /// A list or a map of subscribers.
    Roster,
    /// IMSIs given by a part or a pattern.
    Pattern,
    /// The digits that a block of IMSIs starts with, if the record also gives the block's size.
    Prefix,
    First,
    Last,
    /// The last of a range, if the value is an IMSI and the record has another.
    End,
    /// How many subscribers there are, from the record's IMSI on.
    UeCount,
    /// How many subscribers there are, perhaps in the whole file.
    UeTotal,
    /// How many of something.
    Count,
    /// A count, or the record's own number.
    Number,
    Step,
    /// A word such as `ACTIVE`.
    Status,
    /// A status, or the part of a country.
    State,
    /// A field that may hold such a word, or anything else.
    Remark,
    /// The state of less than the subscription, such as roaming.
    SideStatus,
    /// The state of something that may or may not be the subscription.
    VagueStatus,
    /// Subscriber-Status of TS 29.272, where 1 is barred.
    SubscriberStatus,
    /// If false, the subscriber is barred.
    Allows,
    /// Likewise, but on a range it only says whether a test is run.
    Enable,
    /// If true, the subscriber is barred.
    Bars,
    /// When the subscription was ended, if it was.
    EndedAt,
    /// When it was barred, which may have been undone since.
    BarredAt,
    /// When the subscription ends, which may be a day yet to come.
    EndsAt,
    /// A number that is as long as an IMSI, and is none.
    OtherNumber,
    /// Part of a SIM's secret. Only a definition of a subscriber has one.
    Secret,
    /// A secret, if the value looks like one.
    Key,
    Paging(Paging),
    Other,
}

impl Meaning {
    /// Whether a field can decide that its subscriber is barred.
    pub(crate) fn can_bar(self) -> bool {
        use Meaning::{
            Allows, BarredAt, Bars, Enable, EndedAt, Remark, State, Status, SubscriberStatus,
        };
        matches!(self, Status | State | Remark | SubscriberStatus | Allows | Enable | Bars)
            || matches!(self, EndedAt | BarredAt)
    }
}

/// What a field says about the listing that the file is a part of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Paging {
    /// How many subscribers the listing has.
    Total,
    PageCount,
    /// The number of this page or of the last.
    Page,
    /// Set if there is a later page.
    Next,
    /// Set if there is an earlier page, or earlier records were skipped.
    Previous,
    /// `first` or `last`, which is false on any other page.
    Edge,
}

/// Names are compared without case and punctuation.
pub(crate) fn meaning(name: &str) -> Meaning {
    let folded = fold(name);
    match folded.strip_prefix("is").unwrap_or(&folded) {
        IN_FULL => Meaning::Imsi,
        "ueid" | "sid" | "subscriberid" => Meaning::Perhaps,
        "id" => Meaning::Id,
        "subscribers" => Meaning::Roster,
        "msin" | "initialmsin" | "startmsin" | "msinstart" => Meaning::Pattern,
        "prefix" | "base" | "plmn" | "plmnid" | "plmnprefix" | "hplmn" => Meaning::Prefix,
        "count" | "cnt" | "quantity" | "qty" | "range" => Meaning::Count,
        "n" | "nb" | "num" | "number" | "amount" | "howmany" | "size" | "length" | "repeat"
        | "copies" | "instances" | "batchsize" | "blocksize" | "poolsize" | "rangesize"
        | "rangelength" | "rangecount" | "uerange" | "subscriberrange" | "ues" | "anzahl" => {
            Meaning::Number
        }
        "end" | "to" | "last" => Meaning::End,
        "step" | "increment" => Meaning::Step,
        "status" | "lifecycle" | "lifecyclestage" | "lifecyclephase" => Meaning::Status,
        "state" | "subscriberstate" => Meaning::State,
        "service" | "odbpacketservices" => Meaning::Remark,
        "subscriberstatus" => Meaning::SubscriberStatus,
        "comment" | "comments" => Meaning::SideStatus,
        "remark" | "remarks" | "note" | "notes" | "reason" | "action" | "access" | "stage"
        | "condition" => Meaning::VagueStatus,
        "msisdn" | "imei" | "imeisv" | "serial" | "serialnumber" => Meaning::OtherNumber,
        "ki" | "opc" | "authkey" | "authopc" | "encpermanentkey" | "permanentkeyvalue"
        | "authenticationkey" => Meaning::Secret,
        "k" | "key" | "op" => Meaning::Key,
        "enable" => Meaning::Enable,
        // Open5GS's field of this name says what is barred, and `subscriber_status` whether it is.
        "operatordeterminedbarring" => Meaning::SideStatus,
        // This says that the SIM wants its PIN, or that it and a phone are tied to each other.
        "simlocked" | "usimlocked" | "cardlocked" | "imsilocked" | "uelocked" => Meaning::Other,
        "numfound" => Meaning::Paging(Paging::Total),
        "truncated" | "continue" | "incompleteresults" => Meaning::Paging(Paging::Next),
        word => {
            (marking(word).or_else(|| dated(word)).or_else(|| paging(word).map(Meaning::Paging)))
                .or_else(|| counting(word))
                .or_else(|| flattened(word))
                .or_else(|| qualified(name, &folded))
                .unwrap_or(Meaning::Other)
        }
    }
}

/// The meaning of a name such as `sim_blocked` or `line_status`, whatever it calls the subscriber.
fn marking(folded: &str) -> Option<Meaning> {
    const SUBJECTS: &str =
        "sim usim card imsi service account subscription subscriber sub user line ue";
    // `nam_ps` is OsmoHLR's switch for packet service.
    const ALLOWS: &str = "enabled active activated authorized authorised allowed permitted \
        whitelisted valid aktiv namps hasservice canattach";
    const BARS: &str = "barring blacklist inblacklist disable suspend frozen retired archived \
        hotlined gesperrt";
    let core = folded.trim_end_matches("flag").trim_end_matches("yn");
    if let Some(whose) = core.strip_suffix("status").or(core.strip_suffix("state")) {
        return Some(status_of(whose, core.ends_with("state")));
    }
    let stripped = SUBJECTS.split(' ').filter_map(|subject| core.strip_prefix(subject));
    [core].into_iter().chain(stripped).find_map(|core| match among(core, ALLOWS) {
        true => Some(Meaning::Allows),
        false => (bars(core) || among(core, BARS)).then_some(Meaning::Bars),
    })
}

/// The meaning of a name that ends in `status` or `state`, by what stands before that.
fn status_of(whose: &str, is_state: bool) -> Meaning {
    const OWN: &str = "sim usim card imsi lte service account subscription subscriber sub user \
        line current admin administrative activation lifecycle";
    const VAGUE: &str = "ue auth authorization access network customer contract billing \
        provisioning hlr hss";
    match whose {
        "user" | "current" if is_state => Meaning::State,
        _ if whose.is_empty() || among(whose, OWN) => Meaning::Status,
        _ if among(whose, VAGUE) => Meaning::VagueStatus,
        _ => Meaning::SideStatus,
    }
}

/// Fields that hold the word of a status that is a map.
pub(crate) const LABELS: &str =
    "name displayname description label title text value code id current phase";

/// The meaning of a name such as `status.name`, which is such a field as a column.
fn flattened(folded: &str) -> Option<Meaning> {
    let stem = LABELS.split(' ').find_map(|label| folded.strip_suffix(label))?;
    let is_status = stem.ends_with("status")
        && matches!(meaning(stem), Meaning::Status | Meaning::SubscriberStatus);
    is_status.then_some(Meaning::State)
}

/// The meaning of a name such as `deleted_at`.
fn dated(folded: &str) -> Option<Meaning> {
    const ENDS: &str = "expires expire expired expiry expiration validuntil validto validtill \
        termination deactivation suspension cancellation revocation";
    let times = ["at", "on", "since", "date", "datetime", "time", "timestamp"];
    let words =
        times.iter().filter_map(|time| folded.strip_suffix(time).or(folded.strip_prefix(time)));
    [folded].into_iter().chain(words).find_map(|word| match word {
        _ if among(word, ENDS) => Some(Meaning::EndsAt),
        "deleted" | "terminated" | "cancelled" | "canceled" | "revoked" => Some(Meaning::EndedAt),
        _ => bars(word).then_some(Meaning::BarredAt),
    })
}

/// The words of a folded name, if all are `known`. The longest word that fits is taken.
fn words<'a>(mut folded: &str, known: &'a str) -> Option<Vec<&'a str>> {
    let mut words = Vec::new();
    while !folded.is_empty() {
        let fits = known.split(' ').filter(|word| folded.starts_with(word));
        let word = fits.max_by_key(|word| word.len())?;
        folded = folded.strip_prefix(word)?;
        words.push(word);
    }
    Some(words)
}

/// The meaning of a name with which a listing describes itself.
fn paging(folded: &str) -> Option<Paging> {
    const KNOWN: &str = "odata has more next continuation prev previous link url uri token cursor \
        marker page pages current first last total count num number no of index items elements \
        records results rows entries hits offset skip";
    let words = words(folded, KNOWN)?;
    let has = |any: &[&str]| words.iter().any(|word| any.contains(word));
    // A listing may give a neighbour's number even at its end, and `no_more` says the opposite.
    let is_pointer = !has(&["index", "count", "total", "no"]);
    if has(&["next", "more", "continuation"]) {
        (is_pointer && !has(&["offset"])).then_some(Paging::Next)
    } else if has(&["prev", "previous", "offset", "skip"]) {
        is_pointer.then_some(Paging::Previous)
    } else if has(&["page", "pages"]) {
        let is_count = has(&["pages", "count", "total"]);
        (!has(&[
            "items", "elements", "records", "results", "rows", "entries", "hits", "token",
            "cursor", "marker",
        ]))
        .then_some(if is_count { Paging::PageCount } else { Paging::Page })
    } else if words == ["first"] {
        Some(Paging::Edge)
    } else {
        (has(&["total"]) || words == ["odata", "count"]).then_some(Paging::Total)
    }
}

/// The meaning of a name such as `number_of_ue`: a word for a count, and one for what is counted.
fn counting(folded: &str) -> Option<Meaning> {
    const KNOWN: &str = "n nb no nr num number count cnt qty quantity amount total of simulated \
        emulated test ue ues sim sims usim usims subscriber subscribers subs imsi imsis supi supis \
        user users device devices terminal terminals card cards phone phones client clients \
        poolsize rangesize howmany";
    let mut words = words(folded, KNOWN)?;
    words.retain(|word| !["of", "simulated", "emulated", "test"].contains(word));
    let is_number = |word: &str| among(word, "n nb no nr num number");
    let is_count = |word: &str| {
        is_number(word)
            || among(word, "count cnt qty quantity amount total poolsize rangesize howmany")
    };
    let (counts, things): (Vec<&str>, Vec<&str>) = words.iter().partition(|word| is_count(word));
    let ([thing], [_, ..]) = (&things[..], &counts[..]) else { return None };
    match (thing.trim_end_matches('s'), &words[..]) {
        ("ue" | "user", ["ue" | "user", "num" | "number"]) => Some(Meaning::Number),
        // `sim_number` names one card, and `no_sim` is a switch.
        (_, [one, number]) if is_number(number) && !one.ends_with('s') => None,
        (_, ["no", one]) if !one.ends_with('s') && !folded.contains("of") => None,
        // One subscriber may have several of these.
        ("user" | "device" | "terminal" | "phone" | "client", _) => Some(Meaning::Number),
        _ if counts.contains(&"total") => Some(Meaning::UeTotal),
        _ => Some(Meaning::UeCount),
    }
}

/// The meaning of a name such as `startImsi`, which is in the words around the IMSI's own name.
fn qualified(name: &str, folded: &str) -> Option<Meaning> {
    let stems = ["imsis", "supis", "imsi", "supi", "ueid"];
    let rests = stems.iter().filter_map(|stem| folded.split_once(stem));
    let known = rests.map(|(before, after)| [before, after].concat()).find_map(|rest| {
        Some(match rest.as_str() {
            "" | "list" => Meaning::Imsi,
            "ue" | "sim" | "usim" | "card" | "subscriber" | "sub" => Meaning::Perhaps,
            "count" | "num" | "numberof" => Meaning::UeCount,
            "step" | "increment" => Meaning::Step,
            _ => match rest.replace("range", "").as_str() {
                "" | "s" | "prefix" | "pattern" | "pool" => Meaning::Pattern,
                word => bound(&word.replace("ue", ""))?,
            },
        })
    });
    known.or_else(|| naming(name).map(|_| Meaning::Mention))
}

/// Which end of a range a folded word names.
pub(crate) fn bound(word: &str) -> Option<Meaning> {
    match word {
        "start" | "starting" | "first" | "from" | "begin" | "base" | "initial" | "min" | "low"
        | "lower" | "von" => Some(Meaning::First),
        "end" | "ending" | "last" | "to" | "stop" | "max" | "high" | "upper" | "final"
        | "until" | "bis" => Some(Meaning::Last),
        _ => None,
    }
}

/// The words of a phrase, folded.
pub(crate) fn words_of(phrase: &str) -> impl Iterator<Item = String> {
    phrase.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(fold)
}

/// Whether a folded word says that a subscriber gets no service.
pub(crate) fn bars(word: &str) -> bool {
    const WORDS: &str = "barred blocked blacklisted banned denied disabled inactive notactive \
        deactivated suspended revoked terminated cancelled canceled deleted expired locked lost \
        stolen operatordeterminedbarring allpacketservices removed decommissioned";
    among(word, WORDS)
}

/// Whether a folded word tells of a bar even under a name that does not. Roaming may be `barred`
/// and a signal `lost`, but neither is `stolen`.
pub(crate) fn warns(word: &str) -> bool {
    const WORDS: &str =
        "stolen suspended terminated revoked banned blacklisted gesperrt bloqueado bloqué suspendu";
    among(word, WORDS)
}

/// Whether a folded word may tell of a bar under a name that does not. `disabled` is too common.
pub(crate) fn hints(word: &str) -> bool {
    (bars(word) && !among(word, "disabled inactive notactive deactivated expired locked"))
        || among(word, "deny delete remove suspend")
        || warns(word)
}

/// What the name of a list, a table or a sheet says about everyone in it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Heading {
    #[default]
    Plain,
    /// They are members of something, or exceptions to it, and are defined elsewhere.
    Group,
    Barred,
}

pub(crate) fn heading(name: &str) -> Heading {
    let folded = fold(name);
    let nouns = ["list", "imsis", "imsi", "supis", "subscribers", "sims", "ues"];
    let rest = nouns.iter().fold(&*folded, |rest, noun| {
        rest.strip_suffix(noun).or_else(|| rest.strip_prefix(noun)).unwrap_or(rest)
    });
    let groups = [
        "group", "groups", "members", "slices", "policies", "excluded", "exclude", "rejected",
        "todelete",
    ];
    // As in `Lost or stolen SIM cards`.
    let fillers = ["or", "and", "sim", "cards", "users", "devices", "phones"];
    let is_filler = |word: &str| nouns.contains(&word) || fillers.contains(&word);
    let mut telling = words_of(name).filter(|word| !is_filler(word)).peekable();
    let all_bar = telling.peek().is_some() && telling.all(|word| bars(&word));
    if all_bar
        || bars(rest)
        || among(
            rest,
            "black block deny forbidden disallowed notallowed barring revocation revocations",
        )
    {
        Heading::Barred
    } else if groups.iter().any(|word| rest.ends_with(word)) {
        Heading::Group
    } else {
        Heading::Plain
    }
}
