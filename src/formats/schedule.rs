//! Schedules: an upstream's burst profiles and grants in a TOML file.

use std::path::Path;

use airphy_golden::phy::upstream::{Grant, Schedule, Upstream};
use airphy_sim::catalogue::{self, Changes};
use airphy_sim::upstream;
use anyhow::{Context, Result, bail, ensure};
use toml::{Table, Value};

use super::profile;

/// The format's version. A schedule without a `version` key is version 1.
const VERSION: u32 = 1;

const GRANT_KEYS: &str =
    "start slots profile attenuation frequency-offset ranging-offset invert pre-equaliser";

/// The schedule at `path`, for the PHY called `name` with `changes`. Those are also its defaults.
pub(crate) fn read(path: &Path, name: &str, changes: &Changes) -> Result<Schedule> {
    let bytes = profile::load(path)?;
    parse(&bytes, name, changes)
        .with_context(|| format!("cannot use the schedule {}", path.display()))
}

fn parse(bytes: &[u8], name: &str, changes: &Changes) -> Result<Schedule> {
    let mut file = profile::table(bytes, VERSION)?;
    let (profiles, grants) = (sections(&mut file, "profile")?, sections(&mut file, "grant")?);
    let period = number(&mut pairs(file, "version period")?, "period", u32::MAX.into())?;
    ensure!(!grants.is_empty(), "it has no grant; add a line [[grant]] for each");
    let channel = upstream::read(name, changes)?;
    let (most, slot_name) = (channel.standard.profiles(), channel.standard.slot_name());
    ensure!(profiles.len() <= most, "it has {} profiles; keep {most}", profiles.len());

    let keys = format!("{} grant", channel.standard.profile_keys());
    let profile = |(place, section): (usize, Table)| {
        let slot = [(slot_name.into(), channel.slot.to_string())];
        let with_channel =
            |own: Vec<_>| Ok(upstream::read(name, &[changes, &own, &slot].concat())?);
        pairs(section, &keys).and_then(with_channel).context(format!("profile {place}"))
    };
    let mut profiles = profiles.into_iter().enumerate().map(profile).collect::<Result<Vec<_>>>()?;
    if profiles.is_empty() {
        profiles.push(channel.clone());
    }

    let (mut listed, mut station) = (Vec::new(), changes.to_vec());
    for (place, section) in grants.into_iter().enumerate() {
        let next = grant(section, &profiles, listed.last(), &mut station);
        listed.push(next.context(format!("grant {place}"))?);
    }
    let length = end(&listed[listed.len() - 1]) - listed[0].start;
    if let Some(period) = period.filter(|&period| period < length) {
        bail!("period={period}: the grants take {length} {slot_name}s; give {length} or more");
    }
    let profiles = profiles.into_iter().map(|phy| phy.profile).collect();
    Ok(Schedule { profiles, grants: listed, period })
}

fn end(grant: &Grant) -> u64 {
    grant.start + u64::from(grant.slots)
}

/// The grant in `section`. What it says of the station is added to `station`, and so stays.
fn grant(
    section: Table,
    profiles: &[Upstream],
    before: Option<&Grant>,
    station: &mut Vec<(String, String)>,
) -> Result<Grant> {
    let mut own = pairs(section, GRANT_KEYS)?;
    let profile = number(&mut own, "profile", profiles.len() as u64 - 1)?.unwrap_or(0) as usize;
    let phy = &profiles[profile];
    let slots =
        number(&mut own, "slots", phy.most_slots() as u64)?.map_or(phy.slots, |slots| slots as u32);
    let least = phy.slots_for(&phy.profile, 1);
    ensure!(
        slots as usize >= least,
        "slots={slots}: it holds no data after the preamble; give {least} or more"
    );
    let start = number(&mut own, "start", u32::MAX.into())?;
    station.retain(|(name, _)| !catalogue::sets(&own, name));
    station.extend(own);
    let station = upstream::read(phy.standard.name(), station)?.station;
    let free = before.map(end);
    let start = start.or(free).unwrap_or(phy.first_slot(&station));
    if let Some(free) = free.filter(|&free| start < free) {
        bail!("start={start}: the grant before it is not over; give {free} or more");
    }
    Ok(Grant { start, slots, profile, station })
}

