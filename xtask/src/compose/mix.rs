//! From the words of `--compose` to a suite in Rust.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail};

use super::backends::{Backend, PARTS, Part};

/// The backends that were named, in the order of [`PARTS`].
#[derive(Debug)]
pub(super) struct Mix(Vec<(&'static Part, &'static Backend)>);

impl FromStr for Mix {
    type Err = Error;

    fn from_str(words: &str) -> Result<Self> {
        let mut named: Vec<_> = words.split(',').map(choice).collect::<Result<_>>()?;
        named.sort_by_key(|(part, _)| PARTS.iter().position(|other| other.key == part.key));
        if let Some([(part, _), _]) = named.array_windows().find(|[a, b]| a.0.key == b.0.key) {
            bail!("`{}` is named twice; give --compose once for each suite", part.key);
        }
        let mix = Self(named);
        mix.check()?;
        Ok(mix)
    }
}

fn choice(text: &str) -> Result<(&'static Part, &'static Backend)> {
    let text = text.to_lowercase();
    let (key, word) = text.split_once('=').with_context(|| {
        format!("`{}` is not PART=BACKEND, as in kem=xwing,accumulator=list", text.escape_debug())
    })?;
    let (key, word) = (key.trim(), word.trim());
    let part = PARTS.iter().find(|part| part.key == key).with_context(|| {
        let keys = Vec::from_iter(PARTS.iter().map(|part| part.key)).join(", ");
        format!("a suite has no part `{}`; its parts are {keys}", key.escape_debug())
    })?;
    let find = |part: &'static Part| part.backends.iter().find(|backend| backend.word == word);
    let backend = find(part).with_context(|| {
        let what = match PARTS.iter().find(|other| find(other).is_some()) {
            Some(other) => format!("`{word}` is a choice for {}, not for {key}", other.key),
            None => format!("there is no backend `{}`", word.escape_debug()),
        };
        format!("{what}; {key} takes {}", part.choices())
    })?;
    Ok((part, backend))
}

impl Mix {
    /// A mix for each backend, whether or not the default suite's other parts go with it.
    pub(super) fn one_for_each_backend() -> impl Iterator<Item = Self> {
        PARTS.iter().flat_map(|part| part.backends.iter().map(move |it| Self(vec![(part, it)])))
    }

    /// Such as `xwing+list`. No named suite has a `+`, or a backend's name alone.
    pub(super) fn name(&self) -> String {
        let label = |(part, backend): &(&Part, &Backend)| match (part.key, backend.word) {
            // These features hold a key exchange too.
            ("signature", curve @ ("p256" | "p384" | "secp256k1")) => format!("ecdsa-{curve}"),
            (_, word) => word.replace(':', "-"),
        };
        Vec::from_iter(self.0.iter().map(label)).join("+")
    }

    /// The value of `--compose`, in its usual order and spelling.
    pub(super) fn words(&self) -> String {
        let words = self.0.iter().map(|(part, backend)| format!("{}={}", part.key, backend.word));
        Vec::from_iter(words).join(",")
    }

