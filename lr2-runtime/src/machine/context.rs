//! Leaving a stack and coming back to it.
//!
//! Unwinding costs a microsecond a frame, and a query may be a hundred million frames deep when
//! it is stopped. So a stopped query's frames are abandoned, and none of them may own anything
//! outside the heap except through `Scratch` and `Buffer`.

use std::arch::{asm, naked_asm};
use std::cell::Cell;

#[cfg(not(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("lr2-runtime needs a Unix system on x86-64 or AArch64");

/// A place in a running function that [`Context::resume`] can return to.
#[derive(Clone, Default)]
pub(crate) struct Context(Cell<usize>);

impl Context {
    /// Saves the present place, and runs `body` on the stack that ends at `top`, or on this one
    /// if `top` is 0. Returns when `body` does, or when something resumes this context.
    ///
    /// # Safety
    /// `top` is 0 or the 16-aligned end of an unused stack. `body` does not unwind.
    pub unsafe fn save<F: FnMut()>(&self, top: usize, mut body: F) {
        unsafe extern "C" fn call<F: FnMut()>(body: *mut u8) {
            // SAFETY: `save` passes its own closure, whose frame outlives the call.
            unsafe { (*body.cast::<F>())() }
        }
        // SAFETY: the caller's promises are those of `save_and_call`.
        unsafe { save_and_call((&raw mut body).cast(), call::<F>, self.0.as_ptr(), top) }
    }

    /// Makes the latest `save` of this context return, and leaves the present frames as they are.
    ///
    /// # Safety
    /// That `save` has not returned, and its frame is intact.
    pub(crate) unsafe fn resume(&self) -> ! {
        // SAFETY: the saved registers are still on that stack.
        unsafe { restore(self.0.get()) }
    }

    pub(super) fn set(&self, other: Context) {
        self.0.set(other.address());
    }

    /// The lowest address of the frames that are waiting in this context.
    pub fn address(&self) -> usize {
        self.0.get()
    }

    /// The end of a stack that lies below those frames.
    pub(crate) fn free_below(&self) -> usize {
        self.address() / 16 * 16 - 256
    }
}

/// The assembly is not `pure`: with no inputs it would be a constant, which the compiler may read once
/// for a whole loop, or in another frame.
#[inline(always)]
pub(crate) fn stack_pointer() -> usize {
    let pointer: usize;
    // SAFETY: reads a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

type Body = unsafe extern "C" fn(*mut u8);

#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
unsafe extern "C" fn save_and_call(data: *mut u8, body: Body, slot: *mut usize, top: usize) {
    naked_asm!(
        ".cfi_startproc", ".cfi_undefined rip",
        "push rbp", "push rbx", "push r12", "push r13", "push r14", "push r15", "push rax",
        "mov [rdx], rsp", "mov rbx, rsp",
        "test rcx, rcx", "cmovz rcx, rsp", "mov rsp, rcx",
        "call rsi",
        "mov rdi, rbx", "jmp {restore}",
        ".cfi_endproc",
        restore = sym restore,
    )
}

#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
unsafe extern "C" fn restore(saved: usize) -> ! {
    naked_asm!("mov rsp, rdi", "pop rax", "pop r15", "pop r14", "pop r13", "pop r12", "pop rbx", "pop rbp", "ret")
}

#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
unsafe extern "C" fn save_and_call(data: *mut u8, body: Body, slot: *mut usize, top: usize) {
    naked_asm!(
        ".cfi_startproc", ".cfi_undefined lr",
        "stp x29, x30, [sp, #-160]!",
        "stp x19, x20, [sp, #16]", "stp x21, x22, [sp, #32]", "stp x23, x24, [sp, #48]",
        "stp x25, x26, [sp, #64]", "stp x27, x28, [sp, #80]",
        "stp d8, d9, [sp, #96]", "stp d10, d11, [sp, #112]", "stp d12, d13, [sp, #128]", "stp d14, d15, [sp, #144]",
        "mov x19, sp", "str x19, [x2]",
        "cmp x3, #0", "csel x3, x19, x3, eq", "mov sp, x3",
        "blr x1",
        "mov x0, x19", "b {restore}",
        ".cfi_endproc",
        restore = sym restore,
    )
}

#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
unsafe extern "C" fn restore(saved: usize) -> ! {
    naked_asm!(
        "mov sp, x0",
        "ldp x19, x20, [sp, #16]",
        "ldp x21, x22, [sp, #32]",
        "ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]",
        "ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]",
        "ldp d10, d11, [sp, #112]",
        "ldp d12, d13, [sp, #128]",
        "ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
    )
}