/// Takes the sections headed `[[name]]`, or the one headed `[name]`.
fn sections(file: &mut Table, name: &str) -> Result<Vec<Table>> {
    let all = match file.remove(name) {
        None => Vec::new(),
        Some(Value::Array(all)) => all,
        Some(one) => vec![one],
    };
    let section = |value| match value {
        Value::Table(table) => Ok(table),
        _ => bail!("{name} is a value here; start each {name} with a line [[{name}]]"),
    };
    all.into_iter().map(section).collect()
}

/// A section's names and values, if it has only `known` ones.
fn pairs(section: Table, known: &str) -> Result<Vec<(String, String)>> {
    let spelt = |(name, value): (String, Value)| {
        let name = name.to_lowercase().replace('_', "-");
        ensure!(
            known.split(' ').any(|key| key == name),
            "there is no key {name:?} here; {}",
            catalogue::hint(&name, known.split(' '))
        );
        Ok((name, value))
    };
    profile::pairs(section.into_iter().map(spelt).collect::<Result<_>>()?)
}

/// Takes the whole number called `name`, if it is there.
fn number(pairs: &mut Vec<(String, String)>, name: &str, most: u64) -> Result<Option<u64>> {
    let Some(place) = pairs.iter().position(|(given, _)| given == name) else { return Ok(None) };
    let (_, text) = pairs.remove(place);
    let fits = |number: &f64| number.fract() == 0.0 && (0.0..=most as f64).contains(number);
    let number = text.trim().parse().ok().filter(fits).map(|number| Some(number as u64));
    number.with_context(|| format!("{name}={text}: give a whole number from 0 to {most}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO: &str = "version = 1\nperiod = 40\n[[profile]]\ngrant = 4\n[[profile]]\nmod = 16-QAM\n\
        [[grant]]\nattenuation = 6\n[[grant]]\nprofile = 1\nranging_offset = 2.5\n";

    #[test]
    fn what_a_grant_leaves_out_comes_from_the_one_before_its_profile_or_the_flags() {
        let windows = format!("\u{feff}{}", TWO.replace('\n', "\r\n"));
        let schedule =
            parse(windows.as_bytes(), "f1499-up", &catalogue::changes("rs-t=5")).unwrap();
        let grant = |number| {
            let Grant { start, slots, profile, station } = schedule.grant(number).unwrap();
            (start, slots, profile, station.attenuation, station.ranging_offset)
        };
        assert_eq!(
            [0, 1, 2].map(grant),
            [(1, 4, 0, 6, 0.0), (5, 27, 1, 6, 2.5), (41, 4, 0, 6, 0.0)]
        );
        assert!(schedule.profiles.iter().all(|profile| profile.format.t == 5));
    }

    #[test]
    fn what_cannot_be_used_is_named() {
        for (from, to, cause) in [
            ("version = 1", "version = 2", "upgrade airphy"),
            ("period = 40", "period = 9", "give 32 or more"),
            ("profile = 1", "profile = 2", "grant 1: profile=2: give a whole number from 0 to 1"),
            ("profile = 1", "start = 4", "give 5 or more"),
            ("profile = 1", "slots = 1", "give 4 or more"),
            ("attenuation = 6", "attenuation = 60", "grant 0: attenuation=60: give 0 to 50"),
            ("attenuation", "atenuation", "did you mean \"attenuation\""),
            ("grant = 4", "preamble-pattern = 0xcc0d", "in quotes"),
            (TWO, "", "no grant"),
        ] {
            let error = parse(TWO.replace(from, to).as_bytes(), "f1499-up", &[]).unwrap_err();
            assert!(format!("{error:#}").contains(cause), "{error:#}");
        }
    }
}
