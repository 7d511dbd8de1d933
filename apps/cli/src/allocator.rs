//! Wipes every block that Rust code frees. SQLite and AWS-LC allocate for themselves.
//!
//! Secrets wipe themselves, but that is not enough: when a role moves to the heap, the unused bytes
//! of its empty fields bring along whatever was on the stack, which can be a private key.

use std::alloc::System;

use zeroizing_alloc::ZeroAlloc;

#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs::File;
    use std::hint::black_box;
    use std::os::unix::fs::FileExt;

    const SECRET: [u8; 32] = [0xa5; 32];

    #[test]
    fn a_freed_block_keeps_nothing() {
        let memory = File::open("/proc/self/mem").unwrap();
        let block = black_box(SECRET.repeat(8));
        // The system's allocator overwrites the start of a free block itself.
        let middle = block[128..].as_ptr().addr() as u64;
        let read = || {
            let mut bytes = [0; SECRET.len()];
            memory.read_exact_at(&mut bytes, middle).unwrap();
            bytes
        };
        assert_eq!(read(), SECRET);
        drop(block);
        assert_ne!(read(), SECRET);
    }
}
