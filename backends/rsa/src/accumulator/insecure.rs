//! **INSECURE** safe primes, published here so that tests and simulations need not search.
//!
//! Made with `openssl prime -generate -safe`. Only `generate_insecure` may use this module.

use crypto_bigint::BoxedUint;

const FACTORS_2048: [&str; 2] = [
    "f604ea7d436c09c222ef88df25fb0ddfc04ca9cc629f12832f7db1ffaa43001f\
     d805142cc0b27d77bec7e4ce2aeab943d19737ff070398b8e67b8b16a5832b4c\
     29e98e6b29c91830474332deb72378a08b3071f124ec3f01d25f9e0001af14af\
     11cbd29c13555a031bbae4c04faf778c21c811627e14d4f40262b61fab43fbc7",
    "dd4f2f28952d49b8615940bf9ca9a9c3f273ccdf8efbd11129e355cb0ca6718a\
     ab65e0c3ef0df9ec9383ac8b61fa213c626846baded82254b7ffb12fcaebb3e0\
     c86323a38cd533a93b4d0d12f583a91e016912d57a424247b892d9c631b9f195\
     af83e3a68bc659e572349d5c178a585c98948b97be7f4f8ec95639654bf8dea7",
];

const FACTORS_3072: [&str; 2] = [
    "c0774432ee4e7f90d80d8d4e63fc1e69d52a3ee608a9dc7cfb92dcc6b33e03a0\
     287a31997656ccbd651e28047eb57e2ce357193c1b58820f936a3234184d61eb\
     ac18e78a4623242ede80af4bd4e9b7d370c4600e243bd3d4d59c3ad7f0abcd8b\
     cb9a270867d7a7dfc76721a9d3f1f986d0edc36eb2ed333bd131505d4e85d4c0\
     b77a51a6db8d11a7e082ca21d9f20cb374d7e43f35cd1a6efd6669e084308fb5\
     05b1ef4c96995d8e65691e64612ebe2fe05ddb4374fd4d590a712168f84f71df",
    "cc5e88c51833df023569297fab1ec9ef02a98043b757bd3ef99cb09fd86b7c45\
     5f766533e624a55b2403c1e726ec8258a936b190d2556eb8e4ba37d7bf70297a\
     8a180db9494801fd4c3a6d6263e28d2a0721a85c30835c7ed5bce305edef8335\
     4c052b138067cfdace433554960e561e3c422d92567c8c63f3f4b81f69449de1\
     8c6b358a62e5beb252a6503dd47cdcf6bf417e10bb4460c541a8988335351bde\
     3f201b9e225a6667d827bd3a728dcb2cf738bda4296576ee591676b70a56e6e7",
];

/// The factors of a modulus of `bits` bits, if there are any for that size.
pub(super) fn published_primes(bits: usize) -> Option<(BoxedUint, BoxedUint)> {
    let factors = match bits {
        2048 => FACTORS_2048,
        3072 => FACTORS_3072,
        _ => return None,
    };
    let [p, q] = factors.map(|hex| BoxedUint::from_be_hex(hex, bits as u32 / 2).into_option());
    p.zip(q)
}
