//! Values that C owns through a pointer, and cannot look into.

use std::sync::{Mutex, MutexGuard};

use crate::boundary::{Failure, Result, guard};
use crate::pointer;
use crate::status::Status;

/// A type that C holds. The first eight bytes of what it points to are the type's tag.
pub(crate) trait Tagged {
    const TAG: u64;
    const NAME: &str;
}

pub(crate) const fn tag(letters: &[u8; 8]) -> u64 {
    u64::from_ne_bytes(*letters)
}

/// What C's `T *` really points to.
#[repr(C)]
struct Handle<T> {
    tag: u64,
    value: Mutex<T>,
}

pub(crate) fn create<T: Tagged + Send>(value: T) -> *mut T {
    Box::into_raw(Box::new(Handle { tag: T::TAG, value: Mutex::new(value) })).cast()
}

/// # Safety
///
/// `handle` is a live handle of any type.
pub(crate) unsafe fn tag_of<T>(handle: *const T) -> u64 {
    // SAFETY: every handle starts with a tag, which never changes.
    unsafe { handle.cast::<u64>().read_unaligned() }
}

/// Refuses null, and a handle of another type.
///
/// # Safety
///
/// `handle` is null or a live handle of any type.
unsafe fn check<T: Tagged>(handle: *const T) -> Result {
    pointer::require(handle, T::NAME)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    if unsafe { tag_of(handle) } == T::TAG {
        Ok(())
    } else {
        Err(Failure::new(Status::WrongHandle, format!("the handle is no unihand_{}", T::NAME)))
    }
}

/// # Safety
///
/// `handle` is null or a handle of any type that lives for `'a`.
pub(crate) unsafe fn lock<'a, T: Tagged + Send>(handle: *const T) -> Result<MutexGuard<'a, T>> {
    // SAFETY: it is live, and its tag shows that `create` made it for a `T`.
    let handle = unsafe {
        check(handle)?;
        &*handle.cast::<Handle<T>>()
    };
    let poisoned = |_| Failure::new(Status::Panic, "an earlier call on this handle panicked");
    handle.value.lock().map_err(poisoned)
}

/// # Safety
///
/// As for [`lock`], and nothing uses `handle` during or after this call.
pub(crate) unsafe fn free<T: Tagged + Send>(handle: *mut T) -> Status {
    guard(|| {
        if !handle.is_null() {
            // SAFETY: its tag shows that it is the box of `create`, and this is its last use.
            unsafe {
                check(handle)?;
                drop(Box::from_raw(handle.cast::<Handle<T>>()));
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Tagged for bool {
        const TAG: u64 = tag(b"a test's");
        const NAME: &str = "test";
    }

    #[test]
    fn a_panic_stays_inside_and_spoils_only_its_handle() {
        let call = |handle: *mut bool, panics: bool| {
            guard(|| {
                // SAFETY: both handles live to the end of the test.
                let _value = unsafe { lock(handle) }?;
                assert!(!panics);
                Ok(())
            })
        };
        let (spoiled, other) = (create(true), create(true));
        assert_eq!(call(spoiled, false), Status::Ok);
        assert_eq!(call(spoiled, true), Status::Panic);
        assert_eq!(call(spoiled, false), Status::Panic);
        assert_eq!(call(other, false), Status::Ok);
        // SAFETY: this is their last use.
        assert_eq!(unsafe { [free(spoiled), free(other)] }, [Status::Ok; 2]);
    }
}
