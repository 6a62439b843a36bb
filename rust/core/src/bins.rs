//! Cutting a tally into bins of equal share, and placing values in bins.
//!
//! A bin is a run of cells, and the best bins have the least sum of squared masses. With a price
//! on each bin, the cheapest cuts take one pass. The price is searched until they give the wanted
//! number of bins (Aggarwal, Schieber and Tokuyama, 1994).

use std::cmp::Ordering;

use crate::column::Column;
use crate::error::{Error, Result};
use crate::key::{Key, NAN};
use crate::memory::with_room;
use crate::parallel::Job;
use crate::select::pass::TASK;

/// Every cut is tried in a tally of up to `SEARCHED + SEARCHED_PER_BIN * bins` cells.
const SEARCHED: usize = 4096;
const SEARCHED_PER_BIN: usize = 32;

/// How often [`even_out`] splits a run of bins.
const SPLITS: u32 = 32;

/// Cuts cells into `bins` runs, or one for each cell if they are fewer.
///
/// `below` holds the mass below each cell, then the total. The result holds the first cell of each
/// run, then the number of cells.
pub fn equal_shares(below: &[f64], bins: usize, job: &Job) -> Result<Vec<usize>> {
    if bins == 0 || below.len() < 2 || !below.is_sorted() || !below[below.len() - 1].is_finite() {
        return Err(Error::Invalid("bins need a positive count, and finite masses".into()));
    }
    let cells = below.len() - 1;
    if bins >= cells {
        return Ok((0..=cells).collect());
    }
    let places = candidates(below, bins);
    let masses: Vec<_> = places.iter().map(|&place| below[place]).collect();
    let mut cuts = least_squares(&masses, bins, job)?;
    cuts.iter_mut().for_each(|cut| *cut = places[*cut]);
    even_out(below, &mut cuts, SPLITS, job)?;
    Ok(cuts)
}

/// The cuts to try: all, or in a long tally a grid over the cells and a grid over the mass. The
/// second holds both sides of every heavy cell.
fn candidates(below: &[f64], bins: usize) -> Vec<usize> {
    let (cells, most) = (below.len() - 1, SEARCHED + SEARCHED_PER_BIN * bins);
    if cells <= most {
        return (0..=cells).collect();
    }
    let steps = most / 3;
    let around = |step: usize| {
        let mass = below[cells] * (step as f64 / steps as f64);
        let after = below.partition_point(|&other| other < mass).clamp(1, cells);
        [after - 1, after, (step as u128 * cells as u128 / steps as u128) as usize]
    };
    let mut places: Vec<_> = (0..=steps).flat_map(around).collect();
    places.sort_unstable();
    places.dedup();
    places
}

/// The sum of the bins' squared masses.
fn cost(below: &[f64], cuts: &[usize]) -> f64 {
    cuts.windows(2).map(|bin| (below[bin[1]] - below[bin[0]]).powi(2)).sum()
}

/// The `bins` runs of least [`cost`].
fn least_squares(below: &[f64], bins: usize, job: &Job) -> Result<Vec<usize>> {
    let cells = below.len() - 1;
    let (mut fewer, mut more) = (vec![0, cells], (0..=cells).collect::<Vec<_>>());
    while fewer.len() - 1 < bins {
        let price = (cost(below, &fewer) - cost(below, &more)) / (more.len() - fewer.len()) as f64;
        let cuts = cheapest(below, price, job)?;
        if cuts.len() <= fewer.len() || cuts.len() >= more.len() {
            return Ok(spliced(&more, &fewer, bins));
        }
        match (cuts.len() - 1).cmp(&bins) {
            Ordering::Greater => more = cuts,
            _ => fewer = cuts,
        }
    }
    Ok(fewer)
}

