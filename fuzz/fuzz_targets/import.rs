//! The reader of subscriber files.

#![no_main]

use std::collections::HashSet;
use std::io::Read;

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_import::read;

fuzz_target!(init: offer_seeds(seeds), |file: &[u8]| {
    // The reader catches the workbook library's panics, which libFuzzer would count as crashes.
    if !file.starts_with(b"PK") && !file.starts_with(b"\xd0\xcf") {
        run(file);
    }
});

fn run(file: &[u8]) {
    let outcome = |input: &mut dyn Read| {
        let found = read(input).map_err(|error| error.to_string())?;
        Ok::<_, String>((found.imsis, found.barred, found.notes))
    };
    let whole = outcome(&mut &*file);
    let (front, back) = file.split_at(file.len() % 23 % (file.len() + 1));
    assert_eq!(whole, outcome(&mut front.chain(back)), "it matters how the bytes arrive");

    let shown = match whole {
        Ok((imsis, barred, notes)) => {
            let distinct: HashSet<_> = imsis.iter().chain(&barred).collect();
            assert!(!distinct.is_empty() && distinct.len() == imsis.len() + barred.len());
            assert!(distinct.iter().all(|imsi| imsi.as_str().parse() == Ok(**imsi)));
            notes.join(" ")
        }
        Err(message) => message,
    };
    // The longest number in a message is a limit.
    let mut words = shown.split(|c: char| !c.is_ascii_hexdigit());
    assert!(words.all(|word| word.len() <= 8), "this may quote a key: {shown}");
    assert!(shown.bytes().all(|byte| matches!(byte, b' '..=b'~')), "not safe to print: {shown:?}");
}

fn seeds() -> Vec<Vec<u8>> {
    let files = [
        "name,imsi,ki,status\na,$A,$KEY,active\nb,$B,$KEY,barred\n\nPage 1 of 1\n",
        "imsi_start;count\n$A;3\n",
        "IMSI$A,IMSI$A,$KEY,INACTIVE\n",
        "{\"imsi\":\"$A\",\"k\":\"$KEY\"}\n{\"imsi\":{\"$numberLong\":\"$B\"},\"subscriber_status\":1}",
        "{\"subscribers\":{\"IMSI$A\":{\"lte\":{\"state\":\"ACTIVE\"}}},\"total_count\":1}",
        "x: &x {key: $KEY}\nsubscribers:\n- {<<: *x, ueId-start: $A, ueId-end: $B}\n\
         groups:\n- imsis: [$B]\n",
        "[imsi-$A]\nki = \"$KEY\"\n[[sims]]\nstartImsi = '$B'\nueCount = 2\n",
        "Card 1:\nICCID = 1\nIMSI = $A\nKI = $KEY\n\nUE2_IMSI=$B\n",
        "CREATE TABLE `users` (`imsi` varchar(15), `key` blob, PRIMARY KEY (`imsi`));\n\
         INSERT INTO `users` VALUES ('$A',0x$KEY),('$B','\\'');\n-- end\n",
    ];
    let filled = |file: &str| {
        let file = file.replace("$A", "001010000000001").replace("$B", "001010000000004");
        file.replace("$KEY", "000102030405060708090a0b0c0d0e0f").into_bytes()
    };
    files.map(filled).into()
}
