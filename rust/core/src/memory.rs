//! Large buffers.

use std::mem::MaybeUninit;
use std::ops::Range;

use crate::error::Result;
use crate::parallel::Job;

/// The items of output that are worth a task.
const GRAIN: usize = 1 << 14;

/// The items written between two checks for an interruption.
pub(crate) const STRETCH: usize = 1 << 18;

/// An empty vector with room for `capacity` items, or an error where `Vec` would abort.
pub fn with_room<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity)?;
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(items.spare_capacity_mut());
    Ok(items)
}

/// A vector of `len` items. Touching new memory is slow, so this can be interrupted.
pub fn repeated<T>(len: usize, item: impl Fn() -> T, job: &Job) -> Result<Vec<T>> {
    let mut items = with_room(len)?;
    for part in parts(0..len, job) {
        items.resize_with(part?.end, &item);
    }
    Ok(items)
}

/// Empties a buffer that is used again, and makes room in it for `len` items.
pub(crate) fn make_room<T>(items: &mut Vec<T>, len: usize) -> Result<()> {
    items.clear();
    if len > items.capacity() {
        // The old buffer goes first, and nothing of it is copied.
        *items = Vec::new();
        *items = with_room(len + len / 4)?;
    }
    Ok(())
}

/// Makes `items` hold `len` copies of `item`.
pub(crate) fn refill<T: Clone>(items: &mut Vec<T>, len: usize, item: T, job: &Job) -> Result<()> {
    make_room(items, len)?;
    for part in parts(0..len, job) {
        items.resize(part?.end, item.clone());
    }
    Ok(())
}

/// The consecutive parts of `all`, with a check for an interruption between any two.
#[inline(always)]
pub(crate) fn parts(all: Range<usize>, job: &Job) -> impl Iterator<Item = Result<Range<usize>>> {
    all.clone().step_by(STRETCH).map(move |start| {
        if start > all.start {
            job.check()?;
        }
        Ok(start..all.end.min(start + STRETCH))
    })
}

/// Tasks that each fill the next part of a new buffer, reordered so that the threads work far
/// apart. Two threads that fault on one huge page each clear a copy of it.
pub(crate) fn apart<T>(tasks: Vec<T>, job: &Job) -> Vec<T> {
    if tasks.len() <= 2 {
        return tasks;
    }
    let stretch = tasks.len().div_ceil(job.workers());
    let mut tasks: Vec<_> = tasks.into_iter().enumerate().collect();
    tasks.sort_by_key(|(i, _)| i % stretch);
    tasks.into_iter().map(|(_, task)| task).collect()
}

/// The part of a new vector that one task has yet to write.
pub struct Room<'a, T>(&'a mut [MaybeUninit<T>]);

impl<T> Room<'_, T> {
    /// Writes as many of `items` as there is room for.
    #[inline(always)]
    pub fn extend(&mut self, items: impl Iterator<Item = T>) {
        let written =
            self.0.iter_mut().zip(items).map(|(place, item)| _ = place.write(item)).count();
        self.0 = &mut std::mem::take(&mut self.0)[written..];
    }
}

/// A vector made of parts with these lengths, which threads write by `fill(scratch, part, room)`.
///
/// # Panics
///
/// If `fill` succeeds without filling its room.
pub fn filled<T: Copy + Send, S: Default + Send>(
    lens: &[usize],
    job: &Job,
    fill: impl Fn(&mut S, usize, &mut Room<'_, T>) -> Result<()> + Sync,
) -> Result<Vec<T>> {
    let total = lens.iter().sum();
    let mut items = with_room(total)?;
    let mut rest = &mut items.spare_capacity_mut()[..total];
    let (mut tasks, mut first, mut len) = (Vec::new(), 0, 0);
    for (part, more) in lens.iter().enumerate() {
        len += more;
        if len >= GRAIN || part + 1 == lens.len() {
            tasks.push((first..part + 1, rest.split_off_mut(..len).expect("the lengths add up")));
            (first, len) = (part + 1, 0);
        }
    }
    job.map_items_with(apart(tasks, job), |scratch, _, (parts, mut rest)| {
        for part in parts {
            let mut room = Room(rest.split_off_mut(..lens[part]).expect("the lengths add up"));
            fill(scratch, part, &mut room)?;
            assert!(room.0.is_empty(), "a part was left unfilled");
        }
        Ok(())
    })?;
    // SAFETY: each part's room shrank to nothing, which it does only as it is written.
    unsafe { items.set_len(total) };
    Ok(items)
}

/// Faulting in small pages takes longer than filling them. NumPy makes the same request.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(buffer: &mut [T]) {
    const HUGE: usize = 1 << 21;
    let start = buffer.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE);
    let len = size_of_val(buffer).saturating_sub(skipped) / HUGE * HUGE;
    if len > 0 {
        // SAFETY: the range lies in the buffer, and this advice never changes its contents.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}