/// The cuts of least [`cost`] plus `price` for each bin.
fn cheapest(below: &[f64], price: f64, job: &Job) -> Result<Vec<usize>> {
    let (mut best, mut previous) = (with_room(below.len())?, with_room(below.len())?);
    // The cuts that may yet open the last bin, each with the mass from which it is the best.
    let mut openers: Vec<(usize, f64)> = with_room(below.len())?;
    let mut front = 0;
    best.push(0.0);
    previous.push(0);
    openers.push((0, f64::NEG_INFINITY));
    for (cut, &mass) in below.iter().enumerate().skip(1) {
        if cut % TASK == 0 {
            job.check()?;
        }
        while openers.get(front + 1).is_some_and(|next| next.1 <= mass) {
            front += 1;
        }
        let opener = openers[front].0;
        best.push(best[opener] + (mass - below[opener]).powi(2) + price);
        previous.push(opener);
        loop {
            let (rival, since) = openers[openers.len() - 1];
            let from =
                0.5 * ((best[cut] - best[rival]) / (mass - below[rival]) + mass + below[rival]);
            // A cell too light to change the sum gives 0 / 0, and its two sides are as good.
            if from > since || openers.len() == front + 1 {
                openers.push((cut, if from.is_nan() { mass } else { from }));
                break;
            }
            openers.pop();
        }
    }
    let back = |&cut: &usize| (cut > 0).then(|| previous[cut]);
    let mut cuts: Vec<_> = std::iter::successors(Some(below.len() - 1), back).collect();
    cuts.reverse();
    Ok(cuts)
}

/// The start of `more` and the end of `fewer`, with `bins` bins. Where both are cheapest at one
/// price, so is this: they are joined where a bin of one lies inside a bin of the other.
fn spliced(more: &[usize], fewer: &[usize], bins: usize) -> Vec<usize> {
    let extra = bins + 1 - fewer.len();
    let join = (1..fewer.len()).find(|&i| more[i + extra] <= fewer[i]).unwrap_or(fewer.len() - 1);
    [&more[..join + extra], &fewer[join..]].concat()
}

/// Moves the inner cuts to the nearest of evenly spaced masses, unless that costs more. If it does,
/// tries each side of the cut beside the heaviest cell.
///
/// Among equally good bins this prefers those at the plain quantiles, and it takes the cuts of a
/// long tally off their grid.
fn even_out(below: &[f64], cuts: &mut [usize], splits: u32, job: &Job) -> Result<()> {
    let bins = cuts.len() - 1;
    if bins < 2 {
        return Ok(());
    }
    job.check()?;
    let (first, last) = (cuts[0], cuts[bins]);
    let nearest = |i: usize| {
        let mass = below[first] + (below[last] - below[first]) * i as f64 / bins as f64;
        let after = first + 1 + below[first + 1..last].partition_point(|&other| other < mass);
        after - usize::from(mass - below[after - 1] < below[after] - mass)
    };
    let even: Vec<_> = [first].into_iter().chain((1..bins).map(nearest)).chain([last]).collect();
    if even.is_sorted_by(|a, b| a < b) && cost(below, &even) <= cost(below, cuts) {
        cuts.copy_from_slice(&even);
    } else if splits > 0 {
        let beside = |&i: &usize| below[cuts[i] + 1] - below[cuts[i] - 1];
        let split = (1..bins).max_by(|a, b| beside(a).total_cmp(&beside(b))).unwrap_or(1);
        even_out(below, &mut cuts[..=split], splits - 1, job)?;
        even_out(below, &mut cuts[split..], splits - 1, job)?;
    }
    Ok(())
}

/// Writes to `codes` how many of the increasing `edges` lie below each row; -1 if it is missing.
pub fn place(column: Column<'_>, edges: &[Key], codes: &mut [i64], job: &Job) -> Result<()> {
    let has_nan = column.scale().has_nan();
    let place_part = |i, codes: &mut [i64]| {
        column.read(i * TASK, codes);
        for code in codes.iter_mut() {
            let bin = edges.partition_point(|edge| edge < code) as i64;
            *code = if has_nan && *code == NAN { -1 } else { bin };
        }
        column.blank_masked(i * TASK, codes, -1);
        Ok(())
    };
    job.map_items(codes.chunks_mut(TASK), place_part).map(drop)
}
