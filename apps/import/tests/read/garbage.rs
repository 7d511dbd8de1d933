//! Damaged files: no panic, and no secret in a result, a note or an error.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::*;

#[test]
fn damage_never_shows_a_secret() {
    const MARKS: &[u8] = b",;\t \n\r\"'#:-[]{}&*=\0\xff";
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut below = |bound: usize| rng.next_u32() as usize % bound;
    let (mut accepted, mut refusals) = (0, 0);
    for template in [
        "name,imsi,puk,ki\na,$A,87654321,$KEY\nb,$B,87654321,$KEY\n",
        "# \"Name,IMSI,Key\"\nue1,$A,$KEY\nue2,$B,$KEY\n",
        "{\"imsi\":\"$A\",\"k\":\"$KEY\"}\n{\"puk\":87654321,\"imsi\":\"$B\"}\n",
        "a:\n  imsi: '$A'\n  k: $KEY\nb:\n  puk: 87654321\n  imsi: $B\n",
        "[imsi-$A]\nk = '$KEY'\n[imsi-$B]\npuk = 87654321\n",
        "IMSI = $A\nKI = $KEY\n\nPUK = 87654321\nIMSI = $B\n",
        "INSERT INTO t (imsi, ki) VALUES ('$A', 0x$KEY),\n('$B', '$KEY');\n",
    ] {
        for _ in 0..1500 {
            let mut file = filled(template).into_bytes();
            for _ in 0..=below(3) {
                let (at, mark) = (below(file.len()), MARKS[below(MARKS.len())]);
                match below(3) {
                    0 => file.insert(at, mark),
                    1 => file[at] = mark,
                    _ => drop(file.remove(at)),
                }
            }
            match read(&*file) {
                Ok(subscribers) => {
                    assert_discreet(&format!("{subscribers:?}"));
                    assert!(!digits(&subscribers).iter().any(|imsi| imsi.contains("7654")));
                    accepted += 1;
                }
                Err(error) => {
                    assert_discreet(&format!("{error} {error:?}"));
                    refusals += 1;
                }
            }
        }
    }
    assert!(accepted > 1000 && refusals > 1000, "{accepted} accepted, {refusals} refused");
}
