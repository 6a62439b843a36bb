//! Sample sort, for when most of the data is wanted. It copies the input, and never misses.

use super::pass::TASK;
use super::splitters::Splitters;
use super::{Partitioned, Wanted, Windowed, merged};
use crate::column::Column;
use crate::error::Result;
use crate::key::{Key, Scale};
use crate::memory::with_room;
use crate::parallel::Job;
use crate::rank::Cell;
use crate::scatter::Scattered;
use crate::window::Window;

struct Buckets {
    keys: Scattered<Key>,
    /// The number of values before each bucket, and in all.
    before: Vec<u64>,
}

impl Buckets {
    /// The cells that hold `ranges`, and their neighbours in the same bucket.
    fn cells(&self, ranges: &[(u64, u64)], job: &Job) -> Result<Vec<Cell>> {
        let task = |(keys, found): &mut (Partitioned, Vec<_>), bucket: usize| {
            let (below, end) = (self.before[bucket], self.before[bucket + 1]);
            let from = ranges.partition_point(|range| range.1 <= below);
            let inside = ranges[from..].iter().take_while(|range| range.0 <= end);
            let local = |range: &(u64, u64)| (range.0.saturating_sub(below), range.1 - below);
            let ranges = merged(inside.map(local), end - below);
            if !ranges.is_empty() {
                let column = |run| Column::of_keys(run, Scale::Signed);
                keys.load(&self.keys.runs(bucket).map(column).collect::<Vec<_>>())?;
                found.push((below, Window::around(keys, &ranges, job)?));
            }
            Ok(())
        };
        let shares = job.fold(self.before.len() - 1, Default::default, task)?;
        let mut windows: Vec<_> = shares.into_iter().flat_map(|share| share.1).collect();
        windows.sort_by_key(|(below, _)| *below);
        let mut cells = with_room(windows.iter().map(|(_, window)| window.cells().len()).sum())?;
        for (below, window) in windows {
            job.check()?;
            cells.extend(window.cells().iter().map(|c| Cell { below: below + c.below, ..*c }));
        }
        Ok(cells)
    }
}

/// The window of `columns` that holds the wanted ranks.
pub fn window(columns: &[Column<'_>], wanted: Wanted<'_>, job: &Job) -> Result<Windowed> {
    let splitters = Splitters::new(columns, job)?;
    let parts: Vec<_> = columns.iter().flat_map(|column| column.parts(TASK)).collect();
    let lens: Vec<_> = parts.iter().map(Column::len).collect();
    let (keys, n_nan) = Scattered::new(&lens, splitters.buckets(), job, |i, keys, bins| {
        let (len, n_nan) = parts[i].present(0, keys);
        splitters.classify(&keys[..len], bins);
        bins[len..].fill(splitters.buckets() as u32);
        Ok(n_nan)
    })?;
    let mut before = vec![0];
    for bucket in 0..splitters.buckets() {
        before.push(before[bucket] + keys.count(bucket) as u64);
    }
    let n = before[splitters.buckets()];
    let (buckets, ranges) = (Buckets { keys, before }, wanted(n));
    let mut window = Window::new(n, buckets.cells(&ranges, job)?)?;

    // A neighbour may be the first or last cell of the next bucket.
    let mut neighbours = Vec::new();
    for &(first, last) in &ranges {
        let cell = |rank| window.find(rank).map(|i| window.cells()[i]);
        neighbours.extend([cell(first)?.below.max(1), (cell(last)?.end() + 1).min(n)]);
    }
    neighbours.retain(|&rank| window.find(rank).is_err());
    if !neighbours.is_empty() {
        let mut cells = buckets.cells(&merged(neighbours.iter().map(|&r| (r, r)), n), job)?;
        cells.extend(window.cells());
        cells.sort_by_key(|cell| cell.key);
        cells.dedup();
        window = Window::new(n, cells)?;
    }
    Ok(Windowed { window, n_nan: n_nan.iter().sum() })
}