    pub(super) fn features(&self) -> impl Iterator<Item = &'static str> {
        self.backends().flat_map(|(_, backend)| backend.features())
    }

    /// The suite as the type `SuiteN`, with the private number `N`.
    pub(super) fn rust(&self, number: usize) -> String {
        let (name, micros) = (self.name(), self.admission_micros());
        let types =
            self.backends().map(|(part, it)| format!("    type {} = {};\n", part.rust, it.rust));
        format!(
            "enum Suite{number} {{}}\n\n\
             impl unihand::Suite for Suite{number} {{\n    \
                 const ID: unihand::SuiteId = unihand::SuiteId::private({number});\n    \
                 const NAME: &'static str = {name:?};\n    \
                 const ADMISSION_TIME: Duration = Duration::from_micros({micros});\n\
             {}}}\n",
            String::from_iter(types)
        )
    }

    fn admission_micros(&self) -> u32 {
        self.backends().map(|(_, backend)| backend.micros).sum()
    }

    /// Refuses backends that cannot work together.
    fn check(&self) -> Result<()> {
        let word =
            |key| self.backends().find(|(part, _)| part.key == key).map_or("", |it| it.1.word);
        match ["signature", "sansig", "credential", "accumulator"].map(word) {
            [_, _, "bbs", other] if other != "pairing" => bail!(
                "credential=bbs cannot go with accumulator={other}: a UE that hides its UID proves \
                 that it is not revoked with accumulator=pairing"
            ),
            // A witness comes with a signed head, which is a sixth signature in that message.
            ["mldsa", "two-signatures", "certified", other] if other != "list" => bail!(
                "signature=mldsa cannot go with sansig=two-signatures and accumulator={other}: an \
                 attach's reply would not fit in 16 datagrams. Give accumulator=list, or another sansig"
            ),
            _ => Ok(()),
        }
    }

    fn named(&self, key: &str) -> Option<&'static Backend> {
        self.0.iter().find(|(part, _)| part.key == key).map(|(_, backend)| *backend)
    }

    /// One for every part, with the default suite's for those that were not named.
    fn backends(&self) -> impl Iterator<Item = (&'static Part, &'static Backend)> {
        PARTS
            .iter()
            .filter_map(|part| Some((part, self.named(part.key).or(part.backends.first())?)))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn mix(words: &str) -> Mix {
        words.parse().unwrap()
    }

    #[test]
    fn what_is_not_named_is_the_defaults_and_order_does_not_matter() {
        let mix = mix("Accumulator = list, kem=xwing");
        assert_eq!((&*mix.name(), &*mix.words()), ("xwing+list", "kem=xwing,accumulator=list"));
        let features = ["xwing", "aes-gcm", "sha2", "ed25519", "two-signatures", "list"];
        assert_eq!(Vec::from_iter(mix.features()), features);
    }

    #[test]
    fn no_two_backends_give_one_name() {
        let names = Vec::from_iter(Mix::one_for_each_backend().map(|mix| mix.name()));
        assert_eq!(BTreeSet::from_iter(&names).len(), names.len());
    }

    #[test]
    fn an_impossible_mix_is_refused_by_name() {
        for (words, cause) in [
            ("credential=bbs,accumulator=list", "credential=bbs cannot go with accumulator=list"),
            (
                "signature=mldsa",
                "mldsa cannot go with sansig=two-signatures and accumulator=pairing",
            ),
            ("kem=list", "`list` is a choice for accumulator, not for kem; kem takes x25519, "),
            ("kem=rot13", "no backend `rot13`"),
            ("cipher=aes-gcm", "no part `cipher`; its parts are kem, aead"),
            ("kem=xwing,aead=aes-gcm,kem=p256", "`kem` is named twice"),
            ("xwing", "`xwing` is not PART=BACKEND"),
            ("", "`` is not PART=BACKEND"),
        ] {
            let error = words.parse::<Mix>().unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
        assert_eq!(mix("credential=bbs,accumulator=pairing").name(), "pairing+bbs");
    }

    /// Otherwise a composed suite would seem quicker or slower than its named twin.
    #[test]
    fn a_mix_holds_its_replies_as_long_as_the_named_suite_of_the_same_backends() {
        let named =
            std::fs::read_to_string(crate::workspace::path("unihand/src/suites.rs")).unwrap();
        for (suite, words) in [
            ("ed25519-pairing", "kem=x25519"),
            ("ed25519-list", "accumulator=list"),
            ("ed25519-rsa", "accumulator=rsa-accumulator"),
            ("p256-pairing", "kem=p256,signature=p256"),
            ("p384-list", "kem=p384,signature=p384,accumulator=list"),
            ("chameleon-pairing", "kem=ristretto255,sansig=chameleon"),
            ("xwing-pairing", "kem=xwing"),
            ("mldsa-list", "kem=xwing,signature=mldsa,accumulator=list"),
            ("bbs-pairing", "credential=bbs"),
            (
                "rsa2048",
                "kem=p256,signature=rsa-pss:2048,sansig=rsa-chameleon:2048,\
                 accumulator=rsa-accumulator:2048",
            ),
        ] {
            let (_, rest) = named.split_once(&format!("{suite:?}) {{")).unwrap();
            let (_, rest) = rest.split_once("admission_micros = ").unwrap();
            let micros = rest.split(',').next().unwrap().replace('_', "");
            assert_eq!(mix(words).admission_micros().to_string(), micros, "{suite}");
        }
    }
}
