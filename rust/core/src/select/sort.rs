//! Sample sort, for when most of the data is wanted. It copies the input, and never misses.

use super::Wanted;
use super::pass::TASK;
use super::sorter::{Keyed, Sorter};
use super::splitters::Splitters;
use crate::column::Column;
use crate::error::Result;
use crate::key::Key;
use crate::memory::filled;
use crate::parallel::Job;
use crate::rank::Cell;
use crate::scatter::Scattered;
use crate::window::{Window, Windowed};

/// The items of all buckets, in order.
pub fn sorted<T: Keyed>(scattered: &Scattered<T>, buckets: usize, job: &Job) -> Result<Vec<T>> {
    let lens: Vec<_> = (0..buckets).map(|bucket| scattered.count(bucket)).collect();
    filled(&lens, job, |sorter: &mut Sorter<T>, bucket, out| {
        out.extend(sorter.sort(scattered, bucket)?.iter().copied());
        Ok(())
    })
}

/// Where the tie that holds `index` starts.
fn start_of<T: Keyed>(sorted: &[T], index: usize) -> usize {
    let key = sorted[index].key();
    match sorted[..index].last() {
        Some(last) if last.key() == key => sorted[..index].partition_point(|x| x.key() < key),
        _ => index,
    }
}

/// Where the tie that holds `index` ends.
fn end_of<T: Keyed>(sorted: &[T], index: usize) -> usize {
    let (key, rest) = (sorted[index].key(), &sorted[index + 1..]);
    match rest.first() {
        Some(next) if next.key() == key => index + 1 + rest.partition_point(|x| x.key() == key),
        _ => index + 1,
    }
}

/// Sorted items in pieces of about [`TASK`] that part no tie, each with the index of its first.
pub fn pieces<T: Keyed>(sorted: &[T]) -> impl Iterator<Item = (usize, &[T])> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let end =
            (start < sorted.len()).then(|| end_of(sorted, sorted.len().min(start + TASK) - 1))?;
        let start = std::mem::replace(&mut start, end);
        Some((start, &sorted[start..end]))
    })
}

/// The number of distinct keys among sorted items.
fn distinct<T: Keyed>(sorted: &[T]) -> usize {
    let steps = sorted.iter().zip(sorted.iter().skip(1)).filter(|(a, b)| a.key() != b.key());
    steps.count() + usize::from(!sorted.is_empty())
}

/// The cells of increasing, sorted pieces that share no key. Each comes with the count below it.
pub fn cells<T: Keyed>(pieces: &[(u64, &[T])], job: &Job) -> Result<Vec<Cell>> {
    let lens = job.map(pieces.len(), |i| Ok(distinct(pieces[i].1)))?;
    filled(&lens, job, |(), i, out| {
        let (mut below, items) = pieces[i];
        out.extend(items.chunk_by(|a, b| a.key() == b.key()).map(|tie| {
            let cell = Cell { key: tie[0].key(), below, count: tie.len() as u64 };
            below = cell.end();
            cell
        }));
        Ok(())
    })
}

/// The window of `columns` that holds the wanted ranks.
pub fn window(
    columns: &[Column<'_>],
    splitters: &Splitters,
    wanted: Wanted<'_>,
    job: &Job,
) -> Result<Windowed> {
    // Short columns share a chunk, since each chunk lists the start of every bucket.
    let parts: Vec<_> = columns.iter().flat_map(|column| column.parts(TASK / 2)).collect();
    let mut rows = 0;
    let chunks: Vec<_> = parts
        .chunk_by(|part, _| {
            rows = (rows + part.len()) * usize::from(rows + part.len() <= TASK / 2);
            rows > 0
        })
        .collect();
    let lens: Vec<_> = chunks.iter().map(|parts| super::total_rows(parts)).collect();
    let (scattered, n_nan) = Scattered::new(&lens, splitters.buckets(), job, |i, keys, bins| {
        let (mut len, mut n_nan) = (0, 0);
        for part in chunks[i] {
            let (present, nan) = part.present(0, &mut keys[len..len + part.len()]);
            (len, n_nan) = (len + present, n_nan + nan);
        }
        splitters.classify(&keys[..len], bins);
        bins[len..].fill(splitters.buckets() as u32);
        Ok(n_nan)
    })?;
    let keys: Vec<Key> = sorted(&scattered, splitters.buckets(), job)?;
    drop(scattered);

    let (n, mut done, mut near) = (keys.len(), 0, Vec::new());
    for (first, last) in wanted(n as u64) {
        let start =
            start_of(&keys, start_of(&keys, first as usize - 1).saturating_sub(1)).max(done);
        done = end_of(&keys, end_of(&keys, last as usize - 1).min(n - 1));
        near.extend(pieces(&keys[start..done]).map(|(at, piece)| ((start + at) as u64, piece)));
    }
    let complete = near.iter().map(|(_, piece)| piece.len()).sum::<usize>() == n;
    let cells = cells(&near, job)?;
    let window = Window::of_sorted(n as u64, cells, complete);
    Ok(Windowed { window, n_nan: n_nan.iter().sum() })
}
