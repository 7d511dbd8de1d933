macro_rules! labels {
    ($($variant:ident => $text:literal,)*) => {
        /// Every label, in one place so that none is used twice.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Label {
            $($variant,)*
        }

        impl Label {
            pub(crate) fn bytes(self) -> &'static [u8] {
                match self {
                    $(Self::$variant => $text.as_bytes(),)*
                }
            }
        }

        #[test]
        fn labels_are_distinct() {
            let labels = [$($text,)*];
            assert_eq!(alloc::collections::BTreeSet::from(labels).len(), labels.len());
        }
    };
}

labels! {
    // Hashes.
    OfferId => "offer-id",
    Th => "th",
    ResponseHash => "response-hash",
    Transcript => "transcript",
    RequestHash => "request-hash",
    GrantHash => "grant-hash",
    LogChain => "log-chain",
    HeadHash => "head-hash",
    SessionTag => "session-tag",
    ReissueSeed => "reissue-seed",
    ReissueTag => "reissue-tag",
    Conceal => "conceal",
    RecoverySeed => "recovery-seed",
    OrderChain => "order-chain",
    RetiredKey => "retired-key",
    Holder => "holder",
    Claim => "claim",

    // Derivations.
    Bind => "bind",
    ResponseKey => "response-key",
    ReplyKey => "reply-key",
    Master => "master",
    UplinkKey => "uplink-key",
    UplinkIv => "uplink-iv",
    DownlinkKey => "downlink-key",
    DownlinkIv => "downlink-iv",
    SessionKey => "session-key",
    Export => "export",
    KeyId => "key-id",
    Subscriber => "subscriber",
    RequestKey => "request-key",
    GrantKey => "grant-key",
    AckKey => "ack-key",
    ConcealKey => "conceal-key",
    Alias => "alias",
    CounterKey => "counter-key",
    Ledger => "ledger",
    LedgerSeed => "ledger-seed",
    OrderKey => "order-key",
    GrantProofKey => "grant-proof-key",
    AddressSecret => "address-secret",

    // Certificates and their proofs.
    Certificate => "certificate",
    Offer => "offer",
    Handover => "handover",
    Reply => "reply",
    Voucher => "voucher",

    // Plain signatures.
    Epoch => "epoch",
    Head => "head",
    Heartbeat => "heartbeat",
    LinkAuc => "link-auc",
    LinkGnb => "link-gnb",
    Renew => "renew",
    Request => "request",
    Grant => "grant",
    Ack => "ack",
    RecoveryKey => "recovery-key",
    SyncToken => "sync-token",
    SyncNonce => "sync-nonce",
}
