//! TOML, and other lines of `key = value`.

use crate::*;

#[test]
fn toml_is_read_in_the_files_order() {
    for file in [
        "[[subscribers]]\nimsi = '$A'\n[[subscribers]]\nimsi = 901_700_000_000_002\n",
        "[van]\nimsi = '$A'\nimei = '$IMEI'\n[lab]\nimsi = '$B'\n",
        "[\"$A\"]\nki = '$KEY'\n[\"$B\"]\nki = '$KEY'\n",
        "imsis = [\n  '$A',\n  '$B',\n]\n",
        "sims = [{ imsi = '$A' }, { imsi = '$B' }]\n",
    ] {
        let found = both(file);
        assert_eq!((found.format, found.notes), (Format::Toml, vec![]), "{file}");
    }
}

#[test]
fn sheets_of_pairs_are_read_card_by_card() {
    for file in [
        "[rf]\ngain = 80\n[usim]\nimsi = $A\nimei = $IMEI\n[usim]\nimsi = $B # van\n",
        "export UE1_IMSI=$A\nUE1_KI=$KEY\nUE2_IMSI=\"$B\"\nUE2_KI=$KEY\n",
        "uicc0 = {\n  imsi = \"$A\";\n}\nuicc1 = {\n  imsi = \"$B\";\n}\n",
        "Card 1:\n  IMSI = $A\nCard 2:\n  IMSI = $B\n",
        "Card:\n > Name : a\n > IMSI : $A\nCard:\n > IMSI : $B\n",
        "IMSI=$A KI=$KEY\nIMSI=$B KI=$KEY\n",
        "Order 12\nQuantity: 2\n\nCard 1\nIMSI: $A\nKi: $KEY\nCard 2\nIMSI: $B\n",
        "[imsi-$A]\nki = $KEY\n[imsi-$B]\nki = $KEY\n",
    ] {
        let found = both(file);
        assert_eq!((found.format, found.notes), (Format::Pairs, vec![]), "{file}");
    }
    let missing = ErrorKind::Imsi(ImsiError::Missing);
    refused("ICCID = 1\nIMSI = $A\n\nICCID = 2\nKI = $KEY\n", missing, 4);
    refused("IMSI = $A\nIMSI = 1010000000002\n", ErrorKind::Imsi(ImsiError::LostZeros(13)), 2);
}
