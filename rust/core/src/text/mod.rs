//! Replaces each row of text by its position among the distinct texts.
//!
//! Each thread numbers the texts as it meets them. Their dictionaries are then sorted into one,
//! and the rows renumbered, so the result does not depend on the threads.

mod dictionary;
mod layout;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, PoisonError};

use dictionary::Dictionary;
pub use dictionary::Labels;
pub use layout::{Layout, Texts};

use crate::error::Result;
use crate::memory::with_room;
use crate::parallel::Job;
use crate::tally::check_levels;

/// The rows in one task.
const TASK: usize = 1 << 15;

/// The code of a row without a value.
const MISSING: i32 = -1;

/// One thread's dictionary, and the codes that it wrote.
#[derive(Default)]
struct Share<'a> {
    dictionary: Dictionary,
    written: Vec<&'a mut [i32]>,
}

/// A text of one thread's dictionary. Most are ordered by their first bytes alone.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry<'a> {
    prefix: [u64; 2],
    text: &'a [u8],
    share: u32,
    code: u32,
}

/// The distinct texts of all `chunks` in the order of their bytes, which for UTF-8 is the order of
/// their characters. Writes each row's position among them to `codes`, and -1 where it is missing.
pub fn encode(chunks: &[Texts<'_>], mut codes: &mut [i32], job: &Job) -> Result<Labels> {
    let mut parts = Vec::new();
    for texts in chunks {
        let own = codes.split_off_mut(..texts.len).expect("there is a code for each row");
        parts.extend(own.chunks_mut(TASK).enumerate().map(|(i, out)| (texts, i * TASK, out)));
    }
    let (tasks, parts) = (parts.len(), Mutex::new(parts.into_iter()));
    let shares = job.fold(tasks, Share::default, |share, _| {
        let next = parts.lock().unwrap_or_else(PoisonError::into_inner).next();
        let (texts, start, out) = next.expect("there is a part for each task");
        texts.encode(start, out, &mut share.dictionary)?;
        share.written.push(out);
        Ok(())
    })?;
    let (dictionaries, written): (Vec<_>, Vec<_>) =
        shares.into_iter().map(|share| (share.dictionary.into_labels(), share.written)).unzip();
    let (labels, positions) = united(&dictionaries, job)?;
    let parts = written
        .into_iter()
        .zip(&positions)
        .flat_map(|(parts, positions)| parts.into_iter().map(move |codes| (codes, positions)));
    job.map_items(parts, |_, (codes, positions)| {
        for code in codes {
            *code = positions.get(*code as usize).copied().unwrap_or(MISSING);
        }
        Ok(())
    })?;
    Ok(labels)
}

/// The sorted union of some dictionaries, and the position in it of each one's texts.
fn united(dictionaries: &[Labels], job: &Job) -> Result<(Labels, Vec<Vec<i32>>)> {
    let mut entries = with_room(dictionaries.iter().map(|labels| labels.iter().len()).sum())?;
    let mut positions = Vec::new();
    for (labels, share) in dictionaries.iter().zip(0..) {
        for (text, code) in labels.iter().zip(0..) {
            let mut bytes = [0; 16];
            bytes.iter_mut().zip(text).for_each(|(to, &byte)| *to = byte);
            let prefix = u128::from_be_bytes(bytes);
            entries.push(Entry {
                prefix: [(prefix >> 64) as u64, prefix as u64],
                text,
                share,
                code,
            });
        }
        positions.push(vec![MISSING; labels.iter().len()]);
        job.check()?;
    }
    // In rounds, so that threads share it and it can be interrupted: `sort` merges sorted runs.
    let mut run = 1;
    while run < entries.len() {
        run = (4 * run).max(TASK / 4);
        job.map_items(entries.chunks_mut(run), |_, entries| {
            entries.sort();
            Ok(())
        })?;
    }
    let mut union = Labels::default();
    for (i, equal) in entries.chunk_by(|a, b| a.prefix == b.prefix && a.text == b.text).enumerate()
    {
        if i % TASK == 0 {
            job.check()?;
        }
        check_levels(i + 1)?;
        union.push(equal[0].text)?;
        equal.iter().for_each(|at| positions[at.share as usize][at.code as usize] = i as i32);
    }
    Ok((union, positions))
}
