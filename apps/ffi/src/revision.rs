//! Which additions to the interface a header or a library has.

/// The revision of this header. Each later one only adds to it.
pub const UNIHAND_ABI_REVISION: u32 = 2;

/// The revision of the library. A program needs one no lower than its `UNIHAND_ABI_REVISION`.
#[unsafe(no_mangle)]
pub extern "C" fn unihand_abi_revision() -> u32 {
    UNIHAND_ABI_REVISION
}
